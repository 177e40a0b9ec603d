"""What kind of road a way is, and how fast. docs/openstreetmap.md shows these tables."""

from typing import NamedTuple

from app.network.records import BRIDGE, LOCAL, RAMP, ROUNDABOUT, TOLLED, TUNNEL, RoadClass
from app.readers.osm.access import (
    BACKWARD,
    FORWARD,
    ROUNDABOUTS,
    VEHICLES,
    Access,
    Passage,
    way_passage,
)
from app.readers.osm.elements import Tags
from app.readers.osm.speeds import parse_duration_s, parse_limit_kmh


class Highway(NamedTuple):
    road_class: RoadClass
    usual_kmh: float  # on an empty road whose limit is not tagged
    top_kmh: float  # however high the limit is


class Direction(NamedTuple):
    """One direction of a way that cars may take."""

    speed_kmh: float
    flags: int
    passage: Passage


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
FERRY_ROUTES = {"ferry", "shuttle_train"}
_FERRY = Highway(RoadClass.FERRY, 15, 40)

SHARE_OF_LIMIT = 0.9
_SURFACE_TOP_KMH = {
    **dict.fromkeys(("sett", "paving_stones", "compacted", "fine_gravel"), 40),
    **dict.fromkeys(("cobblestone", "unhewn_cobblestone", "unpaved", "gravel", "pebblestone"), 30),
    **dict.fromkeys(("dirt", "earth", "ground", "grass", "sand", "mud"), 15),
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

_TOLL_KEYS = tuple(f"toll:{vehicle}" for vehicle in reversed(VEHICLES))
# Values of `traffic_signals` for lights that seldom stop a car.
_IDLE_SIGNALS = {
    *("no", "blinker", "blink_mode", "continuous_green", "emergency", "bridge", "level_crossing"),
    *("crossing", "pedestrian_crossing", "cyclist_crossing", "crossing_on_demand"),
}


def is_road(tags: Tags) -> bool:
    """Whether a way is of a kind made for cars, be it open, closed or yet to be built."""
    return tags.get("highway") in (*HIGHWAYS, "construction", "proposed")


def is_ferry(tags: Tags) -> bool:
    is_built = tags.get("highway") not in ("construction", "proposed")
    return is_built and tags.get("route") in FERRY_ROUTES


def may_take_cars(tags: Tags) -> bool:
    """Whether a way is of a kind that its tags could open to cars."""
    return _highway(tags) is not None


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


def signal_directions(tags: Tags) -> tuple[str, ...]:
    """The directions of its way in which a node's traffic lights stop cars."""
    if tags.get("highway") != "traffic_signals" or tags.get("traffic_signals") in _IDLE_SIGNALS:
        return ()
    facing = tags.get("traffic_signals:direction", tags.get("direction"))
    return (facing,) if facing in (FORWARD, BACKWARD) else (FORWARD, BACKWARD)


def _highway(tags: Tags) -> Highway | None:
    kind = tags.get("highway", "")
    if is_ferry(tags):
        return _FERRY
    if kind in _SHARED_HIGHWAYS or tags.get("service") == "emergency_access":
        return _SHARED_HIGHWAY
    return HIGHWAYS.get(kind)


def _lists_other_passengers(tags: Tags) -> bool:
    """A ferry that says whom it takes, and leaves cars out, does not take them."""
    if tags.get("ferry") in HIGHWAYS:
        return False
    takes_others = any(tags.get(key, "no") != "no" for key in ("foot", "bicycle"))
    return takes_others or tags.get("ferry") in ("footway", "path", "cycleway")


def _direction(tags: Tags, highway: Highway, side: str) -> Direction | None:
    is_shared = highway is _SHARED_HIGHWAY or (highway is _FERRY and _lists_other_passengers(tags))
    passage = way_passage(tags, side, must_name_cars=is_shared)
    if passage.access is Access.CLOSED:
        return None
    flags = _flags(tags, side) | (LOCAL if passage.access is Access.LOCAL else 0)
    return Direction(_speed_kmh(tags, highway, side), flags, passage)


def _speed_kmh(tags: Tags, highway: Highway, side: str) -> float:
    keys = (f"maxspeed:{side}", "maxspeed", "maxspeed:type", "source:maxspeed", "zone:maxspeed")
    limits = (parse_limit_kmh(tags[key]) for key in keys if key in tags)
    limit_kmh = next(filter(None, limits), None)
    speed_kmh = highway.usual_kmh if limit_kmh is None else SHARE_OF_LIMIT * limit_kmh
    top_kmh = min(highway.top_kmh, _SURFACE_TOP_KMH.get(tags.get("surface", ""), highway.top_kmh))
    return min(speed_kmh, top_kmh)


def _flags(tags: Tags, side: str) -> int:
    toll_keys = (*_TOLL_KEYS, f"toll:{side}", "toll")
    toll = next((tags[key] for key in toll_keys if key in tags), "no")
    return (
        TOLLED * (toll != "no")
        | ROUNDABOUT * (tags.get("junction") in ROUNDABOUTS)
        | RAMP * tags.get("highway", "").endswith("_link")
        | BRIDGE * (tags.get("bridge", "no") != "no")
        | TUNNEL * (tags.get("tunnel", "no") not in ("no", "building_passage"))
    )
