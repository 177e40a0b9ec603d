"""The sentence and the OSRM-style type of each kind of manoeuvre."""

from functools import cache
from typing import NamedTuple

from app.routing.directions.records import MODIFIERS, REVERSE, STRAIGHT, Kind

# The type, the sentence, and the words that lead to the road's name if it has one.
_PHRASES = {
    Kind.DEPART: ("depart", "{set_off}", "on"),
    Kind.VIA: ("arrive", "Arrive at your {ordinal} stop", "on"),
    Kind.ARRIVE: ("arrive", "Arrive at your destination", "on"),
    Kind.NEW_NAME: ("new name", "Continue", "onto"),
    Kind.TURN: ("turn", "{Turn}", "onto"),
    Kind.END_OF_ROAD: ("end of road", "At the end of the road, {turn}", "onto"),
    Kind.U_TURN: ("continue", "Make a U-turn", "onto"),
    Kind.FORK: ("fork", "Keep {side}", "onto"),
    Kind.ON_RAMP: ("on ramp", "Take the ramp {where}", "onto"),
    Kind.OFF_RAMP: ("off ramp", "Take the exit {where}", "onto"),
    Kind.MERGE: ("merge", "Merge {side}", "onto"),
    Kind.ROUNDABOUT: ("roundabout", "At the roundabout, take the {ordinal} exit", "onto"),
    Kind.LEAVE_ROUNDABOUT: ("exit roundabout", "Leave the roundabout", "onto"),
    Kind.BOARD_FERRY: ("notification", "Take the ferry", ""),
    Kind.LEAVE_FERRY: ("notification", "Leave the ferry", "onto"),
}

_TURNS = {
    "straight": "go straight on",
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


def road_label(name: str, ref: str) -> str:
    """Such as "High Street (A 5)". Of several numbers, signs show the first."""
    if not ref or ref in name:
        return name
    ref = ref.partition(";")[0].strip()
    return f"{name} ({ref})" if name else ref


@cache
def phrase(kind: int, modifier: int, number: int, stays: bool) -> Phrase:
    """`number` counts a roundabout's exits, a trip's stops, or a departure's eighths of a circle
    from north; 0 means none."""
    type, template, joint = _PHRASES[Kind(kind)]
    if kind == Kind.ROUNDABOUT and not number:
        template, joint = "Enter the roundabout", "at"
    if stays:
        type, joint = "continue" if kind == Kind.TURN else type, "to stay on"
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
