"""What the tags of a way or a node mean for a car. docs/openstreetmap.md shows these tables."""

from enum import IntEnum
from typing import NamedTuple

from app.network.records import BRIDGE, LOCAL, RAMP, ROUNDABOUT, TOLLED, TUNNEL, RoadClass
from app.readers.osm.elements import Tags
from app.readers.osm.speeds import parse_duration_s, parse_limit_kmh

FORWARD, BACKWARD = "forward", "backward"


class Access(IntEnum):
    CLOSED = 0
    LOCAL = 1  # for trip ends only
    OPEN = 2


class Highway(NamedTuple):
    road_class: RoadClass
    usual_kmh: float  # on an empty road whose limit is not tagged
    top_kmh: float  # however high the limit is


class Direction(NamedTuple):
    """One direction of a way that cars may take."""

    speed_kmh: float
    flags: int


class Road(NamedTuple):
    road_class: RoadClass
    forward: Direction | None
    backward: Direction | None
    duration_s: float | None  # of a whole ferry crossing; overrides the speed


HIGHWAYS = {
    "motorway": Highway(RoadClass.MOTORWAY, 100, 125),
    "motorway_link": Highway(RoadClass.MOTORWAY, 50, 80),
    "trunk": Highway(RoadClass.TRUNK, 75, 110),
    "trunk_link": Highway(RoadClass.TRUNK, 45, 70),
    "primary": Highway(RoadClass.PRIMARY, 50, 95),
    "primary_link": Highway(RoadClass.PRIMARY, 35, 60),
    "secondary": Highway(RoadClass.SECONDARY, 43, 80),
    "secondary_link": Highway(RoadClass.SECONDARY, 30, 50),
    "tertiary": Highway(RoadClass.TERTIARY, 37, 70),
    "tertiary_link": Highway(RoadClass.TERTIARY, 25, 45),
    "unclassified": Highway(RoadClass.RESIDENTIAL, 30, 55),
    "residential": Highway(RoadClass.RESIDENTIAL, 25, 32),
    "road": Highway(RoadClass.RESIDENTIAL, 20, 40),
    "living_street": Highway(RoadClass.RESIDENTIAL, 10, 15),
    "service": Highway(RoadClass.SERVICE, 15, 20),
}
# These are roads only where a tag lets cars in by name; a general `access=yes` is not enough.
_SHARED_HIGHWAYS = {"track", "pedestrian", "busway"}
_SHARED_HIGHWAY = Highway(RoadClass.SERVICE, 10, 20)
_FERRY_ROUTES = {"ferry", "shuttle_train"}
_FERRY = Highway(RoadClass.FERRY, 15, 40)

SHARE_OF_LIMIT = 0.9
_SURFACE_TOP_KMH = {
    **dict.fromkeys(("sett", "paving_stones", "compacted", "fine_gravel"), 40),
    **dict.fromkeys(("cobblestone", "unhewn_cobblestone", "unpaved", "gravel", "pebblestone"), 30),
    **dict.fromkeys(("dirt", "earth", "ground", "grass", "sand", "mud"), 15),
}

# What a car is, from the most specific name to the least.
VEHICLES = ("motorcar", "motor_vehicle", "vehicle")
_ACCESS_KEYS = (*VEHICLES, "access")
_ACCESS = {
    **dict.fromkeys(("yes", "permissive", "designated", "official", "public"), Access.OPEN),
    **dict.fromkeys(("destination", "private", "customers", "delivery"), Access.LOCAL),
    **dict.fromkeys(("residents", "permit", "discouraged"), Access.LOCAL),
    **dict.fromkeys(("no", "agricultural", "forestry", "military", "restricted"), Access.CLOSED),
    **dict.fromkeys(("emergency", "official_use", "psv", "bus", "taxi", "hgv"), Access.CLOSED),
}
# Tags that close a road, whatever its access is.
_CLOSING_TAGS = {
    "area": "yes",
    "construction": "yes",
    "proposed": "yes",
    "disused": "yes",
    "abandoned": "yes",
    "impassable": "yes",
    "smoothness": "impassable",
}

_ONE_WAY_KEYS = (*(f"oneway:{vehicle}" for vehicle in VEHICLES), "oneway")
_ONE_WAY: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("yes", "true", "1"), (FORWARD,)),
    **dict.fromkeys(("-1", "reverse"), (BACKWARD,)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (FORWARD, BACKWARD)),
    "reversible": (),
}
_ROUNDABOUTS = {"roundabout", "circular"}

_BLOCKING_BARRIERS = {
    *("bollard", "block", "wall", "fence", "jersey_barrier", "retaining_wall", "city_wall"),
    *("guard_rail", "hedge", "ditch", "debris", "log", "planter", "chain", "rope", "barrier_board"),
    *("bus_trap", "sump_buster", "tank_trap", "cycle_barrier", "motorcycle_barrier", "wicket_gate"),
    *("stile", "horse_stile", "turnstile", "full-height_turnstile", "kissing_gate"),
}
# Values of `traffic_signals` for lights that seldom stop a car.
_IDLE_SIGNALS = {
    *("no", "blinker", "blink_mode", "continuous_green", "emergency", "bridge", "level_crossing"),
    *("crossing", "pedestrian_crossing", "cyclist_crossing", "crossing_on_demand"),
}


