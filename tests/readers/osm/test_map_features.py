"""What the importer takes for search and for the map, beside roads."""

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
