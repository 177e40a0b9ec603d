"""Which place a finished text means, when one has to be chosen."""

from app.arrays import Array
from app.geo.places.categories import ADDRESS, NAMED_AFTER, ORDINARY, SETTLEMENTS, prominence
from app.geo.places.index import PlaceIndex
from app.geo.places.search import Match, search
from app.geo.places.words import squeezed
from app.geo.records import Place, Point

_CONSIDERED = 60
_GOOD_SCORE = 0.6
_GOOD_EXPLAINED = 0.66  # one typo in five letters, or a house number that the map lacks
_SHORT_TEXT = 8
_TIE = 0.02
_WHOLE_NAME, _WHOLE_TEXT = 0.85, 0.96


def equally_good(
    index: PlaceIndex, text: str, near: Point | None = None, admitted: Array | None = None
) -> list[Place]:
    """The places that fit a text best, likeliest first; none if no place fits it well."""
    matches = search(index, text, limit=_CONSIDERED, near=near, admitted=admitted, typing=False)
    best = max(matches, key=lambda match: match.score, default=None)
    if best is None or best.score < _GOOD_SCORE or best.explained < _GOOD_EXPLAINED:
        return []
    tied = [match for match in matches if _ties(match, best)]
    places = [match.place for match in tied]
    if settlements := [place for place in places if place.category in SETTLEMENTS]:
        return settlements
    if best.named < _WHOLE_NAME:
        places.sort(key=lambda place: prominence(place.category) <= ORDINARY)
    elif any(match.by_main_name and match.place.category not in NAMED_AFTER for match in tied):
        places = [match.place for match in tied if match.by_main_name]
    return sorted(places, key=lambda place: place.category in NAMED_AFTER)


def is_name_of_place(index: PlaceIndex, text: str) -> bool:
    """Whether one place accounts for every word of a text, and the text for all of its name."""
    matches = search(index, text, limit=_CONSIDERED, typing=False)
    return any(each.explained >= _WHOLE_TEXT and each.named >= _WHOLE_NAME for each in matches)


def may_be_chance(text: str, place: Place) -> bool:
    """A map has so many small places that almost any short word is like the name of one."""
    typed = squeezed(text)
    return (
        len(typed) <= _SHORT_TEXT
        and typed.isascii()
        and place.category != ADDRESS
        and prominence(place.category) <= ORDINARY
        and typed not in map(squeezed, (place.name, *place.other_names))
    )


def _ties(match: Match, best: Match) -> bool:
    if best.named >= _WHOLE_NAME:
        return match.score >= best.score - _TIE
    # A part of a name fits a long name as well as it fits a short one.
    return match.named > 0 and match.explained >= best.explained - _TIE
