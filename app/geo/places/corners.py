"""Where two streets meet, as in "Main Street & Oak Avenue"."""

import re
from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.geo.distance import distance_m
from app.geo.places.addresses import street_at
from app.geo.places.categories import CORNER, STREET
from app.geo.places.index import PlaceIndex
from app.geo.places.search import Match, search
from app.geo.places.table import PlaceTable
from app.geo.places.words import squeezed
from app.geo.records import ID_JOINT, Place, Point
from app.network.names import first_of, rows_named
from app.network.records import ROUNDABOUT, Links

_OPENING = re.compile(
    r"^\s*(?:(?:at )?(?:the )?(?:corner|intersection|junction) of|corner|cnr\.?|ecke) ", re.I
)
_JOINT = re.compile(
    r"[&/@+×]| (?:and|at|x|corner(?: of)?|ecke|und|et|angle|esquina(?: co[mn])?|co[mn]|[ey]|ja) ",
    re.I,
)
_MOST_JOINTS, _MOST_NAMES, _MOST_STREETS = 3, 6, 40
_LEAST_EXPLAINED = 0.7
_TIE = 0.02
_ONE_CORNER_M = 150  # across dual carriageways and their slip roads
_ROUNDABOUT_M = 100


class Corners(NamedTuple):
    places: list[Place]  # those that fit the text best; none if the streets do not meet
    streets: tuple[str, str]


class _Street(NamedTuple):
    """The nodes along the links with one name."""

    name: str
    nodes: Array
    points: Array
    on_roundabout: Array

    @classmethod
    def of(cls, links: Links, name: str) -> "_Street":
        link = rows_named(links.name, first_of(name))
        nodes, at = np.unique(np.append(links.tail[link], links.head[link]), return_index=True)
        ends = np.append(links.first_point[link], links.first_point[link + 1] - 1)
        rings = links.tail[links.flags & ROUNDABOUT != 0]
        return cls(name, nodes, links.point[ends[at]], np.isin(nodes, rings))


def corners_called(index: PlaceIndex, links: Links, text: str) -> Corners | None:
    """The corners that a text names. None unless it is two streets with a joining word between."""
    found, scored = None, []
    for sides in islice(_sides(index, text), _MOST_JOINTS):
        one, other = (_streets_called(index, side) for side in sides)
        if not (one and other):
            continue
        found = found or Corners([], (one[0].place.name, other[0].place.name))
        scores = [{match.place.id: match.score for match in side} for side in (one, other)]
        streets = ([_Street.of(links, name) for name in _best_names(side)] for side in (one, other))
        for pair in product(*streets):
            for corner in _corners_of(index.table, *pair):
                ids = corner.id.split(ID_JOINT)
                if ids[0] in scores[0] and ids[1] in scores[1]:
                    scored.append((scores[0][ids[0]] + scores[1][ids[1]], corner))
    if found and scored:
        best = max(score for score, _ in scored)
        found.places.extend(dict.fromkeys(each for score, each in scored if score >= best - _TIE))
    return found


def corners_of(table: PlaceTable, links: Links, name: str, other: str) -> list[Place]:
    """Every corner of streets with two names. An id holds both streets' ids and an ordinal."""
    return _corners_of(table, _Street.of(links, name), _Street.of(links, other))


def _corners_of(table: PlaceTable, street: _Street, other: _Street) -> list[Place]:
    corners, name = [], f"{street.name} & {other.name}"
    for ordinal, point in enumerate(_meetings(street, other) if street.name != other.name else ()):
        one, two = street_at(table, street.name, point), street_at(table, other.name, point)
        if one and two:
            id = ID_JOINT.join((one.id, two.id, str(ordinal)))
            city, district = one.city or two.city, one.district or two.district
            address = ", ".join(filter(None, (name, district, city)))
            corners.append(
                Place(id, name, CORNER, *point, city=city, address=address, district=district)
            )
    return corners


def _sides(index: PlaceIndex, text: str) -> Iterator[tuple[str, str]]:
    """Each way to cut a text in two, but for joining words within the name of a place."""
    text = _OPENING.sub("", text)
    joints = list(_JOINT.finditer(text))
    best = search(index, text, limit=1, typing=False) if joints else []
    for joint in joints:
        before, after = text[: joint.start()].split(), text[joint.end() :].split()
        if before and after:
            across = squeezed(before[-1] + joint[0] + after[0])
            if not (best and across in squeezed(best[0].place.name)):
                yield " ".join(before), " ".join(after)


def _streets_called(index: PlaceIndex, text: str) -> list[Match]:
    streets = index.table.among([STREET])[index.table.category]
    matches = search(index, text, limit=_MOST_STREETS, admitted=streets, typing=False)
    return [match for match in matches if match.explained >= _LEAST_EXPLAINED and match.named]


def _best_names(matches: list[Match]) -> list[str]:
    """Of the streets that account for most of the text. "Main" may be any Main Street or Road."""
    most = max(match.explained for match in matches)
    names = (match.place.name for match in matches if match.explained >= most - 5 * _TIE)
    return list(dict.fromkeys(names))[:_MOST_NAMES]


def _meetings(street: _Street, other: _Street) -> list[Point]:
    """A point for each junction at which two streets share a node or a roundabout."""
    shared, arms = np.isin(street.nodes, other.nodes), other.points[other.on_roundabout]
    for at in np.flatnonzero(street.on_roundabout):
        shared[at] |= (distance_m(arms, street.points[at]) <= _ROUNDABOUT_M).any()
    meetings, left = [], street.points[shared]
    while len(left):
        is_here = distance_m(left, left[0]) <= _ONE_CORNER_M
        here, left = left[is_here], left[~is_here]
        meetings.append(Point(*here[distance_m(here, here.mean(axis=0)).argmin()].tolist()))
    return meetings
