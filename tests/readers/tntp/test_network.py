import json

import numpy as np
import pytest

from app.errors import InvalidInput
from app.network.records import TOLLED, RoadClass
from app.readers.tntp import read_tntp
from tests.support.planning import TWO_ROADS, net_text, published_file

NET = net_text(TWO_ROADS, first_thru=3)
ROW = "\t3\t4\t500\t1\t10\t0.15\t4\t0\t0\t1\t;"


def read(folder, content=NET, **options):
    path = folder / "town_net.tntp"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_tntp(path, **options)


def test_links_keep_their_order_and_nodes_their_numbers(tmp_path):
    network = read(tmp_path, length_unit="miles").network
    links, node_id = network.links, network.nodes.id

    assert list(links.id) == ["1", "2", "3", "4", "5", "6"]
    assert node_id.take(links.tail) == ["1", "3", "3", "5", "4", "4"]
    assert node_id.take(links.head) == ["3", "4", "5", "4", "2", "6"]
    assert links.free_time_s.tolist() == [60, 600, 420, 420, 60, 120]
    assert links.length_m == pytest.approx([1609.344] * 6)
    assert np.flatnonzero(links.road_class == RoadClass.CONNECTOR).tolist() == [0, 4]
    assert (network.info.name, network.info.geographic) == ("town", False)


def test_no_movement_leads_through_a_zone(tmp_path):
    links = [(3, 1, 9, 1), (1, 4, 9, 1), (4, 3, 9, 1)]
    movements = read(tmp_path, net_text(links, first_thru=3)).network.movements
    assert sorted(zip(*movements[:2], strict=True)) == [(1, 2), (2, 0)]


def test_tolls_are_kept(tmp_path):
    imported = read(tmp_path, net_text([(1, 2, 9, 1), (2, 1, 9, 1, 0.15, 4, 1, 35)]))
    assert (imported.tolls.link.tolist(), imported.tolls.toll.tolist()) == ([1], [35])
    assert (imported.network.links.flags & TOLLED).tolist() == [0, TOLLED]


def test_a_heading_gives_the_units(tmp_path):
    links = read(tmp_path, "~ Length (ft) Free Flow Time (sec)\n" + NET).network.links
    assert (links.length_m[1], links.free_time_s[1]) == (0.3048, 10)


@pytest.mark.parametrize(
    "content",
    [
        NET.replace("\n", "\r\n"),
        NET.replace("\n", "\r"),
        NET.encode("utf-8-sig"),
        NET.encode("utf-16"),
        NET.encode("utf-16-be"),
        ("~ Straße\n" + NET).encode("cp1252"),
        NET.replace("\t", "  "),
        NET.replace("\t;", ";"),
        NET.replace("\t;", ""),
        NET.lower() + "\n\n;\n\x1a",
        NET[NET.index("\t1\t3") :],
    ],
    ids=range(11),
)
def test_files_as_people_save_them(tmp_path, content):
    links = read(tmp_path, content).network.links
    assert links.free_time_s.tolist() == [60, 600, 420, 420, 60, 120]
    assert links.head.tolist() == [2, 3, 4, 3, 1, 5]


def test_columns_are_found_by_their_names(tmp_path):
    swapped = NET.replace("length free_flow_time", "free_flow_time length")
    assert read(tmp_path, swapped).network.links.free_time_s.tolist() == [60] * 6


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (NET[: NET.index(ROW)], "has 1 links, but its header says 6. It may have been cut short"),
        (NET + ROW, "has 7 links, but its header says 6"),
        (NET[:-9], "line 12: the last row is incomplete"),
        (NET.replace(ROW, "\t3\t4\t500\t;"), "line 8: the row ends before its length"),
        (NET.replace("\t500", "\tmany"), "line 8: capacity is 'many'"),
        (NET.replace("\t500", "\tnan"), "line 8: capacity is 'nan'"),
        (NET.replace("\t10\t", "\t-10\t"), "line 8: link 3→4 has a negative free_flow_time"),
        (NET.replace("\t3\t4\t", "\t3.5\t4\t"), "line 8: init_node is '3.5', not a node number"),
        (NET.replace("LINKS> 6", "LINKS> six"), "<NUMBER OF LINKS> is 'six'"),
        ("", "holds no links"),
        ("<TOTAL OD FLOW> 1\nOrigin 1\n 2 : 1;", "holds no links"),
        (bytes(range(256)), "not a text file"),
    ],
    ids=range(12),
)
def test_faults_are_named_with_their_line(tmp_path, content, message):
    with pytest.raises(InvalidInput, match=message):
        read(tmp_path, content)


class TestPositions:
    LINK = net_text([(1, 2, 9, 1, 0.15, 4, 1.1)])

    def test_degrees_are_believed_when_they_fit_the_lengths(self, tmp_path):
        (tmp_path / "Town_Node.tntp").write_text("Node X Y ;\n1 10.5 50.50 ;\n2 10.5 50.51 ;")
        network = read(tmp_path, self.LINK).network
        assert network.nodes.point.tolist() == [[10.5, 50.5], [10.5, 50.51]]
        assert network.links.length_m == pytest.approx([1100])

    def test_small_plane_coordinates_are_not_taken_for_degrees(self, tmp_path):
        (tmp_path / "town_node.tntp").write_text("1 10.5 50.5\n2 10.5 51.6")
        assert not read(tmp_path, self.LINK).network.info.geographic

    def test_geojson(self, tmp_path):
        points = [
            {"properties": {"id": node}, "geometry": {"coordinates": [10.5, 50.5 + node / 100]}}
            for node in (1, 2)
        ]
        (tmp_path / "town_nodes.geojson").write_text(json.dumps({"features": points}))
        assert read(tmp_path, self.LINK).network.nodes.point[:, 1] == pytest.approx([50.51, 50.52])

    def test_a_crs_needs_a_node_file(self, tmp_path):
        with pytest.raises(InvalidInput, match="no node file"):
            read(tmp_path, crs="EPSG:3435")

    def test_a_crs_places_chicago(self, data):
        net = published_file(data, "Chicago Sketch", "net")
        point = read_tntp(net, crs="EPSG:26771").network.nodes.point
        assert np.median(point, axis=0) == pytest.approx([-87.9, 41.9], abs=0.2)


@pytest.mark.parametrize(
    ("file", "links", "unit", "geographic"),
    [
        ("SiouxFalls/SiouxFalls", 76, "km", True),
        ("Anaheim/Anaheim", 914, "ft", True),
        ("Chicago-Sketch/ChicagoSketch", 2950, "mi", False),
        ("Berlin-Center/berlin-center", 28_376, "m", False),
        ("chicago-regional/ChicagoRegional", 39_018, "mi", False),
    ],
)
def test_published_networks(data, file, links, unit, geographic):
    imported = read_tntp(data / "tntp" / f"{file}_net.tntp")
    assert (len(imported.network.links.id), imported.network.info.geographic) == (links, geographic)
    assert f"Lengths are read in {unit}," in " ".join(imported.report.warnings)
