"""What travellers ask. The API, the command line and the Python API share these checks."""

import re
from datetime import datetime, time
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from app.errors import InvalidInput
from app.traffic.probabilities import LEAST_ON_TIME, MOST_ON_TIME

MOST_VIAS = 498
MOST_STOPS_S = 86_400  # at all the via points together
MOST_ALTERNATIVES = 5
MOST_LINKS = 20_000
MOST_DEPARTURES = 289

_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d)?")
# A plus sign that was not escaped in a URL arrives as a space.
_LOST_PLUS = re.compile(r"(?<=\d)(:\d\d(?:\.\d+)?) (\d\d(?::?\d\d)?)$")


def _moment(value: Any) -> Any:
    if value is None or isinstance(value, datetime | time):
        return value
    text = str(value).strip()
    try:
        if _TIME_OF_DAY.fullmatch(text):
            return time(*map(int, text.split(":")))  # type: ignore[arg-type]
        return datetime.fromisoformat(_LOST_PLUS.sub(r"\1+\2", text))
    except ValueError:
        raise ValueError("Give a time such as 2026-03-02T09:00, or 09:00 for the next") from None


def _words(value: Any) -> Any:
    parts = [value] if isinstance(value, str) else value
    if not isinstance(parts, list | tuple | set) or not all(isinstance(p, str) for p in parts):
        return value
    return [word.strip() for part in parts for word in part.split(",") if word.strip()]


def _text(value: Any) -> Any:
    return str(value) if type(value) is int else value


_LOCATIONS = "`lat,lon`, `node:ID`, `link:ID@0.35`, `place:ID`, or a name or an address."
Location = Annotated[str, Field(min_length=1, max_length=300, description=_LOCATIONS)]
Heading = Annotated[
    float | None,
    Field(
        ge=0,
        le=360,
        description="Degrees clockwise from north in which the car points at the origin.",
    ),
]
Moment = Annotated[datetime | time | None, BeforeValidator(_moment)]
Avoid = Annotated[list[Literal["tolls", "ferries", "motorways"]], BeforeValidator(_words)]
Correlation = Annotated[Literal["chain", "0", "1", "2", "3", "4"] | None, BeforeValidator(_text)]


class Prices(NamedTuple):
    value_of_time: float | None = None  # money per hour; None: money does not affect the route
    cost_per_km: float = 0.0


