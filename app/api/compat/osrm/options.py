"""OSRM's coordinates and query options."""

import re
from collections.abc import Iterable
from typing import Any, Literal

import polyline
from pydantic import BaseModel, ConfigDict, Field

from app.api.compat.osrm.errors import Refusal
from app.geo.grid import Bearing
from app.geo.records import Point
from app.service.trips.queries import MOST_ALTERNATIVES, Moment
from app.service.trips.snapping import Approach, Side
from app.traffic.probabilities import LEAST_ON_TIME, MOST_ON_TIME

MOST_NEAREST = 100
ANNOTATIONS = ("duration", "distance", "weight", "speed", "nodes", "datasources")

_AVOID = {"toll": "tolls", "motorway": "motorways", "ferry": "ferries"}
_POLYLINE = re.compile(r"polyline(6?)\(([?-~]+)\)")
_BEARING = re.compile(r"([0-9]{1,9}(?:\.[0-9]*)?),([0-9]{1,9}(?:\.[0-9]*)?)")
_SIDES: dict[str, Side | None] = {
    "": None,
    "unrestricted": None,
    "curb": "curb",
    "opposite": "opposite",
}
_NO_EFFECT = "Accepted, but has no effect."


def list_of(item: str, separator: str) -> str:
    return f"(?:{item})(?:{separator}(?:{item}))*"


INDICES = f"^(?:all|{list_of('[0-9]{1,6}', ';')})$"