def is_road(tags: Tags) -> bool:
    """Whether a way is of a kind made for cars, be it open, closed or yet to be built."""
    return tags.get("highway") in (*HIGHWAYS, "construction", "proposed")


def road_for_cars(tags: Tags) -> Road | None:
    """How cars use a way, or None if they cannot."""
    highway = _highway(tags)
    if highway is None or any(tags.get(key) == value for key, value in _CLOSING_TAGS.items()):
        return None
    forward, backward = (_direction(tags, highway, side) for side in (FORWARD, BACKWARD))
    if forward is None and backward is None:
        return None
    duration_s = parse_duration_s(tags.get("duration", "")) if highway is _FERRY else None
    return Road(highway.road_class, forward, backward, duration_s)


def node_access(tags: Tags) -> Access:
    """Whether a car may pass a node."""
    stated = _stated_access(tags, _ACCESS_KEYS)
    if stated is not None:
        return stated
    blocks = not _BLOCKING_BARRIERS.isdisjoint(values(tags.get("barrier", "")))
    return Access.CLOSED if blocks or tags.get("locked") == "yes" else Access.OPEN


def signal_directions(tags: Tags) -> tuple[str, ...]:
    """The directions of its way in which a node's traffic lights stop cars."""
    if tags.get("highway") != "traffic_signals" or tags.get("traffic_signals") in _IDLE_SIGNALS:
        return ()
    facing = tags.get("traffic_signals:direction", tags.get("direction"))
    return (facing,) if facing in (FORWARD, BACKWARD) else (FORWARD, BACKWARD)


def values(text: str) -> list[str]:
    """The items of a list such as `psv; bicycle`."""
    return [item for part in text.split(";") if (item := part.strip())]


def _highway(tags: Tags) -> Highway | None:
    kind = tags.get("highway", "")
    if tags.get("route") in _FERRY_ROUTES and kind not in ("construction", "proposed"):
        # A ferry that lists its passengers and leaves cars out does not take them.
        lists_others = "foot" in tags or "bicycle" in tags
        return None if lists_others and not _admits_cars_by_name(tags) else _FERRY
    if kind in _SHARED_HIGHWAYS or tags.get("service") == "emergency_access":
        return _SHARED_HIGHWAY if _admits_cars_by_name(tags) else None
    return HIGHWAYS.get(kind)


def _admits_cars_by_name(tags: Tags) -> bool:
    return _stated_access(tags, VEHICLES) in (Access.LOCAL, Access.OPEN)


def _direction(tags: Tags, highway: Highway, side: str) -> Direction | None:
    access = _stated_access(tags, _ACCESS_KEYS, side)
    if access is Access.CLOSED or side not in _open_sides(tags):
        return None
    flags = _flags(tags, side) | (LOCAL if access is Access.LOCAL else 0)
    return Direction(_speed_kmh(tags, highway, side), flags)


def _stated_access(tags: Tags, keys: tuple[str, ...], side: str | None = None) -> Access | None:
    """The most specific key with a known value decides; in a list, the most generous item."""
    for key in keys:
        for name in (f"{key}:{side}", key) if side else (key,):
            if name in tags:
                known = [_ACCESS[item] for item in values(tags[name].lower()) if item in _ACCESS]
                if known:
                    return max(known)
    return None


def _open_sides(tags: Tags) -> tuple[str, ...]:
    for key in _ONE_WAY_KEYS:
        if (sides := _ONE_WAY.get(tags.get(key, "").lower())) is not None:
            return sides
    implied = tags.get("highway") == "motorway" or tags.get("junction") in _ROUNDABOUTS
    return (FORWARD,) if implied else (FORWARD, BACKWARD)


def _speed_kmh(tags: Tags, highway: Highway, side: str) -> float:
    keys = (f"maxspeed:{side}", "maxspeed", "maxspeed:type", "source:maxspeed", "zone:maxspeed")
    limits = (parse_limit_kmh(tags[key]) for key in keys if key in tags)
    limit_kmh = next(filter(None, limits), None)
    speed_kmh = highway.usual_kmh if limit_kmh is None else SHARE_OF_LIMIT * limit_kmh
    top_kmh = min(highway.top_kmh, _SURFACE_TOP_KMH.get(tags.get("surface", ""), highway.top_kmh))
    return min(speed_kmh, top_kmh)


def _flags(tags: Tags, side: str) -> int:
    toll_keys = (*(f"toll:{vehicle}" for vehicle in VEHICLES), f"toll:{side}", "toll")
    toll = next((tags[key] for key in toll_keys if key in tags), "no")
    return (
        TOLLED * (toll != "no")
        | ROUNDABOUT * (tags.get("junction") in _ROUNDABOUTS)
        | RAMP * tags.get("highway", "").endswith("_link")
        | BRIDGE * (tags.get("bridge", "no") != "no")
        | TUNNEL * (tags.get("tunnel", "no") not in ("no", "building_passage"))
    )
