"""When places that fit a text equally well are, to a traveller, one place."""

from app.geo.distance import apart_m
from app.geo.places.categories import ADDRESS, DISTRICTS, NAMED_AFTER, SETTLEMENTS, STREET
from app.geo.records import Place

_MAPPED_TWICE_M = 60  # as a point and as a building, or as a stop on each side of the road
_ONE_ADDRESS_M = 120
_ONE_SITE_M = 300  # a station and its mall
_NAMED_AFTER_M = 600  # from a place to its stop or its car park
_ONE_STREET_M = 1500  # between the middles of its pieces, or from its middle to its bus stop
_WIDE = {STREET, *DISTRICTS, *SETTLEMENTS}


def without_repeats(places: list[Place]) -> list[Place]:
    """Leave out each place that has the name, the category and the spot of an earlier one."""
    kept: list[Place] = []
    for place in places:
        namesakes = (k for k in kept if k.name == place.name and k.category == place.category)
        if all(apart_m(place.point, other.point) > _MAPPED_TWICE_M for other in namesakes):
            kept.append(place)
    return kept


def distinct_destinations(places: list[Place]) -> list[Place]:
    """The first of each group of places that are one destination."""
    firsts: list[Place] = []
    left = list(places)
    while left:
        firsts.append(left.pop(0))
        pieces = [firsts[-1]]
        for piece in pieces:  # a street goes on from piece to piece
            joined = [other for other in left if _is_one(piece, other)]
            left = [other for other in left if other not in joined]
            pieces += [other for other in joined if other.category == piece.category == STREET]
    return firsts


def _is_one(a: Place, b: Place) -> bool:
    return apart_m(a.point, b.point) <= _reach_m(a, b)


def _reach_m(a: Place, b: Place) -> float:
    kinds = {a.category, b.category}
    if kinds == {STREET}:
        in_two_towns = a.city and b.city and a.city != b.city
        return _ONE_STREET_M if a.name == b.name and not in_two_towns else 0
    if kinds & _WIDE and kinds <= _WIDE | NAMED_AFTER:
        return _ONE_STREET_M
    if kinds & NAMED_AFTER:
        return _NAMED_AFTER_M
    if len(kinds) > 1 or (kinds == {ADDRESS} and a.name == b.name):
        return _ONE_SITE_M
    are_branches = a.name == b.name and a.street and b.street and a.street != b.street
    return _MAPPED_TWICE_M if are_branches else _ONE_ADDRESS_M
