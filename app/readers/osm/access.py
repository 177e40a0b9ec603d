"""Whether and when a car may use a way or pass a node. docs/openstreetmap.md shows these tables."""

from enum import IntEnum
from typing import NamedTuple

from app.network.records import BanTimes, Clause
from app.readers.osm.car import SIZE_LIMITS, fits
from app.readers.osm.conditional import (
    ALWAYS_BANNED,
    Timeline,
    Value,
    are_readable,
    ban_times,
    timeline,
)
from app.readers.osm.elements import Tags, values
from app.readers.osm.hours import OLD_TIME_KEYS, old_style_hours, opening_hours

FORWARD, BACKWARD = "forward", "backward"


class Access(IntEnum):
    CLOSED = 0
    LOCAL = 1  # for trip ends only
    OPEN = 2


class Passage(NamedTuple):
    """How a car may pass a node, or drive one direction of a way."""

    access: Access  # at the best of times
    closed: tuple[BanTimes, ...] = ()  # it is closed whenever any of these is in force
    local: BanTimes = ()  # when an OPEN passage is LOCAL


_OPEN, _LOCAL, _CLOSED = Passage(Access.OPEN), Passage(Access.LOCAL), Passage(Access.CLOSED)

# What a car is, from the least specific name to the most.
VEHICLES = ("vehicle", "motor_vehicle", "motorcar")
_ACCESS_KEYS = ("access", *VEHICLES)
_ACCESS = {
    **dict.fromkeys(("yes", "permissive", "designated", "official", "public"), Access.OPEN),
    **dict.fromkeys(("destination", "private", "customers", "delivery"), Access.LOCAL),
    **dict.fromkeys(("residents", "permit", "discouraged"), Access.LOCAL),
    **dict.fromkeys(("no", "agricultural", "forestry", "military", "restricted"), Access.CLOSED),
    **dict.fromkeys(("emergency", "official_use", "psv", "bus", "taxi"), Access.CLOSED),
    **dict.fromkeys(("hgv", "hov"), Access.CLOSED),
}
# Values of `service` for ways that lead to a door or a parking space, whoever may use them.
_LOCAL_SERVICES = {"parking_aisle", "parking", "driveway", "drive-through", "drive_through"}

_ONE_WAY_KEYS = ("oneway", *(f"oneway:{vehicle}" for vehicle in VEHICLES))
_ONE_WAY: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("yes", "true", "1"), (FORWARD,)),
    **dict.fromkeys(("-1", "reverse"), (BACKWARD,)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (FORWARD, BACKWARD)),
    "reversible": (),
}
ROUNDABOUTS = {"roundabout", "circular"}

_BLOCKING_BARRIERS = {
    *("bollard", "block", "wall", "fence", "jersey_barrier", "retaining_wall", "city_wall"),
    *("guard_rail", "hedge", "ditch", "debris", "log", "planter", "chain", "rope", "barrier_board"),
    *("bus_trap", "sump_buster", "tank_trap", "cycle_barrier", "motorcycle_barrier", "wicket_gate"),
    *("stile", "horse_stile", "turnstile", "full-height_turnstile", "kissing_gate"),
}


def _sided(keys: tuple[str, ...], *sides: str) -> list[str]:
    """Each key, followed by its forms for some directions."""
    return [name for key in keys for name in (key, *(f"{key}:{side}" for side in sides))]


_TIMED_KEYS = [*_sided((*_ACCESS_KEYS, "hov", "hov:lanes"), FORWARD, BACKWARD), *_ONE_WAY_KEYS]
_CONDITIONAL_KEYS = frozenset(f"{key}:conditional" for key in _TIMED_KEYS)
# Most ways have none of these, and then only `oneway` and `service` matter.
_RULE_KEYS = (
    {*_TIMED_KEYS, *_sided(tuple(SIZE_LIMITS), FORWARD, BACKWARD), "opening_hours"}
    | _CONDITIONAL_KEYS
    | OLD_TIME_KEYS
) - {"oneway"}
# A node with none of these lets every car pass.
NODE_KEYS = frozenset(
    (
        "barrier",
        "locked",
        *_ACCESS_KEYS,
        *(f"{key}:conditional" for key in _ACCESS_KEYS),
        *SIZE_LIMITS,
    )
)


