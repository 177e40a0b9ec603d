import numpy as np
import pytest

from app.errors import InvalidInput
from app.geo.distance import line_lengths_m
from app.network.records import RAMP, TOLLED, RoadClass
from app.readers.gmns import read_gmns

# A line of three nodes, 1,112 m apart, with a spur from the middle one.
TABLES = {
    "node": "node_id,x_coord,y_coord\n1,10,56\n2,10,56.01\n3,10,56.02\n4,10.018,56.01\n",
    "link": "link_id,from_node_id,to_node_id,directed,length,free_speed\n"
    "a,1,2,false,1.2,60\nb,2,3,false,1.2,60\nc,2,4,true,1.2,60\n",
    "config": "long_length,speed\nkm,kph\n",
}


@pytest.fixture
def read(tmp_path):
    def write_and_read(options=None, **tables):
        for name, text in (TABLES | tables).items():
            if text is not None:
                (tmp_path / f"{name}.csv").write_text(text)
        return read_gmns(tmp_path, **(options or {}))

    return write_and_read


def link_table(columns, *rows):
    """Links from node 1 to node 2."""
    lines = (f"{number},1,2,{row}\n" for number, row in enumerate(rows))
    return f"link_id,from_node_id,to_node_id,{columns}\n{''.join(lines)}"


def turns(network):
    ids = network.links.id
    return {(ids[a], ids[b]): delay_s for a, b, delay_s in zip(*network.movements, strict=True)}


def test_an_undirected_link_gives_two(read):
    links = read().network.links
    assert list(links.id) == ["a", "b", "c", "a:reverse", "b:reverse"]
    assert (links.tail[3], links.head[3]) == (1, 0)
    assert links.point[links.first_point[3]].tolist() == [10, 56.01]


@pytest.mark.parametrize(
    ("units", "values", "length_m", "time_s"),
    [
        ("km,kph", "1.2,60", 1200, 72),
        ("Metres,km/h", "1200,60", 1200, 72),
        ("mile,mph", "0.75,45", 1207.008, 60),
        ("feet,m/s", "4000,20", 1219.2, 60.96),
    ],
)
def test_units(read, units, values, length_m, time_s):
    found = read(config=f"long_length,speed\n{units}", link=link_table("length,free_speed", values))
    links = found.network.links
    assert (links.length_m[0], links.free_time_s[0]) == pytest.approx((length_m, time_s))
    assert not found.report.warnings


def test_an_undeclared_unit_is_taken_from_the_map_with_a_warning(read):
    found = read(config=None)
    assert found.network.links.length_m[0] == 1200
    assert "read in km" in found.report.warnings[0]


def test_an_absurd_unit_is_overruled_unless_the_user_insists(read):
    link = link_table("length,free_speed", "1200,60")
    found = read(link=link)
    assert found.network.links.length_m[0] == 1200
    assert "lengths are in metres" in found.report.warnings[0]
    assert read({"length_unit": "km"}, link=link).network.links.length_m[0] == 1_200_000


def test_made_up_coordinates_do_not_overrule_a_plausible_unit(read):
    found = read(node="node_id,x_coord,y_coord\n1,0,0\n2,1,0\n3,2,0\n4,1,1\n")
    assert found.network.links.length_m[0] == 1200


def test_missing_lengths_and_speeds_are_filled_in(read):
    found = read(link=link_table("facility_type", "freeway"))
    assert found.network.links.free_time_s[0] == pytest.approx(1112 / (100 / 3.6), rel=1e-3)
    assert "no free_speed" in found.report.warnings[0]


# UTM zone 32 has its false easting of 500 km on the meridian of 9 degrees.
PROJECTED = "node_id,x_coord,y_coord\n1,500000,0\n2,500000,1200\n3,500000,2400\n4,501200,1200\n"


@pytest.mark.parametrize("crs", ["32632", "EPSG:32632", "32632.0", "3.2632E+04", '"32,632"'])
def test_projected_coordinates(read, crs):
    network = read(node=PROJECTED, config=f"long_length,speed,crs\nkm,kph,{crs}").network
    assert network.nodes.point[1] == pytest.approx([9, 0.010857], abs=1e-6)


@pytest.mark.parametrize(
    "node",
    [PROJECTED, "node_id\n1\n2\n3\n4", "node_id,x_coord,y_coord\n1,0,0\n2,0,0\n3,0,0\n4,0,0"],
)
def test_an_unknown_position_gives_a_network_without_a_map(read, node):
    found = read(node=node)
    assert not found.network.info.geographic
    assert "--crs" in found.report.warnings[0]


@pytest.mark.parametrize(
    "wkt", ["10 56, 10.001 56.005, 10 56.01", "10 56.01, 10.001 56.005, 10 56"]
)
def test_a_shared_geometry_runs_from_tail_to_head(read, wkt):
    geometry = f'geometry_id,geometry\ng,"LINESTRING ({wkt})"'
    links = read(link=link_table("geometry_id", "g"), geometry=geometry).network.links
    assert links.point.tolist() == [[10, 56], [10.001, 56.005], [10, 56.01]]


