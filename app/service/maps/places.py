"""Places by text, by category, by id and by position."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from app.arrays import Array
from app.errors import AmbiguousPlace, InvalidInput, NotFound
from app.geo.distance import apart_m
from app.geo.places.addresses import house_at, house_number_in, without_flat
from app.geo.places.categories import ADDRESS, ORDINARY, STREET, categories_called, prominence
from app.geo.places.choice import equally_good, is_name_of_place, may_be_chance
from app.geo.places.corners import corners_called, corners_of
from app.geo.places.index import PlaceIndex
from app.geo.places.landmarks import MOST_LANDMARKS, landmarks_called
from app.geo.places.nearby import nearest
from app.geo.places.phrases import Nearest, nearest_phrase
from app.geo.places.sameness import distinct_destinations, without_repeats
from app.geo.places.search import search
from app.geo.places.table import PlaceTable
from app.geo.places.words import squeezed, words
from app.geo.records import ID_JOINT, Place, Point
from app.network.names import first_of
from app.service.state.snapshot import Snapshot

LONGEST_TEXT = 300
_CANDIDATES = 10
_SUGGESTIONS = 3

REACH_M = 1000.0
_AT_THE_DOOR_M = 50  # an address this near says more than a nearer street
_NAMESAKES = 5


@dataclass(frozen=True)
class Found:
    places: list[Place]
    centre: Point | None  # what their distances are measured from


def find_places(
    snapshot: Snapshot,
    text: str = "",
    *,
    near: Point | None = None,
    admitted: Array | None = None,
    limit: int = 10,
) -> Found:
    """The places that fit a text as it is being typed, or with no text those nearest to `near`.

    `admitted` says for each place whether it may be given, as `of_category` does.
    """
    index = snapshot.places
    if not text.strip():
        if near is not None:
            return Found(nearest(index.table, near, limit=limit, admitted=admitted), near)
        if admitted is None:
            raise InvalidInput("Give q, the text to look for, or near, to list the nearest places.")
        return Found([index.table.place(row) for row in np.flatnonzero(admitted)[:limit]], None)
    if phrase := _phrase(index, text):
        anchors = search(index, phrase.to, limit=1, near=near)
        anchor = anchors[0].place if anchors else None
        centre = anchor.point if anchor else None if phrase.to else near
        if centre and (places := _nearest(index, phrase.what, centre, limit, admitted, anchor)):
            return Found(places, centre)
        text = text if phrase.to else phrase.what
    text = _without_flat(index, text)
    matches = search(index, text, limit=2 * limit, near=near, admitted=admitted)
    places = _with_worked_out(snapshot, text, [match.place for match in matches], near, admitted)
    if near is not None and categories_called(text, index.table.categories):
        namesakes = [place for place in places if squeezed(place.name) == squeezed(text)]
        places = namesakes + _nearest(index, text, near, limit, admitted) + places
    elif len(places) < limit and (kinds := categories_called(text, index.table.categories)):
        rows = np.flatnonzero(_of(index.table, kinds, admitted))[:limit]
        places += [index.table.place(row) for row in rows]
    places = _with_landmarks(without_repeats(places), landmarks_called(index, text, near, admitted))
    return Found(places[:limit], near)


def resolve_place(snapshot: Snapshot, text: str, near: Point | None = None) -> Place:
    """The one place that a name or an address means.

    `near` (lon, lat) is where "nearest hotel" is measured from. It orders namesakes, but never
    chooses among them.
    Raises NotFound if no place fits well, and AmbiguousPlace if several do.
    """
    index, near = snapshot.places, None if near is None else Point(*near)
    if len(text) > LONGEST_TEXT:
        raise InvalidInput(f"A name or an address may have at most {LONGEST_TEXT} characters.")
    if phrase := _phrase(index, text):
        return _resolve_nearest(snapshot, phrase, near)
    candidates = distinct_destinations(_meanings(snapshot, _without_flat(index, text), near))
    if not candidates or (len(candidates) == 1 and may_be_chance(text, candidates[0])):
        raise _not_found(index, text, near)
    if near is not None:
        candidates.sort(key=lambda place: apart_m(near, place.point))
    if all(prominence(place.category) == ORDINARY for place in candidates):
        kinds = categories_called(text, index.table.categories)
        rivals = [each for each in landmarks_called(index, text, near) if each.category in kinds]
        candidates = distinct_destinations(_with_landmarks(candidates, rivals))
    if len(candidates) == 1:
        return candidates[0]
    listed = "; ".join(f"{label(place)} (place:{place.id})" for place in candidates[:_SUGGESTIONS])
    raise AmbiguousPlace(
        f"Several places fit {text!r}, such as {listed}. Add the street or town, or give an id.",
        candidates=[describe(place) for place in candidates[:_CANDIDATES]],
    )


def place_by_id(snapshot: Snapshot, id: str) -> Place:
    table = snapshot.places.table
    row = table.ids.find([id])[0]
    place = table.place(row) if row >= 0 else _worked_out_by_id(snapshot, id)
    if place is None:
        raise NotFound(f"No place has the id {id!r}. Search with /v1/places to find ids.")
    return place


def of_category(snapshot: Snapshot, names: str) -> Array:
    """For each place, whether it is of one of some categories with commas between them."""
    table = snapshot.places.table
    kinds = [categories_called(name, table.categories) for name in names.split(",")]
    return _of(table, set().union(*kinds))


def describe(place: Place) -> dict[str, Any]:
    """A place as a candidate in an error."""
    fields = ("id", "name", "category", "address", "lat", "lon")
    return {field: getattr(place, field) for field in fields} | {"location": f"place:{place.id}"}


def label(place: Place) -> str:
    """The name and the address on one line, saying nothing twice."""
    if place.address.startswith(place.name):
        return place.address
    return ", ".join(dict.fromkeys(filter(None, (place.name, place.address or place.city))))


def _of(table: PlaceTable, kinds: set[str], admitted: Array | None = None) -> Array:
    wanted = table.among(kinds)[table.category]
    return wanted if admitted is None else wanted & admitted


def _without_flat(index: PlaceIndex, text: str) -> str:
    """What looks like a flat, as in "Hauptstraße 5/1", stays if the map has just such a place."""
    house = without_flat(text)
    return text if house == text or is_name_of_place(index, text) else house


def _meanings(snapshot: Snapshot, text: str, near: Point | None) -> list[Place]:
    """The corners, houses or stored places that fit a finished text equally well."""
    index = snapshot.places
    if corners := corners_called(index, snapshot.roads.links, text):
        if corners.places:
            return corners.places
        if not is_name_of_place(index, text):
            raise NotFound("{} and {} do not meet on roads for cars.".format(*corners.streets))
    places = equally_good(index, text, near)
    return _houses(snapshot, text, places) or places


def _houses(snapshot: Snapshot, text: str, places: list[Place]) -> list[Place]:
    """The house with the text's number on each street among some places, if it can be placed."""
    houses = (
        house_at(snapshot.places.table, snapshot.roads.links, street, number)
        for street in places[:_CANDIDATES]
        if street.category == STREET and (number := house_number_in(text, street)) is not None
    )
    return list(filter(None, houses))


