"""Seeded damage to good files. Each reader gives a sound result or a clear error."""

import os
import random
import re

import numpy as np
import pytest

from app.errors import RpssError
from app.network.graph import build_graph
from app.network.ids import IdIndex
from app.readers import link_tables
from app.readers.demand import read_demand
from app.readers.gmns import read_gmns
from app.readers.osm import read_osm
from app.readers.places import read_places
from app.readers.report import Report
from app.readers.segments import read_segments
from app.readers.tables import read_table
from tests.support.ascii_map import import_map, multipolygon, restriction

ROUNDS = int(os.environ.get("RPSS_TEST_FUZZ_ROUNDS", 100))
ODD_VALUES = [
    *(b"", b"0", b"-1", b"1", b"2", b"66", b"1e308", b"1e-320", b"9" * 30, b"nan", b"inf", b"1,5"),
    *(b'"', b"\0", b"\xff\xfe", b"\n", b",", b";", b"[]", b"{}", b"null", b"POINT EMPTY", b"Total"),
    *(b"LINESTRING EMPTY", "²".encode(), "٣".encode(), b"yes", b"no", b"via", b"from", b"90"),
]
GMNS = {
    "node.csv": "node_id,name,x_coord,y_coord\n1,Quay,10,56\n2,,10,56.01\n3,,10.01,56.01\n",
    "link.csv": "link_id,from_node_id,to_node_id,directed,length,free_speed,toll,geometry\n"
    'a,1,2,false,1.2,60,2,"LINESTRING (10 56, 10.001 56.005, 10 56.01)"\nb,2,3,true,0.6,50,,\n',
    "config.csv": "long_length,speed,crs\nkm,kph,4326\n",
    "movement.csv": "node_id,ib_link_id,ob_link_id,penalty\n2,a,b,4\n2,a,a,9\n",
    "use_definition.csv": "use,persons_per_vehicle,pce\nsov,1,1\nlorry,1,2\n",
    "use_group.csv": 'use_group,uses\nmotors,"sov,lorry"\n',
}
TABLES = {
    "profiles": "link_id,day,start,mean_s,sd_s\na,mon,07:30,60.5,6\nb,all,0.3125,30,3\n",
    "correlations": "link_id,other_link_id,rho\na,b,0.5\nb,a:reverse,-0.2\n",
    "tolls": "link_id,osm_way_id,toll,day,start\na,,2.5,weekday,07:00\n,12,1,,\n",
    "segments": "segment_id,link_id\n1,a\n1,b\n",
    "places": "name,lat,lon\nPier,56.1,10.2\nHall,56.2,10.3\n",
    "geojson": '{"features": [{"properties": {"name": "Pier"}, '
    '"geometry": {"type": "LineString", "coordinates": [[10.2, 56.1], [10.3, 56.2]]}}]}',
    "matrix": "from,1,2,66\n1,0,12.5,3\n2,1,,\n66,4,0,0\n",
    "times": "time\n2026-03-02T08:20:00+01:00\n14/03/2026 5:20 pm\n46095.72\n1773505200\n",
}


def damaged(data, chance):
    for _ in range(chance.randint(1, 3)):
        words = [word.span() for word in re.finditer(rb"[\w.]+", data)] or [(0, 0)]
        start, end = chance.choice(words)
        other = data[slice(*chance.choice(words))]
        data = chance.choices(
            [
                data[:start] + chance.choice(ODD_VALUES) + data[end:],
                data[:start] + other + data[end:],
                data[:start] + chance.randbytes(2) + data[start + 2 :],
                data[:start],
            ],
            weights=[6, 3, 1, 1],
        )[0]
    return data


def survivors(path, read):
    """What `read` makes of each damaged copy of the file that it does not refuse."""
    good, chance, refused = path.read_bytes(), random.Random(path.name), 0
    read()
    for _ in range(ROUNDS):
        path.write_bytes(damaged(good, chance))
        try:
            yield read()
        except RpssError:
            refused += 1
    assert refused


def check_network(imported):
    links, movements = imported.network.links, imported.network.movements
    for amounts in (links.length_m, links.free_time_s, movements.delay_s):
        assert (np.isfinite(amounts) & (amounts >= 0)).all()
    assert (np.abs(links.point) <= (180, 90)).all()
    assert (links.head[movements.from_link] == links.tail[movements.to_link]).all()
    assert len(set(links.id)) == len(build_graph(imported.network).mainland)


@pytest.fixture
def folder(tmp_path):
    for name, text in GMNS.items():
        (tmp_path / name).write_text(text)
    return tmp_path


@pytest.mark.parametrize("name", GMNS)
def test_gmns(folder, name):
    for imported in survivors(folder / name, lambda: read_gmns(folder)):
        check_network(imported)


@pytest.mark.parametrize("name", ["map.osm", "map.osm.pbf"])
def test_openstreetmap(tmp_path, name):
    ways = {"AB": {"maxspeed": "50"}, "BC": {"name": "Quay"}, "CD": {}, "ABDA": None}
    ways |= {"BD": {"route": "ferry", "duration": "5"}, "AD": {"natural": "coastline"}}
    relations = [restriction("no_u_turn", "AB", "BC", "CD"), multipolygon("ABDA", natural="water")]
    path = import_map(tmp_path, "A  B  C\n\n   D", ways, relations=relations, name=name).path
    for imported in survivors(path, lambda: read_osm(path)):
        check_network(imported)


@pytest.mark.parametrize("kind", TABLES)
def test_tables(folder, kind):
    links, path = read_gmns(folder).network.links, folder / kind
    ids = IdIndex.of(links.id)
    path.write_text(TABLES[kind])
    numbers = {
        "profiles": lambda: link_tables.read_profiles(path, ids, links)[0],
        "correlations": lambda: link_tables.read_correlations(path, ids)[0],
        "tolls": lambda: link_tables.read_tolls(path, ids, links)[0],
        "segments": lambda: read_segments(path, links, ids).listed.link,
        "places": lambda: [place.point for place in read_places(path)[0]],
        "geojson": lambda: [place.point for place in read_places(path)[0]],
        "matrix": lambda: read_demand(path, {"1": 0, "2": 1, "66": 2}, Report()),
        "times": lambda: np.nan_to_num(read_table(path, ["time"]).times("time", "Europe/Oslo")),
    }
    for found in survivors(path, numbers[kind]):
        assert np.isfinite(np.array(found, float)).all()
