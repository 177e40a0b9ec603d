"""The sentence and the OSRM-style type of each kind of manoeuvre."""

from functools import cache, lru_cache
from typing import NamedTuple

from app.network.names import first_of, items_of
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
_MOST_PLACES, _MOST_ROADS = 3, 2  # of those on one sign
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")


class Phrase(NamedTuple):
    type: str
    alone: str  # the sentence for a road with no name
    before_road: str


@lru_cache(maxsize=4096)
def road_label(name: str, ref: str) -> str:
    """Such as "High Street (A 5)". A number that the name holds is not said twice."""
    name, ref = first_of(name), first_of(ref)
    if ref.replace(" ", "") in name.replace(" ", ""):
        return name
    return f"{name} ({ref})" if name else ref


@lru_cache(maxsize=4096)
def signposted(places: str, roads: str, next_places: str, said: str) -> str:
    """A sign's first few destinations, such as "Airport and Eastfield (B 4)"; may be empty.

    Those that the route's next sign repeats come first. What is in `said` already is left out.
    """
    onward = items_of(next_places)
    towns = [place for place in items_of(places) if place != said.partition(" (")[0]]
    towns = sorted(towns, key=lambda place: place not in onward)[:_MOST_PLACES]
    known = said.replace(" ", "").removesuffix(")")
    numbers = [road for road in items_of(roads) if not known.endswith(road.replace(" ", ""))]
    numbered = ", ".join(numbers[:_MOST_ROADS])
    listed = " and ".join(filter(None, (", ".join(towns[:-1]), *towns[-1:])))
    return f"{listed} ({numbered})" if listed and numbered else listed or numbered


@lru_cache(maxsize=4096)
def with_exit(alone: str, before_road: str, exits: str) -> tuple[str, str]:
    """A Phrase's two forms with the number: "Take exit 23 on the right", "Keep left at exit 23"."""
    exit = f"exit {'/'.join(items_of(exits))}"
    numbered = alone.replace("the exit", exit) if "the exit" in alone else f"{alone} at {exit}"
    return numbered, before_road.replace(alone, numbered)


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
