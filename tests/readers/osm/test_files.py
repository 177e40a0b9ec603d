"""The forms that an OpenStreetMap file comes in, and what it holds beside roads."""

import bz2
import gzip

import pytest
import shapely

from app.errors import InvalidInput
from app.readers.osm import read_osm
from tests.support.ascii_map import LONDON, import_map, multipolygon

NODES = '<node id="1" lat="56.15" lon="10.21"/><node id="2" lat="56.15" lon="10.22"/>'
WAY = (
    '<way id="5"><nd ref="1"/><nd ref="2"/>'
    '<tag k="highway" v="residential"/><tag k="name" v="Søndergade"/></way>'
)


def xml(body=NODES + WAY, encoding="UTF-8"):
    declaration = f'<?xml version="1.0" encoding="{encoding}"?>'
    return f'{declaration}\n<osm version="0.6">{body}</osm>'.encode(encoding)


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(xml(), id="plain"),
        pytest.param(gzip.compress(xml()), id="gzip"),
        pytest.param(bz2.compress(xml()), id="bzip2"),
        pytest.param(xml(encoding="windows-1252"), id="code page"),
        pytest.param(xml(encoding="UTF-16"), id="UTF-16"),
        pytest.param(xml(WAY + NODES), id="ways first"),
        pytest.param(xml().replace(b'"2"', b'"-2"'), id="new node from an editor"),
    ],
)
def test_forms_of_one_file(tmp_path, content):
    (tmp_path / "export").write_bytes(content)
    links = read_osm(tmp_path / "export").network.links
    assert list(links.name) == ["Søndergade"] * 2
    assert links.length_m == pytest.approx(619.4, abs=0.1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (xml()[:-30], "cut short"),
        (b"<html>Too many requests</html>", "not OpenStreetMap data"),
        (xml(NODES), "no road that a car may use"),
        (xml(WAY), "together with their nodes"),
    ],
)
def test_unusable_files(tmp_path, content, message):
    (tmp_path / "city.osm").write_bytes(content)
    with pytest.raises(InvalidInput, match=f"city.osm.*{message}"):
        read_osm(tmp_path / "city.osm")


def test_places_houses_and_streets(tmp_path):
    drawing = """
        A    B    C
          h  p q
             s r
    """
    street = {"name": "High Street", "name:cy": "Stryd Fawr"}
    address = {"addr:street": "High Street", "addr:housenumber": "5"}
    ways = {"AB": street, "BC": street, "pqrsp": {"building": "yes", **address}}
    nodes = {"h": {"tourism": "hotel", "name": "The Grand", **address}}
    town = import_map(tmp_path, drawing, ways, nodes, at=LONDON)
    assert [(p.id, p.name, p.category, p.other_names) for p in town.imported.places] == [
        ("n104", "The Grand", "hotel", ()),
        ("w3", "5 High Street", "address", ("Stryd Fawr",)),
        ("s1", "High Street", "street", ("Stryd Fawr",)),
    ]


def wet(town, nodes):
    water = shapely.union_all([shapely.from_wkb(area.wkb) for area in town.imported.areas])
    return [bool(shapely.contains_xy(water, *town.points[node])) for node in nodes]


def test_a_lake_with_an_island(tmp_path):
    drawing = """
        a         b   A
         w  e   f
              i
            h   g
        d         c   B
    """
    ways = {"AB": {}, "abc": None, "adc": None, "efghe": None}
    lake = multipolygon("abc adc", "efghe", natural="water")
    assert wet(import_map(tmp_path, drawing, ways, relations=[lake]), "wiA") == [True, False, False]


def test_the_sea_is_on_the_right_of_a_coastline(tmp_path):
    drawing = """
        A         B
             l
        c         d
             w
        p         q
    """
    ways = {"AB": {}, "cd": {"natural": "coastline"}, "pq": {"route": "ferry"}}
    assert wet(import_map(tmp_path, drawing, ways), "lw") == [False, True]
