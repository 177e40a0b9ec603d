"""How often the wanted place is in the top three, in a real city."""

from collections import Counter
from random import Random
from types import SimpleNamespace

import pytest

from app.errors import AmbiguousPlace, NotFound
from app.geo.distance import apart_m
from app.readers.osm import read_osm
from app.service.maps.places import find_places, resolve_place
from tests.support import typed_texts
from tests.support.gazetteer import gazetteer


@pytest.fixture(scope="module")
def helsinki(data):
    imported = read_osm(data / "osm" / "helsinki.osm.pbf")
    places, town = imported.places, gazetteer(imported.places, imported.network.links)
    namesakes = Counter(place.name.lower() for place in places)
    return SimpleNamespace(records=places, namesakes=namesakes, **vars(town))


def is_found(helsinki, wanted, text):
    """No search can put each of more than three namesakes first, so there any of them counts."""
    return any(
        place.name.lower() == wanted.name.lower()
        and (
            helsinki.namesakes[wanted.name.lower()] > 3 or apart_m(wanted.point, place.point) <= 60
        )
        for place in find_places(helsinki, text, limit=3).places
    )


@pytest.mark.parametrize(
    ("way", "least"),
    [
        (typed_texts.exact, 0.98),
        (typed_texts.number_first, 0.98),
        (typed_texts.plain, 0.95),
        (typed_texts.mistyped, 0.90),
        (typed_texts.unfinished, 0.90),
    ],
)
def test_the_wanted_place_is_in_the_top_three(helsinki, way, least):
    random = Random(4)
    found = {True: [], False: []}
    for place in random.sample(helsinki.records, 800):
        found[place.category == "address"].append(is_found(helsinki, place, way(place, random)))
    houses, others = (sum(each) / len(each) for each in found.values())
    print(f"{way.__name__}: {houses:.1%} of houses, {others:.1%} of other places")
    assert min(houses, others) >= least


def test_nearly_every_house_resolves_to_itself(helsinki):
    def resolves(house):
        try:
            return apart_m(house.point, resolve_place(helsinki, house.address).point) <= 120
        except AmbiguousPlace:
            return False

    houses = [place for place in helsinki.records if place.category == "address"]
    assert sum(map(resolves, houses)) >= 0.98 * len(houses)


@pytest.mark.parametrize(
    "text", ["asdfgh", "no such place", "Atlantis", "Paris", "Eiffel Tower", "12 Main Street", "?!"]
)
def test_what_is_not_in_the_city_is_not_found(helsinki, text):
    with pytest.raises(NotFound):
        resolve_place(helsinki, text)
