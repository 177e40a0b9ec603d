"""What the importer takes for search and for the map, beside roads."""

import pytest
import shapely

from tests.support.ascii_map import import_map


def test_places_keep_their_tag_and_take_the_city_of_their_neighbours(tmp_path):
    address = {"addr:street": "Ring", "addr:housenumber": "4"}
    town = import_map(
        tmp_path,
        """
        A---B---C
         h  s  n
        """,
        ways={"AB": {"name": "Ring", "name:sv": "Ringen"}, "BC": {"name": "Ring"}},
        nodes={
            "h": {"tourism": "hotel", "name": "Adler", "addr:city": "Berlin", **address},
            "s": {"shop": "yes", "name": "Laden"},
            "n": {"amenity": "bench"},
        },
    )
    assert {
        (p.name, p.category, p.osm_tag, p.city, p.other_names) for p in town.imported.places
    } == {
        ("Adler", "hotel", "tourism:hotel", "Berlin", ()),
        ("Laden", "shop", "shop:yes", "Berlin", ()),
        ("Ring 4", "address", "place:house", "Berlin", ("Ringen",)),
        ("Ring", "street", "highway:residential", "Berlin", ("Ringen",)),
    }


def test_the_sea_lies_right_of_the_coast_and_parks_and_walkways_are_kept(tmp_path):
    town = import_map(
        tmp_path,
        """
        A-------B
        | E-F l |  G
        | J-I   |  H
        C-------|---D
             s  |
                K
        """,
        ways={
            "ABK": {},
            "CD": {"natural": "coastline"},
            "EFIJE": {"leisure": "park"},
            "GH": {"highway": "pedestrian"},
        },
    )
    shapes = {area.kind: shapely.from_wkb(area.wkb) for area in town.imported.areas}
    assert shapely.contains_xy(shapes["water"], *town.points["s"])
    assert not shapely.contains_xy(shapes["water"], *town.points["l"])
    assert (shapes["park"].geom_type, shapes["walkway"].geom_type) == ("Polygon", "LineString")


@pytest.mark.parametrize(
    ("rule", "first", "last", "numbers"),
    [
        ("even", "2", "10", ["4", "6", "8"]),
        ("odd", "9", "1", ["7", "5", "3"]),
        ("all", "1", "5", ["2", "3", "4"]),
        ("3", "1", "13", ["4", "7", "10"]),
        ("alphabetic", "7", "7d", ["7a", "7b", "7c"]),
        ("even", "2", "900000", []),
        ("often", "2", "10", []),
    ],
)
def test_houses_lie_along_an_interpolation(tmp_path, rule, first, last, numbers):
    drawing = """
        f x c
                A
            y
                B
            l
    """
    line = {"addr:interpolation": rule, "addr:street": "Ring"}
    ends = {"f": {"addr:housenumber": first}, "l": {"addr:housenumber": last}}
    town = import_map(tmp_path, drawing, {"AB": {}, "fcl": line}, ends)
    houses = {place.name: place.point for place in town.imported.places}
    assert houses == {
        f"Ring {number}": pytest.approx(town.points[node], abs=1e-6)
        for number, node in zip(numbers, "xcy", strict=False)
    }
    skipped = town.imported.report.skipped
    assert skipped["address interpolations that give no house"] == (not numbers)