def _with_worked_out(
    snapshot: Snapshot, text: str, places: list[Place], near: Point | None, admitted: Array | None
) -> list[Place]:
    """Corners go first. A house that is only worked out goes after the best that is known."""
    index, table = snapshot.places, snapshot.places.table

    def is_admitted(place: Place, like: str) -> bool:
        """What is worked out passes the filters if the nearest known place like it does."""
        if admitted is None:
            return True
        known = nearest(table, place.point, limit=1, admitted=_of(table, {like}))
        return bool(admitted[table.ids.find([each.id for each in known])].any())

    def kept(found: list[Place], like: str) -> list[Place]:
        found = [place for place in found if is_admitted(place, like)]
        return sorted(found, key=lambda place: apart_m(near, place.point)) if near else found

    if (corners := corners_called(index, snapshot.roads.links, text)) and corners.places:
        return kept(corners.places, STREET) + places
    if any(map(str.isdigit, text)):
        houses = kept(_houses(snapshot, text, equally_good(index, text, near)), ADDRESS)
        known = int(bool(places) and places[0].category == ADDRESS and _begins(places[0], text))
        return places[:known] + houses + places[known:]
    return places


def _begins(house: Place, text: str) -> bool:
    """Whether the text may end in the first digits of a house's number."""
    return house.house_number.startswith(words(text)[-1])


