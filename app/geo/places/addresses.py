"""Addresses that the map does not hold as typed: with a flat, or with a number that it lacks."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from app.arrays import Array
from app.geo.distance import apart_m, metres_per_degree
from app.geo.places.categories import ADDRESS, STREET
from app.geo.places.table import PlaceTable
from app.geo.places.words import words
from app.geo.records import ID_JOINT, INTERPOLATED, Place, Point
from app.network.names import first_of, rows_named
from app.network.records import Links

_FLAT_WORDS = """
apartment apartamento appartement appt apto apt flat unit suite ste room rm floor fl level
andar piso étage etage wohnung whg top stiege asunto as lgh bus
"""
_FLAT = rf"\b(?:{'|'.join(_FLAT_WORDS.split())})(?![^\W\d])\.?"
_DOOR = r"(?:esq\w*|d(?:i?r|t)\w*|izq\w*|dcha|frente|tras\w*|[a-z])\b\.?"
# What to strike out, in order. Each keeps its group `house`, if it has one.
_FLAT_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        r"\b\d+(?:st|nd|rd|th|e|ème|\.|\.?[º°ª])? ?(?:floor|fl|andar|piso|étage|og|stock)\b\.?",
        rf"(?:{_FLAT} ?#?|#) ?(?:[a-z]?-?\d+(?:-?[a-z])?|[a-z])\b",  # Apt 4B, #4, Flat C
        r" (?:apartment|apt\.?|flat|unit|suite|#)\s*$",  # with its number still to be typed
        rf"(?P<house>\d[a-z]?)[ ,-]+\d{{1,2}}\.?[º°ª](?: ?{_DOOR})?",  # 12, 3º Esq
        r"^\W*\w{1,4} ?/ ?(?P<house>\d+[a-z]? \w\w)",  # 4/12 Main Street
        r"(?P<house>\w\w\.? \d+[a-z]?)(?: ?/ ?\d+)+\b",  # Hauptstraße 12/3/4
        r"(?P<house>\w\w\.? \d+ ?[a-z]) ?\d{1,3}\b",  # Mannerheimintie 5 A 12
    )
]
_NUMBER = re.compile(r"(?<![\d-])\d{1,6}(?![\d-])")
_SPAN = re.compile(r"(\d{1,6})[^\d–-]{0,4}(?:[–-] ?(\d{1,6}))?")
# Two houses further apart than this say nothing of those between them.
_MOST_APART_M = 3000
# A street's two sides may be out of step, so a gap on the other side counts as this much wider.
_OTHER_SIDE = 4
_NEXT_DOOR = 4  # a number this near the last known one is put at that house
_BESIDE_STREET_M = 40


class _Known(NamedTuple):
    number: int
    house: Place


def without_flat(text: str) -> str:
    """An address less its flat, floor or suite. A text's only number is no flat, and stays."""
    for form in _FLAT_FORMS:
        rest = form.sub(lambda found: found.groupdict().get("house") or " ", text)
        if rest != text and any(map(str.isdigit, rest)):
            text = ", ".join(filter(None, (" ".join(part.split()) for part in rest.split(","))))
    return text


def house_number_in(text: str, street: Place) -> int | None:
    """The number in a text that is neither part of the street's name nor in the town's part."""
    parts = text.split(",")
    house = [part for at, part in enumerate(parts) if at == 0 or len(words(part)) == 1]
    if len(parts) > 1 and not any(map(str.isalpha, parts[0])):
        house.append(parts[1])
    numbers = _NUMBER.findall(" ".join(house))
    for own in _NUMBER.findall(street.name):
        if own in numbers:
            numbers.remove(own)
    return int(numbers[0]) if numbers else None


def house_at(table: PlaceTable, links: Links, street: Place, number: int) -> Place | None:
    """The house whose range holds a number, or else a place worked out from its neighbours.

    None if the street's known numbers do not reach that far.
    """
    known = []
    for house in _houses_on(table, street):
        for low, high in _spans(house.house_number):
            if low <= number <= high and (low % 2 == number % 2 or low % 2 != high % 2):
                return house
            known += [_Known(low, house), _Known(high, house)]
    own_side = [each for each in known if each.number % 2 == number % 2]
    gaps = [
        (widening * (pair[1].number - pair[0].number), pair)
        for widening, side in ((1, own_side), (_OTHER_SIDE, known))
        if (pair := _either_side(side, number))
    ]
    if gaps:
        below, above = min(gaps, key=lambda gap: gap[0])[1]
        share = (number - below.number) / (above.number - below.number)
        point = _along_street(links, street.name, below.house.point, above.house.point, share)
        return _numbered(below if share < 0.5 else above, street, number, point)
    nearest = min(known, key=lambda each: abs(each.number - number), default=None)
    if nearest and number and abs(nearest.number - number) <= _NEXT_DOOR:
        return _numbered(nearest, street, number, nearest.house.point)
    return None