class Query(BaseModel):
    """The choices that every question has."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    on_time: float = Field(
        0.9, ge=LEAST_ON_TIME, le=MOST_ON_TIME, description="The probability of being on time."
    )
    distribution: Literal["lognormal", "normal", "discrete"] = Field(
        "lognormal", description="Of a route's time. `discrete` assumes no shape, and is slower."
    )
    correlation: Correlation = Field(
        None,
        description="`chain`, the default, or how many links apart travel times still correlate.",
    )

    @classmethod
    def of(cls, **values: Any) -> Self:
        """Check some values, leaving out those that are None."""
        return _checked(cls, {name: value for name, value in values.items() if value is not None})

    @property
    def avoided(self) -> frozenset[str]:
        """The kinds of road not to use. Empty for a question that has no `avoid`."""
        return frozenset()

    @property
    def prices(self) -> Prices:
        return Prices()

    @model_validator(mode="after")
    def _discrete_is_independent(self) -> Self:
        if self.distribution == "discrete" and self.correlation not in (None, "0"):
            raise ValueError(
                "distribution=discrete takes links as independent. Leave out correlation, "
                "set it to 0, or choose lognormal"
            )
        return self


class _Priced(Query):
    value_of_time: float | None = Field(
        None,
        ge=1e-3,
        le=1e9,
        description="Money per hour. Without it, costs are reported but do not affect the route.",
    )
    cost_per_km: float = Field(0.0, ge=0, le=1e6, description="Money per kilometre.")

    @property
    def prices(self) -> Prices:
        return Prices(self.value_of_time, self.cost_per_km)


class TimedQuery(_Priced):
    """When a trip is made."""

    depart_at: Moment = Field(
        None,
        description="ISO 8601, local to the network unless it has an offset. Default: now.",
        examples=["2026-03-02T08:20"],
    )
    arrive_by: Moment = Field(
        None,
        description="Asks for the latest departure. With `depart_at` too, asks for the chance.",
        examples=["2026-03-02T09:00"],
    )


class _Avoiding(Query):
    avoid: Avoid = Field([], max_length=10, description="Kinds of road not to use.")

    @property
    def avoided(self) -> frozenset[str]:
        return frozenset(self.avoid)


class _Stopping(Query):
    via: list[Location] = Field(
        [], max_length=MOST_VIAS, description="Locations to pass, in order."
    )
    stop_s: list[Annotated[float, Field(ge=0, le=MOST_STOPS_S)]] = Field(
        [],
        max_length=MOST_VIAS,
        description="The seconds spent at each `via`, in order. They count in the trip's times.",
    )

    @model_validator(mode="after")
    def _stops_fit_the_vias(self) -> Self:
        if self.stop_s and len(self.stop_s) != len(self.via):
            raise ValueError(
                f"stop_s: give one for each via, with 0 for no stop. There are {len(self.via)} of "
                f"via and {len(self.stop_s)} of stop_s"
            )
        if sum(self.stop_s) > MOST_STOPS_S:
            raise ValueError(f"stop_s: the stops may take at most {MOST_STOPS_S:,} s together")
        return self


class BetweenQuery(_Stopping, _Avoiding):
    """Where a trip goes."""

    origin: Location = Field(examples=["41.1579,-8.6291"])
    destination: Location = Field(examples=["41.1496,-8.6109"])


class PlanQuery(TimedQuery, _Avoiding):
    """All that a route query says apart from where, for callers that hold typed locations."""

    alternatives: int = Field(
        0, ge=0, le=MOST_ALTERNATIVES, description="Up to this many more routes."
    )
    exact: bool = Field(False, description="Try to prove the route optimal, within a work limit.")
    steps: bool = Field(False, description="Add turn-by-turn directions.")

    @model_validator(mode="after")
    def _discrete_has_no_proof(self) -> Self:
        if self.exact and self.distribution == "discrete":
            raise ValueError(
                "distribution=discrete cannot be exact. Leave out exact, or choose lognormal"
            )
        return self


class RouteQuery(PlanQuery, BetweenQuery):
    """When to leave, and which way to go."""

    heading: Heading = None


class EvaluateQuery(TimedQuery, _Stopping):
    links: list[Annotated[str, BeforeValidator(_text), Field(max_length=300)]] = Field(
        min_length=1,
        max_length=MOST_LINKS,
        description="Link ids, in the order driven.",
        examples=[["12", "13"]],
    )
    origin: Location | None = Field(None, description="Where on the links to start.")
    heading: Heading = None
    destination: Location | None = Field(None, description="Where on the links to end.")
    steps: bool = Field(False, description="Add turn-by-turn directions.")


class DeparturesQuery(_Priced, BetweenQuery):
    start: Moment = Field(None, description="The first departure. Default: now.")
    end: Moment = Field(None, description="The last departure. Default: two hours after the first.")
    step_s: int = Field(600, ge=1, le=86_400, description="The time between departures.")


class MatrixQuery(TimedQuery, _Avoiding):
    origins: list[Location] = Field(min_length=1, examples=[["41.1579,-8.6291"]])
    destinations: list[Location] = Field(min_length=1, examples=[["41.1496,-8.6109"]])


class ReachQuery(_Avoiding):
    origin: Location = Field(examples=["41.1579,-8.6291"])
    budget_s: float = Field(gt=0, le=6 * 3600, description="The time to spend.", examples=[900])
    depart_at: Moment = Field(None, description="Default: now.")
    detail: Literal["auto", "full", "area"] = Field(
        "auto",
        description="`auto` simplifies the roads of a large reach. "
        "`full` never does. `area` leaves out the roads.",
    )

    @model_validator(mode="after")
    def _is_not_discrete(self) -> Self:
        if self.distribution == "discrete":
            raise ValueError("A reach cannot use distribution=discrete. Choose lognormal or normal")
        return self


_Q = TypeVar("_Q", bound=Query)


def _checked(kind: type[_Q], values: dict[str, Any]) -> _Q:
    try:
        return kind(**values)
    except ValidationError as error:
        first = error.errors()[0]
        field = "".join(f"{part}: " for part in first["loc"][:1])
        raise InvalidInput(f"{field}{first['msg'].removeprefix('Value error, ')}.") from None