class Options(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    radiuses: str | None = Field(
        None,
        pattern=f"^{list_of(r'|unlimited|[0-9]+(?:[.][0-9]*)?', ';')}$",
        description="How many metres each coordinate may lie from a road.",
    )
    exclude: str = Field("", pattern=f"^(?:{list_of('|'.join(_AVOID), ',')})?$")
    skip_waypoints: bool = False
    bearings: str = Field(
        "",
        description="For each coordinate, `degrees,range` that its road must run in, or nothing.",
    )
    approaches: str = Field(
        "", description="For each coordinate, `curb`, `opposite`, `unrestricted` or nothing."
    )
    hints: str = Field("", description=_NO_EFFECT)
    generate_hints: bool = Field(True, description=_NO_EFFECT)
    snapping: Literal["default", "any"] = Field("default", description=_NO_EFFECT)

    def avoid(self) -> frozenset[str]:
        return frozenset(_AVOID[name] for name in self.exclude.split(",") if name)

    def approach_to_each(self, count: int) -> list[Approach]:
        """What `radiuses`, `bearings` and `approaches` require of each of the coordinates."""
        sides = _one_each(self.approaches, count, "approaches")
        if not _SIDES.keys() >= set(sides):
            raise Refusal("InvalidQuery", "approaches: give curb, opposite or unrestricted.")
        radiuses = _one_each(self.radiuses, count, "radiuses")
        radiuses_m = [float("inf" if text in ("", "unlimited") else text) for text in radiuses]
        bearings = map(_bearing, _one_each(self.bearings, count, "bearings"))
        return list(map(Approach, radiuses_m, bearings, map(_SIDES.get, sides)))


class NearestOptions(Options):
    number: int = Field(1, ge=1, description=f"How many roads, up to {MOST_NEAREST}.")


class TimedOptions(Options):
    on_time: float | None = Field(
        None,
        ge=LEAST_ON_TIME,
        le=MOST_ON_TIME,
        description="Makes each duration the time that is enough with this probability.",
    )
    depart_at: Moment = Field(None, description="As in /v1/route. Default: now.")
    arrive_by: Moment = Field(None, description="As in /v1/route. Durations become budgets.")

    @property
    def wants_budgets(self) -> bool:
        """A client that asks for no probability expects the usual time."""
        return self.on_time is not None or self.arrive_by is not None

    def terms(self) -> dict[str, Any]:
        """As the fields of our own queries."""
        times = {"depart_at": self.depart_at, "arrive_by": self.arrive_by}
        return {"on_time": self.on_time, "avoid": sorted(self.avoid()), **times}


class RouteOptions(TimedOptions):
    alternatives: str = Field("false", pattern="^(?:true|false|[0-9]{1,6})$")
    steps: bool = False
    annotations: str = Field(
        "false", pattern=f"^(?:true|false|{list_of('|'.join(ANNOTATIONS), ',')})$"
    )
    geometries: Literal["polyline", "polyline6", "geojson"] = "polyline"
    overview: Literal["simplified", "full", "false", ""] = "simplified"
    continue_straight: Literal["default", "true", "false"] = Field(
        "default", description="`true` forbids turning round at a via point."
    )
    waypoints: str | None = Field(
        None,
        pattern=f"^{list_of('[0-9]{1,6}', ';')}$",
        description="The coordinates at which legs end. The others are only passed.",
    )

    def leg_ends(self, count: int) -> list[int]:
        """The positions of the coordinates that are waypoints, the first and the last included."""
        ends = chosen(self.waypoints or "all", count, "waypoints")
        if ends[0] != 0 or ends[-1] != count - 1:
            raise Refusal("InvalidValue", "waypoints: start with the first and end with the last.")
        if ends != sorted(ends):
            raise Refusal("InvalidValue", "waypoints: give them in rising order.")
        return sorted(set(ends))

    def approach_to_each(self, count: int) -> list[Approach]:
        """By default, a route may turn round where a leg ends, but not at a point in between."""
        turning = {"true": [], "false": range(count), "default": self.leg_ends(count)}
        may_turn_round = {0, count - 1, *turning[self.continue_straight]}
        return [
            approach if at in may_turn_round else approach._replace(may_turn_round=False)
            for at, approach in enumerate(super().approach_to_each(count))
        ]

    def alternative_count(self) -> int:
        count = {"true": "1", "false": "0"}.get(self.alternatives, self.alternatives)
        return min(int(count), MOST_ALTERNATIVES)

    def annotation_names(self) -> list[str]:
        names = {"true": list(ANNOTATIONS), "false": []}
        return names.get(self.annotations, self.annotations.split(","))


def _one_each(text: str | None, count: int, field: str) -> list[str]:
    texts = text.split(";") if text else [""] * count
    if len(texts) != count:
        raise Refusal("InvalidOptions", f"{field}: give one for each coordinate.")
    return texts


def _bearing(text: str) -> Bearing | None:
    if not text:
        return None
    if not (found := _BEARING.fullmatch(text)):
        raise Refusal("InvalidQuery", "bearings: give each as degrees,range, such as 90,20.")
    bearing = Bearing(float(found[1]), float(found[2]))
    if bearing.degrees > 360 or bearing.tolerance > 180:
        raise Refusal("InvalidOptions", "bearings: give degrees up to 360, and a range up to 180.")
    return bearing if bearing.tolerance < 180 else None


def chosen(indices: str, count: int, field: str) -> list[int]:
    """The positions that `sources` or `destinations` names among `count` coordinates."""
    positions = list(range(count) if indices == "all" else map(int, indices.split(";")))
    if max(positions) >= count:
        raise Refusal("InvalidOptions", f"{field}: give indices from 0 to {count - 1}.")
    return positions


def parse_coordinates(text: str) -> list[Point]:
    text = text.removesuffix(".json")
    try:
        pairs: Iterable[Iterable[float]]
        if encoded := _POLYLINE.fullmatch(text):
            pairs = polyline.decode(encoded[2], int(encoded[1] or 5), geojson=True)
        else:
            pairs = [map(float, pair.split(",")) for pair in text.split(";")]
        points = [Point(lon, lat) for lon, lat in pairs]
    except (ValueError, IndexError, OverflowError):
        raise Refusal(
            "InvalidQuery", "Give coordinates as lon,lat;lon,lat, polyline(...) or polyline6(...)."
        ) from None
    for at, (lon, lat) in enumerate(points):
        if not (abs(lon) <= 180 and abs(lat) <= 90):
            raise Refusal("InvalidValue", f"Coordinate {at} is not a longitude and a latitude.")
    return points
