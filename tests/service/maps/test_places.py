import pytest

from app.errors import AmbiguousPlace, InvalidInput, NotFound
from app.geo.distance import METRES_PER_DEGREE
from app.geo.places.namesakes import told_apart
from app.geo.records import Place, Point
from app.service.maps.places import find_places, of_category, place_by_id, resolve_place
from tests.support.gazetteer import gazetteer


def at(metres):
    return Point(metres / METRES_PER_DEGREE, 0.0)


def place(id, name, category, metres, **rest):
    return Place(id, name, category, *at(metres), **rest)


def house(id, street, number, metres, city="Ayton", **rest):
    name = f"{street} {number}"
    parts = {"street": street, "house_number": number, "city": city, "address": f"{name}, {city}"}
    return place(id, name, "address", metres, **parts, **rest)


PLACES = [
    place("grand", "Grand Hôtel", "hotel", 0, city="Ayton", osm_tag="tourism:hotel"),
    place("grand-building", "Grand Hôtel", "hotel", 30),
    place("grand-stop", "Grand Hôtel", "bus_stop", 200),
    place("inn", "Seaview Inn", "hotel", 900),
    place("museum", "Kunstmuseum", "museum", 800, other_names=("Art Museum", "Музей искусств")),
    place("bean-west", "The Bean", "cafe", -2000, street="West Road"),
    place("bean-east", "The Bean", "cafe", 2000, street="East Road"),
    place("near", "Cafe Near The Park", "cafe", 5000),
    place("fuel", "Octane", "fuel", 3000),
    place("atlantic", "Atlantic", "artwork", 100),
    place("terminal", "Terminal 1", "terminal", 7000),
    place("central", "中環 Central", "station", 4000, other_names=("中環",)),
    place("pier", "香港中環碼頭", "ferry_terminal", 4900),
    place("saint", "Saint Olaf Boulevard", "street", 6000),
    place("haupt", "Hauptstraße", "street", 300, city="Ayton", other_names=("Storgatan",)),
    place("haupt-on", "Hauptstraße", "street", 1500, city="Ayton"),
    place("haupt-end", "Hauptstraße", "street", 2700, city="Ayton"),
    place("renamed", "New Road", "street", 12000, other_names=("Hauptstraße",)),
    place("mill-a", "Mill Lane", "street", 500, city="Ayton"),
    place("mill-b", "Mill Lane", "street", 9000, city="Beeford"),
    house("h1", "Hauptstraße", "1", 310, other_names=("Storgatan",)),
    house("h12", "Hauptstraße", "12", 450),
    house("h21", "Hauptstraße", "21 B", 600),
    house("h34", "Hauptstraße", "34", 750),
    house("m5", "Mill Lane", "5", 520),
]
TOWN = gazetteer(PLACES)


def found(text, **options):
    return [each.id for each in find_places(TOWN, text, **options).places]


@pytest.mark.parametrize(
    ("text", "id"),
    [
        ("GRAND hotel", "grand"),
        ("hotel grand", "grand"),
        ("Grnad Hotel", "grand"),
        ("grandhotel", "grand"),
        ("Seaview", "inn"),
        ("kunstmus", "museum"),
        ("art museum", "museum"),
        ("музей искуств", "museum"),
        ("中環", "central"),
        ("碼頭", "pier"),
        ("St Olaf Blvd", "saint"),
        ("Hauptstrasse", "haupt"),
        ("Hauptstraße 1", "h1"),
        ("1 Storgatan", "h1"),
        ("12, Hauptstr.", "h12"),
        ("haupt strasse 12 ayton", "h12"),
        ("Hauptstraße 21b", "h21"),
        ("Hauptstraße 12, 99999 Ayton, Freedonia", "h12"),
        ("Hauptstraße 12 Ayton Freedonia", "h12"),
        ("Hauptstraße 130", "haupt"),
        ("Mill Lane, Beeford", "mill-b"),
        ("Mill Lane 5, Beeford", "mill-b"),
        ("milllane 5 ayton", "m5"),
        ("The Bean East Road", "bean-east"),
        ("the nearest hotel to the Art Museum", "inn"),
        ("hotels near Seaview Inn", "grand-building"),
        ("closest petrol station to Kunstmuseum", "fuel"),
        ("nearest The Bean to Octane", "bean-east"),
        ("cafe near the park", "near"),
    ],
)
def test_a_text_finds_and_resolves_to_its_place(text, id):
    wanted, resolved = place_by_id(TOWN, id), resolve_place(TOWN, text)
    assert found(text)[0] == resolved.id
    assert resolved == wanted or (id == "haupt" and resolved.name == wanted.name)


def test_a_number_may_be_unfinished_while_typing_but_not_in_a_route():
    assert found("Hauptstraße 3")[0] == "h34"
    assert resolve_place(TOWN, "Hauptstraße 3").name == "Hauptstraße 3"


