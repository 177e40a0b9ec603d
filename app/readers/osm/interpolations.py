"""The houses along an `addr:interpolation` way, between its nodes that have numbers."""

import re
from collections.abc import Iterator
from itertools import pairwise
from string import ascii_lowercase

import numpy as np

from app.geo.distance import segment_lengths_m
from app.geo.places.categories import ADDRESS
from app.geo.records import INTERPOLATED, Place
from app.readers.osm.elements import Extract, Way
from app.readers.osm.names import address_line, house_name
from app.readers.report import Report

_STEPS = {"all": 1, "odd": 2, "even": 2}
_NUMBER = re.compile(r"([0-9]{1,6}) ?([A-Za-z]?)")
# More houses than this between two nodes, or less room for each, is a mistyped number.
_MOST_HOUSES, _LEAST_ROOM_M = 1000, 0.5


def read_interpolations(
    extract: Extract, houses: list[Place], country: str | None, report: Report
) -> list[Place]:
    """`houses` gives a node its street where neither its own tags nor the way's do."""
    ways = [way for way in extract.ways.values() if "addr:interpolation" in way.tags]
    streets = {house.id.removeprefix("a"): house.street for house in houses} if ways else {}
    found = []
    for way in ways:
        own = [h for part in way.unbroken_parts() for h in _houses(part, extract, streets, country)]
        if not own and "addr:housenumber" not in way.tags:  # else it is a range on one building
            report.skip("address interpolations that give no house", way.label)
        found += own
    return found


def _houses(
    way: Way, extract: Extract, streets: dict[str, str], country: str | None
) -> Iterator[Place]:
    nodes = [(at, extract.nodes.get(id)) for at, id in enumerate(way.node.tolist())]
    numbered = [(at, node) for at, node in nodes if node and "addr:housenumber" in node.tags]
    along_m = np.append(0, np.cumsum(segment_lengths_m(way.point)))
    for (start, first), (end, last) in pairwise(numbered):
        tags = {**last.tags, **first.tags, **way.tags}
        street = tags.get("addr:street") or streets.get(f"n{first.id}") or tags.get("addr:place")
        postcode, city = tags.get("addr:postcode", ""), tags.get("addr:city", "")
        ends = first.tags["addr:housenumber"], last.tags["addr:housenumber"]
        between = _between(*ends, way.tags["addr:interpolation"])
        length_m = along_m[end] - along_m[start]
        if not street or length_m < _LEAST_ROOM_M * len(between):
            continue
        for number, share in between:
            at_m = along_m[start] + share * length_m
            lon, lat = (float(np.interp(at_m, along_m, column)) for column in way.point.T)
            name = house_name(street, number, country)
            fields = (street, number, postcode, city, address_line(name, postcode, city, country))
            yield Place(f"i{way.id}-{number}", name, ADDRESS, lon, lat, *fields, (), INTERPOLATED)


def _between(first: str, last: str, rule: str) -> list[tuple[str, float]]:
    """The numbers between two, in either order, each with its share of the way from the first."""
    one, other = _NUMBER.fullmatch(first), _NUMBER.fullmatch(last)
    if not (one and other):
        return []
    if rule == "alphabetic":
        letter = one[2] or other[2]
        if one[1] != other[1] or not letter:
            return []
        before_a = ord("a" if letter.islower() else "A") - 1  # 7 comes before 7a
        start, end = (ascii_lowercase.index(n[2].lower()) + 1 if n[2] else 0 for n in (one, other))
        letters = range(min(start, end) + 1, max(start, end))
        return [(one[1] + chr(before_a + at), (at - start) / (end - start)) for at in letters]
    start, end = int(one[1]), int(other[1])
    step = _STEPS.get(rule) or (int(rule) if re.fullmatch("[0-9]{1,4}", rule) else 0)
    if not step or abs(end - start) > step * _MOST_HOUSES:
        return []
    low = min(start, end)
    if rule in ("odd", "even") and low % 2 != (rule == "odd"):
        low -= 1
    numbers = range(low + step, max(start, end), step)
    return [(str(number), (number - start) / (end - start)) for number in numbers]
