"""The forms that an OpenStreetMap file comes in, and what it holds beside roads."""

import bz2
import gzip

import osmium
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
        pytest.param(xml().replace(b'"0.6"', b'"1"'), id="OSMnx's version"),
        pytest.param(xml().replace(b' version="0.6"', b""), id="no version"),
        pytest.param(b"\n  " + xml(), id="blank line first"),
        pytest.param(gzip.compress(xml(encoding="windows-1252")), id="compressed code page"),
        pytest.param(xml().replace(b'"2"', b'"2.0"'), id="ids from a table of floats"),
        pytest.param(
            xml().replace(b" id=", b' timestamp="2024-01-01 10:00" uid="nan" visible="True" id='),
            id="odd metadata",
        ),
        pytest.param(
            xml(NODES + '<node id="3" lat="nan" lon="nan"/>' + WAY), id="node without a position"
        ),
        pytest.param(
            xml()
            .replace(b"<osm ", b'<osm generator="OSMnx" ')
            .replace(b'"residential"', b"\"['residential', 'tertiary']\"")
            .replace(
                b"</way>",
                b'<tag k="toll" v="nan"/><tag k="geometry" v="%b"/></way>' % (b"1" * 2000),
            ),
            id="OSMnx's tags",
        ),
        pytest.param(
            xml(
                WAY.replace('ref="1"', 'ref="1" lat="56.15" lon="10.21"').replace(
                    'ref="2"', 'ref="2" lat="56.15" lon="10.22"'
                )
            ),
            id="Overpass's out geom",
        ),
    ],
)
def test_forms_of_one_file(tmp_path, content):
    (tmp_path / "export").write_bytes(content)
    links = read_osm(tmp_path / "export").network.links
    assert list(links.name) == ["Søndergade"] * 2
    assert links.length_m == pytest.approx(619.4, abs=0.1)
    assert not links.flags.any()


def way(attributes, highway="residential"):
    tags = f'<tag k="highway" v="{highway}"/>' if highway else ""
    return f'<way id="6" {attributes}><nd ref="2"/><nd ref="1"/>{tags}</way>'


@pytest.mark.parametrize(
    ("versions", "is_road"),
    [
        (way('version="1"') + '<way id="6" version="2" visible="false"/>', False),
        (way('version="2" visible="false"') + way('version="1"'), False),
        (way('version="1" visible="false"') + way('version="2"'), True),
        (way('version="2"', "footway") + way('version="1"'), False),
        (way('version="2"') + way('version="1"', "footway"), True),
        (way('version="1"') + way('version="2"', None), False),
        (way("action='delete' version='1'"), False),
        (way("action='modify' version='1'"), True),
    ],
)
def test_only_the_latest_version_counts(tmp_path, versions, is_road):
    (tmp_path / "map.osm").write_bytes(xml(NODES + WAY + versions))
    paths = [tmp_path / "map.osm"]
    if "action" not in versions:
        paths.append(copied(paths[0], "map.osh.pbf"))
    if "action" not in versions and "visible" not in versions and versions.count("<tag") == 2:
        paths.append(copied(paths[0], "map.osm.pbf"))
    for path in paths:
        assert (6 in read_osm(path).network.links.osm_way) == is_road, path.name


def copied(path, name):
    with osmium.SimpleWriter(path.with_name(name)) as writer:
        osmium.apply(path, writer)
    return path.with_name(name)


def test_a_node_is_where_its_latest_version_is(tmp_path):
    moved = '<node id="2" version="3" lat="56.15" lon="10.23"/>'
    (tmp_path / "map.osm").write_bytes(xml(moved + NODES + WAY))
    assert read_osm(tmp_path / "map.osm").network.links.length_m == pytest.approx(1238.8, abs=0.2)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (xml()[:-30], "cut short"),
        (b"<html>Too many requests</html>", "not OpenStreetMap data"),
        (xml().replace(b"56.15", b"6223000"), "not in degrees"),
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