@pytest.mark.parametrize(
    ("text", "ids"),
    [("The Bean", {"bean-west", "bean-east"}), ("mill lane", {"mill-a", "mill-b"})],
)
def test_namesakes_apart_are_ambiguous(text, ids):
    with pytest.raises(AmbiguousPlace) as raised:
        resolve_place(TOWN, text)
    assert {each["id"] for each in raised.value.extra["candidates"]} == ids
    assert all(f"place:{id}" in raised.value.detail for id in ids)


def test_near_orders_candidates_but_chooses_only_when_asked_to():
    assert resolve_place(TOWN, "nearest The Bean", at(1900)).id == "bean-east"
    with pytest.raises(AmbiguousPlace) as raised:
        resolve_place(TOWN, "The Bean", at(1900))
    assert raised.value.extra["candidates"][0]["id"] == "bean-east"


@pytest.mark.parametrize("text", ["", "qwertz", "Terminal 2", "Grand Canyon Village", "%", "\0"])
def test_nonsense_resolves_to_nothing(text):
    with pytest.raises(NotFound):
        resolve_place(TOWN, text)


def test_a_chance_likeness_is_only_suggested():
    with pytest.raises(NotFound, match="Did you mean 'Atlantic'"):
        resolve_place(TOWN, "Atlantis")


def test_near_orders_namesakes_but_does_not_bury_the_name():
    assert found("bean", near=at(-1500)) == ["bean-west", "bean-east"]
    assert found("bean", near=at(1500)) == ["bean-east", "bean-west"]
    assert found("Hauptstraße 12", near=at(750))[0] == "h12"


def test_a_place_mapped_twice_is_listed_once():
    assert found("grand hotel")[:2] == ["grand", "grand-stop"]


def test_categories_filter_and_list_the_nearest():
    assert found("grand", admitted=of_category(TOWN, "Bus stops")) == ["grand-stop"]
    admitted = of_category(TOWN, "coffee,fuel")
    assert found("", near=at(2900), admitted=admitted, limit=2) == ["fuel", "bean-east"]
    assert found("", near=at(0), admitted=of_category(TOWN, "volcano")) == []
    for text in ("hotel", "nearest hotel", "hotels near me"):
        assert found(text, near=at(1000))[0] == "inn"
    assert found("petrol") == ["fuel"]


@pytest.mark.parametrize("near", [None, at(0)])
@pytest.mark.parametrize(
    ("word", "name", "category"),
    [
        ("Casino", "Casino de Monte-Carlo", "casino"),
        ("Station", "Ayton Central", "station"),
        ("Schloss", "Heidelberger Schloss", "attraction"),
    ],
)
def test_small_shops_do_not_hide_a_landmark(word, name, category, near):
    shops = [place(f"shop{n}", word, "convenience", 400 * n) for n in range(40)]
    others = [place("inn", f"{word} Hotel", "hotel", 50), place("mark", name, category, 3100)]
    town = gazetteer(shops + others)
    assert "mark" in [each.id for each in find_places(town, word, near=near, limit=3).places]


def test_a_shop_is_not_taken_for_the_kind_of_landmark_that_it_is_named_after():
    town = gazetteer([place("shop", "Station", "kiosk", 0), place("rail", "Ayton", "station", 900)])
    with pytest.raises(AmbiguousPlace, match="place:rail"):
        resolve_place(town, "station")


def test_namesakes_are_told_apart_by_the_best_that_the_map_has():
    lanes = [place(f"lane{n}", "Mill Lane", "street", 30_000 * n) for n in range(4)]
    marks = [
        place("a", "Old Town", "suburb", 500),
        place("b", "Beeford", "village", 34_000),
        place("c", "Eastfield", "motorway_junction", 61_000),
        place("d", "Quay", "street", 90_300),
    ]
    town = gazetteer(lanes + marks)
    districts = ["Old Town", "near Beeford", "near the Eastfield exit", "near Quay"]
    for lane, district in zip(lanes, districts, strict=True):
        assert place_by_id(town, lane.id).address == district
        assert resolve_place(town, f"Mill Lane, {district}").id == lane.id


def test_the_order_of_the_records_does_not_matter():
    backwards = gazetteer(PLACES[::-1])
    for text in ("h", "the bean", "mill lane"):
        assert find_places(backwards, text) == find_places(TOWN, text)


def test_a_place_comes_back_whole_by_its_id():
    assert [place_by_id(TOWN, each.id) for each in PLACES] == told_apart(PLACES)
    with pytest.raises(NotFound, match="'n0'"):
        place_by_id(TOWN, "n0")


def test_requests_that_lack_something_say_what():
    empty = gazetteer([])
    assert find_places(empty, "hotel", near=at(0)).places == []
    with pytest.raises(NotFound, match="rpss import places"):
        resolve_place(empty, "hotel")
    with pytest.raises(InvalidInput, match="nearest to what"):
        resolve_place(TOWN, "nearest hotel")
    with pytest.raises(NotFound, match="volcano"):
        resolve_place(TOWN, "nearest volcano to Octane")
    with pytest.raises(InvalidInput, match="near"):
        find_places(TOWN)