def way_passage(tags: Tags, side: str, *, must_name_cars: bool = False) -> Passage:
    """How a car may drive one direction of a way.

    With `must_name_cars`, the way is closed unless one of VEHICLES opens it.
    """
    is_local = tags.get("service") in _LOCAL_SERVICES and tags.get("highway") == "service"
    implied = tags.get("highway") == "motorway" or tags.get("junction") in ROUNDABOUTS
    usual_sides: tuple[str, ...] = (FORWARD,) if implied else (FORWARD, BACKWARD)
    if _RULE_KEYS.isdisjoint(tags):
        if must_name_cars or side not in _ONE_WAY.get(tags.get("oneway", "").lower(), usual_sides):
            return _CLOSED
        return _LOCAL if is_local else _OPEN

    keys, usual = (VEHICLES, Access.CLOSED) if must_name_cars else (_ACCESS_KEYS, Access.OPEN)
    access = timeline(tags, _sided(keys, side), _access_of, usual)
    sides = timeline(tags, _ONE_WAY_KEYS, lambda text: _ONE_WAY.get(text.lower()), usual_sides)
    for_car_pools = timeline(tags, _sided(("hov", "hov:lanes"), side), _is_for_car_pools, False)
    # The old keys do not say which rule they time, so they go to the first that there is.
    if access != [(usual, ())]:
        access = _during_old_style_hours(tags, access, usual)
    elif for_car_pools != [(False, ())]:
        for_car_pools = _during_old_style_hours(tags, for_car_pools, False)
    else:
        sides = _during_old_style_hours(tags, sides, usual_sides)
    if is_local:
        access = [(min(value, Access.LOCAL), hours) for value, hours in access]
    return _passage(
        access,
        () if fits(tags, side) else ALWAYS_BANNED,
        ban_times(sides, lambda open_sides: side not in open_sides),
        ban_times(for_car_pools, bool),
        _outside_opening_hours(tags),
    )


def node_passage(tags: Tags) -> Passage:
    """How a car may pass a node. An access tag overrules the kind of barrier."""
    if NODE_KEYS.isdisjoint(tags):
        return _OPEN
    blocks = not _BLOCKING_BARRIERS.isdisjoint(values(tags.get("barrier", "")))
    usual = Access.CLOSED if blocks or tags.get("locked") == "yes" else Access.OPEN
    access = _during_old_style_hours(tags, timeline(tags, _ACCESS_KEYS, _access_of, usual), usual)
    return _passage(access, () if fits(tags) else ALWAYS_BANNED, _outside_opening_hours(tags))


def has_unreadable_times(tags: Tags) -> bool:
    """Whether a way or a node has a condition on cars that is left out for not being understood."""
    if not _CONDITIONAL_KEYS.isdisjoint(tags) and not are_readable(tags, _TIMED_KEYS):
        return True
    if not OLD_TIME_KEYS.isdisjoint(tags) and old_style_hours(tags) is None:
        return True
    return _keeps_opening_hours(tags) and opening_hours(tags["opening_hours"]) is None


def _passage(access: Timeline[Access], *other_bans: BanTimes) -> Passage:
    closed = tuple(filter(None, (ban_times(access, lambda a: a is Access.CLOSED), *other_bans)))
    if ALWAYS_BANNED in closed:
        return _CLOSED
    if all(value is not Access.OPEN for value, _ in access):
        return Passage(Access.LOCAL, closed)
    return Passage(Access.OPEN, closed, ban_times(access, lambda a: a is Access.LOCAL))


def _access_of(text: str) -> Access | None:
    """In a list, the most generous item counts."""
    return max((_ACCESS[item] for item in values(text.lower()) if item in _ACCESS), default=None)


def _is_for_car_pools(text: str) -> bool:
    """Whether the road, or every one of its lanes, is kept for cars with passengers."""
    return all(lane.strip() == "designated" for lane in text.split("|"))


def _during_old_style_hours(tags: Tags, line: Timeline[Value], usual: Value) -> Timeline[Value]:
    if len(line) > 1 or OLD_TIME_KEYS.isdisjoint(tags) or not (hours := old_style_hours(tags)):
        return line
    return [(usual, ()), (line[0][0], (hours,))]


def _keeps_opening_hours(tags: Tags) -> bool:
    """On anything but a ferry or a gate, opening hours are those of some shop or office."""
    return "opening_hours" in tags and ("route" in tags or "gate" in tags.get("barrier", ""))


def _outside_opening_hours(tags: Tags) -> BanTimes:
    hours = opening_hours(tags["opening_hours"]) if _keeps_opening_hours(tags) else None
    return () if hours in (None, "24/7") else (Clause(True), Clause(False, (str(hours),)))