def _worked_out_by_id(snapshot: Snapshot, id: str) -> Place | None:
    table, (*street_ids, last) = snapshot.places.table, id.split(ID_JOINT)
    streets = [table.place(row) for row in table.ids.find(street_ids) if row >= 0]
    if len(streets) == len(street_ids) == 1 and last.isdecimal() and len(last) < 10:
        return house_at(table, snapshot.roads.links, streets[0], int(last))
    if len(streets) == len(street_ids) == 2:
        corners = corners_of(table, snapshot.roads.links, streets[0].name, streets[1].name)
        return next((corner for corner in corners if corner.id == id), None)
    return None


def _with_landmarks(places: list[Place], landmarks: list[Place]) -> list[Place]:
    """Move landmarks up behind the best fit, unless they are among the first few already."""
    first = places[: 1 + MOST_LANDMARKS]
    if all(landmark in first for landmark in landmarks):
        return places
    return without_repeats(places[:1] + landmarks + places[1:])


def _phrase(index: PlaceIndex, text: str) -> Nearest | None:
    """What a text asks for the nearest of, unless it is simply a place's name."""
    phrase = nearest_phrase(text)
    return None if phrase is None or index.names.knows(squeezed(text)) else phrase


def _nearest(
    index: PlaceIndex,
    what: str,
    centre: Point,
    limit: int,
    admitted: Array | None = None,
    anchor: Place | None = None,
) -> list[Place]:
    """The nearest places of a category or, failing that, with a name. The anchor is left out."""
    if kinds := categories_called(what, index.table.categories):
        wanted = _of(index.table, kinds, admitted)
        places = nearest(index.table, centre, limit=2 * limit + 1, admitted=wanted)
    else:
        places = equally_good(index, what, centre, admitted)
        places.sort(key=lambda place: apart_m(centre, place.point))
    return without_repeats([place for place in places if place != anchor])[:limit]


def _resolve_nearest(snapshot: Snapshot, phrase: Nearest, near: Point | None) -> Place:
    anchor = resolve_place(snapshot, phrase.to, near) if phrase.to else None
    centre = anchor.point if anchor else near
    if centre is None:
        raise InvalidInput(f"Say nearest to what, as in 'nearest {phrase.what} to the station'.")
    if places := _nearest(snapshot.places, phrase.what, centre, 1, anchor=anchor):
        return places[0]
    raise NotFound(f"This map has no place of the kind or with the name {phrase.what!r}.")


def _not_found(index: PlaceIndex, text: str, near: Point | None) -> NotFound:
    if not index.table.size:
        return NotFound(
            f"{text!r} cannot be looked up, because this network has no places. "
            "Give lat,lon or node:ID, or add places with `rpss import places`."
        )
    matches = search(index, text, limit=2 * _SUGGESTIONS, near=near)
    similar = without_repeats([match.place for match in matches])[:_SUGGESTIONS]
    advice = "Check the spelling, or give lat,lon."
    if similar:
        advice = f"Did you mean {' or '.join(dict.fromkeys(repr(p.name) for p in similar))}?"
    return NotFound(f"No place fits {text!r}. {advice}", candidates=list(map(describe, similar)))


def reverse(snapshot: Snapshot, point: Point, within_m: float = REACH_M) -> list[Place]:
    """An address and a street, as far as there are any. The one to call the point by is first."""
    table = snapshot.places.table
    houses, streets = (table.among([kind])[table.category] for kind in (ADDRESS, STREET))
    found = nearest(table, point, limit=1, admitted=houses, within_m=within_m)
    # A street that cars may not use has no links, and is known only by its middle.
    ways = nearest(table, point, limit=1, admitted=streets, within_m=within_m)
    ways += _beside(snapshot, point, streets, min(within_m, REACH_M))
    found += sorted(ways, key=lambda street: apart_m(point, street.point))[:1]
    return sorted(found, key=lambda place: max(apart_m(point, place.point), _AT_THE_DOOR_M))


def _beside(snapshot: Snapshot, point: Point, streets: Array, within_m: float) -> list[Place]:
    """The street of the nearest named link, moved to its nearest point."""
    links = snapshot.roads.links
    is_named = links.name.first[1:] > links.name.first[:-1]
    handicap_m = np.where(is_named, np.float32(0), np.float32(np.inf))
    road = snapshot.roads.grid.nearest(links, point, within_m, handicap_m)
    if road is None:
        return []
    name, (lon, lat) = first_of(links.name[road.link]), road.point
    matches = search(snapshot.places, name, limit=_NAMESAKES, near=point, admitted=streets)
    named = (match.place for match in matches if first_of(match.place.name) == name)
    return [replace(place, lon=lon, lat=lat) for place in named][:1]
