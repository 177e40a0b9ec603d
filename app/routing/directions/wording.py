"""The sentence and the OSRM-style type of each kind of manoeuvre."""

from functools import cache, lru_cache
from typing import NamedTuple

from app.routing.directions.records import MODIFIERS, REVERSE, STRAIGHT, ManoeuvreKind

# The type, the sentence, and the words that lead to the road's name if it has one.
_PHRASES = {
    ManoeuvreKind.DEPART: ("depart", "{set_off}", "on"),
    ManoeuvreKind.VIA: ("arrive", "Arrive at your {ordinal} stop", "on"),
    ManoeuvreKind.ARRIVE: ("arrive", "Arrive at your destination", "on"),
    ManoeuvreKind.NEW_NAME: ("new name", "Continue", "onto"),
    ManoeuvreKind.TURN: ("turn", "{Turn}", "onto"),
    ManoeuvreKind.END_OF_ROAD: ("end of road", "At the end of the road, {turn}", "onto"),
    ManoeuvreKind.U_TURN: ("continue", "Make a U-turn", "onto"),
    ManoeuvreKind.FORK: ("fork", "Keep {side}", "onto"),
    ManoeuvreKind.ON_RAMP: ("on ramp", "Take the ramp {where}", "onto"),
    ManoeuvreKind.OFF_RAMP: ("off ramp", "Take the exit {where}", "onto"),
    ManoeuvreKind.MERGE: ("merge", "Merge {side}", "onto"),
    ManoeuvreKind.ROUNDABOUT: ("roundabout", "At the roundabout, take the {ordinal} exit", "onto"),
    ManoeuvreKind.LEAVE_ROUNDABOUT: ("exit roundabout", "Leave the roundabout", "onto"),
    ManoeuvreKind.BOARD_FERRY: ("notification", "Take the ferry", ""),
    ManoeuvreKind.LEAVE_FERRY: ("notification", "Leave the ferry", "onto"),
}

_TURNS = {
    "straight": "go straight",
    "uturn": "make a U-turn",
    **{side: f"turn {side}" for side in ("left", "right")},
    **{f"slight {side}": f"bear {side}" for side in ("left", "right")},
    **{f"sharp {side}": f"turn sharp {side}" for side in ("left", "right")},
}
_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")


class Phrase(NamedTuple):
    type: str
    alone: str  # the sentence for a road with no name
    before_road: str


def first_of(values: str) -> str:
    """The first of some names or numbers with semicolons between them, which signs put first."""
    return values.lstrip("; ").partition(";")[0].strip()


@lru_cache(maxsize=4096)
def road_label(name: str, ref: str) -> str:
    """Such as "High Street (A 5)". A number that the name holds is not said twice."""
    name, ref = first_of(name), first_of(ref)
    if ref.replace(" ", "") in name.replace(" ", ""):
        return name
    return f"{name} ({ref})" if name else ref


@cache
def phrase(kind: int, modifier: int, number: int, stays: bool) -> Phrase:
    """`number` counts a roundabout's exits, a trip's stops, or a departure's eighths of a circle
    from north; 0 means none."""
    type, template, joint = _PHRASES[ManoeuvreKind(kind)]
    if kind == ManoeuvreKind.ROUNDABOUT and not number:
        template, joint = "Enter the roundabout", "at"
    if stays:
        type, joint = "continue" if kind == ManoeuvreKind.TURN else type, "to stay on"
    turn = _TURNS.get(MODIFIERS[modifier] or "", "")
    side = "left" if modifier < STRAIGHT else "right"
    action = template.format(
        set_off=f"Head {_COMPASS[number % 8]}" if number else "Set off",
        ordinal=_ordinal(number),
        turn=turn,
        Turn=turn[:1].upper() + turn[1:],
        side=side,
        where="ahead" if modifier in (STRAIGHT, REVERSE) else f"on the {side}",
    )
    return Phrase(type, action, f"{action} {joint} " if joint else f"{action}: ")


def _ordinal(number: int) -> str:
    if 1 <= number <= len(_ORDINALS):
        return _ORDINALS[number - 1]
    suffixes = {} if 11 <= number % 100 <= 13 else {1: "st", 2: "nd", 3: "rd"}
    return f"{number}{suffixes.get(number % 10, 'th')}"