def street_at(table: PlaceTable, name: str, point: Point, city: str = "") -> Place | None:
    """Of the streets with a name, the one that a point most likely lies on."""
    return _likeliest(_streets_named(table, name), point, city)


def _streets_named(table: PlaceTable, name: str) -> list[Place]:
    return [table.place(row) for row in _of(table, STREET, rows_named(table.name, name))]


def _likeliest(streets: list[Place], point: Point, city: str) -> Place | None:
    def remoteness(street: Place) -> float:
        elsewhere = bool(city and street.city and city != street.city)
        return apart_m(point, street.point) + elsewhere * _MOST_APART_M

    return min(streets, key=remoteness, default=None)


def _of(table: PlaceTable, category: str, rows: Array) -> Array:
    return rows[table.among([category])[table.category[rows]]]


def _houses_on(table: PlaceTable, street: Place) -> list[Place]:
    namesakes = _streets_named(table, street.name)
    houses = map(table.place, _of(table, ADDRESS, rows_named(table.street, street.name)))
    return [house for house in houses if _likeliest(namesakes, house.point, house.city) == street]


def _spans(house_number: str) -> list[tuple[int, int]]:
    """The first and last number of each part of a text such as "12a", "48-50" or "60;62"."""
    found = filter(None, (_SPAN.match(part.strip()) for part in re.split("[;,]", house_number)))
    return [(int(each[1]), max(int(each[1]), int(each[2] or 0))) for each in found]


def _either_side(known: list[_Known], number: int) -> tuple[_Known, _Known] | None:
    """The nearest known numbers below and above, unless their houses are far apart."""
    in_order = sorted(known, key=lambda each: each.number)
    below = [each for each in in_order if each.number < number]
    above = [each for each in in_order if each.number > number]
    if below and above and apart_m(below[-1].house.point, above[0].house.point) <= _MOST_APART_M:
        return below[-1], above[0]
    return None


def _along_street(links: Links, name: str, start: Point, end: Point, share: float) -> Point:
    """A share of the way from one house to another, following the street's bends."""
    scale = metres_per_degree(start.lat)
    ends = np.array([start, end]) * scale
    weights = np.array([1 - share, share])
    point = weights @ ends
    lines = [
        shapely.linestrings(links.point[slice(*links.first_point[link : link + 2])] * scale)
        for link in rows_named(links.name, first_of(name))
    ]
    street = shapely.line_merge(shapely.union_all(lines))
    houses = shapely.points(ends)
    piece = min(shapely.get_parts(street), key=lambda p: p.distance(houses).max(), default=None)
    if piece is not None:
        set_back_m = shapely.distance(street, houses).max() + _BESIDE_STREET_M
        if piece.distance(houses).max() <= set_back_m and not piece.is_closed:
            along = shapely.line_locate_point(piece, houses)
            feet = shapely.line_interpolate_point(piece, [*along, weights @ along])
            on_street = shapely.get_coordinates(feet)
            point = on_street[2] + weights @ (ends - on_street[:2])
        elif shapely.distance(street, shapely.points(point)) > set_back_m:
            point = shapely.get_coordinates(shapely.shortest_line(street, shapely.points(point)))[0]
    return Point(*(point / scale).tolist())


def _numbered(neighbour: _Known, street: Place, number: int, point: Point) -> Place:
    """A house like its neighbour, whose name shows where the country puts the number."""
    house = neighbour.house
    is_number_last = house.name.startswith(house.street)
    name = f"{house.street} {number}" if is_number_last else f"{number} {house.street}"
    town = house.address.partition(house.name)[2]
    return replace(
        house,
        id=f"{street.id}{ID_JOINT}{number}",
        name=name,
        lon=point.lon,
        lat=point.lat,
        house_number=str(number),
        address=name + town,
        osm_tag=INTERPOLATED,
    )
