"""Kinds of place: what people call them, and which they more likely mean."""

from collections.abc import Iterable
from functools import lru_cache

from app.geo.places.words import squeezed

ADDRESS, STREET, CORNER = "address", "street", "corner"
SETTLEMENTS = frozenset({"city", "town", "village"})
DISTRICTS = frozenset({"borough", "suburb", "quarter", "neighbourhood", "hamlet", "island"})
# These take the name of the street or the landmark beside them.
_NAMED_AFTER = """
bicycle_rental bus_stop car_sharing information motorway_junction parking parking_entrance platform
shelter subway_entrance taxi tram_stop
"""
_LANDMARKS = """
aerodrome attraction bus_station castle department_store ferry_terminal hospital hotel mall museum
park square stadium station theatre townhall university zoo
"""
NAMED_AFTER, LANDMARKS = frozenset(_NAMED_AFTER.split()), frozenset(_LANDMARKS.split())
_BY_PROMINENCE = (NAMED_AFTER, {ADDRESS}, (), {STREET}, LANDMARKS, DISTRICTS, SETTLEMENTS)
ORDINARY, MOST_PROMINENT = _BY_PROMINENCE.index(()), len(_BY_PROMINENCE) - 1

# Everyday words for OpenStreetMap's.
_EVERYDAY = {
    "airport": "aerodrome",
    "bookshop, bookstore": "books",
    "car park, parking lot": "parking",
    "cash machine, cashpoint": "atm",
    "charger, ev charger": "charging_station",
    "church, mosque, synagogue, temple": "place_of_worship",
    "city hall": "townhall",
    "coffee, coffee shop": "cafe",
    "doctor": "doctors clinic",
    "drugstore": "pharmacy chemist",
    "ferry": "ferry_terminal",
    "food": "restaurant fast_food food_court",
    "gas, gas station, petrol, petrol station, filling station": "fuel",
    "grocery, grocery store": "supermarket convenience",
    "gym": "fitness_centre",
    "metro, subway, underground": "subway_entrance",
    "movie theater": "cinema",
    "police station": "police",
    "railway station, train station": "station halt",
    "shopping centre, shopping center, shopping mall": "mall",
    "theater": "theatre",
}
_MEANINGS = {
    squeezed(phrase): meaning.split()
    for phrases, meaning in _EVERYDAY.items()
    for phrase in phrases.split(",")
}
_PLURALS = (("", ""), ("s", ""), ("es", ""), ("ies", "y"))
_squeezed_category = lru_cache(maxsize=4096)(squeezed)


def prominence(category: str) -> int:
    """From 0 to MOST_PROMINENT. It orders places that fit a text equally well."""
    return next((rank for rank, kinds in enumerate(_BY_PROMINENCE) if category in kinds), ORDINARY)


def categories_called(text: str, known: Iterable[str]) -> set[str]:
    """The known categories that a phrase such as "Hotels" or "petrol station" means."""
    phrase = squeezed(text)
    forms = {phrase.removesuffix(end) + stem for end, stem in _PLURALS if phrase.endswith(end)}
    meant = {category for form in forms for category in _MEANINGS.get(form, ())}
    return {name for name in known if name in meant or _squeezed_category(name) in forms - {""}}