def test_uses_types_and_tolls(read):
    rows = ['"auto, bike",freeway ramp,2.5', "walk,arterial,", ",bike path,", ",collector,0"]
    found = read(link=link_table("allowed_uses,facility_type,toll", *rows))
    links = found.network.links
    assert list(links.id) == ["0", "3"]
    assert links.road_class.tolist() == [RoadClass.MOTORWAY, RoadClass.TERTIARY]
    assert links.flags.tolist() == [RAMP | TOLLED, 0]
    assert (found.tolls.link.tolist(), found.tolls.toll.tolist()) == ([0], [2.5])
    assert found.report.skipped == {"links not open to cars": 2}


def test_without_movements_only_dead_ends_have_u_turns(read):
    assert set(turns(read().network)) == {
        *(("a", "b"), ("a", "c"), ("b:reverse", "a:reverse"), ("b:reverse", "c")),
        *(("a:reverse", "a"), ("b", "b:reverse")),
    }


def test_a_listed_node_allows_only_the_listed_turns(read):
    rows = "2,a,b,9\n2,a,b,4\n2,b,b,\n2,a,z,\n2,c,a,\n"
    found = read(movement=f"node_id,ib_link_id,ob_link_id,penalty\n{rows}")
    assert turns(found.network) == {
        ("a", "b"): 4,
        ("b:reverse", "b"): 0,
        ("a:reverse", "a"): 0,
        ("b", "b:reverse"): 0,
    }
    assert found.report.examples == {
        "movements with an unknown link": ["row 5: 'z'"],
        "movements whose links miss their node": ["row 6: '2'"],
    }


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"link": None}, "has no link.csv"),
        ({"node": "node_id,x_coord,y_coord\n"}, "node.csv has no rows"),
        ({"node": TABLES["node"] + "1,10,57"}, "node.csv, row 6, column node_id: '1' is the id of"),
        ({"link": TABLES["link"] + "d,1,9"}, "row 5, column to_node_id: '9' is not in the node"),
        ({"link": link_table("length", "-1")}, "row 2, column length: '-1' is negative"),
        ({"link": link_table("directed", "maybe")}, "'maybe' is not true or false"),
        ({"config": "long_length\nfurlong"}, "config.csv, row 2, column long_length"),
        ({"config": "crs\nMars"}, "'Mars' is not a known coordinate system"),
        ({"config": "crs\n4326", "node": PROJECTED}, "row 2, column x_coord.*--crs"),
    ],
)
def test_errors_name_the_cause(read, tables, message):
    with pytest.raises(InvalidInput, match=message):
        read(**tables)


@pytest.mark.parametrize("name", ["Lima", "Freeway_Interchange", "Cambridge_Intersection"])
def test_published_networks_that_declare_miles_and_hold_feet(data, name):
    found = read_gmns(data / "gmns" / name)
    links = found.network.links
    assert "lengths are in feet" in found.report.warnings[0]
    drawn_m = line_lengths_m(links.first_point, links.point)
    assert np.median(links.length_m / drawn_m) == pytest.approx(1, abs=0.1)


def test_lima_lies_in_ohio_and_keeps_its_ids(data):
    network = read_gmns(data / "gmns" / "Lima").network
    assert np.median(network.nodes.point, axis=0) == pytest.approx([-84.1, 40.74], abs=0.05)
    assert len(network.links.id) == 6095
    assert all(" " in id for id in network.links.id)


@pytest.mark.parametrize(
    ("rows", "ids", "said"),
    [
        ("a,1,2,,0\nb,2,3,,1\nc,2,4,true,0", "a b c a:reverse", "1 links have dir_flag 0"),
        ("a,1,2,,0\nb,2,1,,0\nc,2,4,,0", "a b c", "read as one-way"),
    ],
)
def test_a_dir_flag_of_zero_stands_in_for_directed(read, rows, ids, said):
    found = read(link=f"link_id,from_node_id,to_node_id,directed,dir_flag\n{rows}\n")
    assert list(found.network.links.id) == ids.split()
    assert said in " ".join(found.report.warnings)


def test_uses_may_be_defined_and_grouped(read):
    found = read(
        link=link_table("allowed_uses", "Road Users", '"walk, light"', "slow", "lorry", "X9"),
        use_definition="use,persons_per_vehicle,pce\nc1,1.2,1\nlorry,1,2\nhov2,2,1\n",
        use_group='use_group,uses\nroad users,"light,bus"\nlight,"c1,hov2"\nslow,"walk,bike"\n',
    )
    assert list(found.network.links.id) == ["0", "1"]
    assert "'X9'" in " ".join(found.report.warnings)


@pytest.mark.parametrize(
    ("column", "marks", "kind", "is_passed"),
    [
        ("node_type", ",centroid,,", "", False),
        ("is_centroid", "0,TRUE,0,", "", False),
        ("is_centroid", "0,0,0,0", "centroid connector", False),
        ("is_centroid", "0,0,0,0", "freeway connector", True),
        ("is_centroid", "1,1,1,1", "", True),
    ],
)
def test_no_route_goes_through_a_centroid(read, column, marks, kind, is_passed):
    rows = zip(TABLES["node"].split(), [column, *marks.split(",")], strict=True)
    link = "link_id,from_node_id,to_node_id,facility_type\n"
    link += f"in,1,2,{kind}\nout,2,3,{kind}\nround,1,4,\nback,4,3,\n"
    network = read(node="\n".join(map(",".join, rows)), link=link).network
    assert (("in", "out") in turns(network)) == is_passed
    assert ("round", "back") in turns(network)
