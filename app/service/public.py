"""The routing half of the Python API."""

import inspect
from collections.abc import Callable, Iterable
from datetime import datetime, time
from functools import wraps
from pathlib import Path
from typing import Any, Literal, ParamSpec, Self, TypeVar

from app.errors import InvalidInput
from app.readers.networks import NetworkOptions
from app.service.importing import import_network
from app.service.service import Service
from app.service.trips import queries
from app.service.trips.departures import find_departures
from app.service.trips.matrix import find_matrix
from app.service.trips.reach import find_reach
from app.service.trips.routes import evaluate, find_routes
from app.settings import load_settings

When = datetime | time | str | None
Avoid = Iterable[str] | str
Distribution = Literal["lognormal", "normal", "discrete"]
Correlation = Literal["chain"] | int | str | None

_Arguments = ParamSpec("_Arguments")
_Kind = TypeVar("_Kind", bound=queries.Query)


def _question(method: Callable[_Arguments, dict[str, Any]]) -> Callable[_Arguments, dict[str, Any]]:
    """An unknown keyword is InvalidInput, as an unknown parameter is over HTTP."""
    known = inspect.signature(method).parameters

    @wraps(method)
    def ask(*args: _Arguments.args, **keywords: _Arguments.kwargs) -> dict[str, Any]:
        for name, value in keywords.items():
            if name not in known and value is not None:
                raise InvalidInput(f"{name}: not a known parameter of {method.__name__}.")
        for name in keywords.keys() - known.keys():
            del keywords[name]
        return method(*args, **keywords)

    return ask


def _query(kind: type[_Kind], arguments: dict[str, Any]) -> _Kind:
    return kind.of(**{name: value for name, value in arguments.items() if name != "self"})


class Rpss:
    """A database with a network, and the questions that it answers. Any thread may ask.

    Each question takes the parameters of its HTTP route as keywords, and returns that route's JSON
    as plain dictionaries and lists. A time may be text or a `datetime`. Failures are the
    exceptions in `app.errors`.

    Args:
        database_url: By default `RPSS_DATABASE_URL`, as for the `rpss` command.
        cache_dir: By default `RPSS_CACHE_DIR`.
    """

    def __init__(self, database_url: str | None = None, *, cache_dir: str | Path | None = None):
        given = {"database_url": database_url, "cache_dir": cache_dir}
        self._service = Service(load_settings(**{k: v for k, v in given.items() if v is not None}))

    def import_network(
        self,
        path: str | Path,
        *,
        timezone: str | None = None,
        country: str | None = None,
        crs: str | None = None,
        replace: bool = False,
    ) -> dict[str, Any]:
        """As `rpss import network`. Returns what was taken and skipped."""
        options = NetworkOptions(timezone, country, crs)
        return import_network(self._service, Path(path), options, replace=replace).as_dict()

    def refresh(self) -> bool:
        """Pick up what other processes have stored since, and tell whether there was anything."""
        return self._service.refresh()

    @_question
    def route(
        self,
        origin: str,
        destination: str,
        *,
        via: Iterable[str] = (),
        stop_s: Iterable[float] = (),
        heading: float | None = None,
        depart_at: When = None,
        arrive_by: When = None,
        on_time: float = 0.9,
        value_of_time: float | None = None,
        cost_per_km: float = 0.0,
        avoid: Avoid = (),
        alternatives: int = 0,
        distribution: Distribution = "lognormal",
        correlation: Correlation = None,
        exact: bool = False,
        steps: bool = False,
    ) -> dict[str, Any]:
        """When to leave, and which way to go. `answer["routes"][0]` is the best route.

        Args:
            origin: `lat,lon`, `node:ID`, `link:ID@0.35`, `place:ID`, or a name or an address.
            destination: Likewise.
            via: Locations to pass, in order.
            stop_s: The seconds spent at each of `via`. They count in the trip's times.
            heading: Degrees clockwise from north in which the car points at the origin.
            depart_at: Asks for the earliest arrival. By default now. A time with no zone is local
                to the network, and a time of day is its next occurrence.
            arrive_by: Asks for the latest departure. With `depart_at` too, asks for the route that
                is most likely to make it.
            on_time: The probability of being on time, from 0.01 to 0.999.
            value_of_time: Money per hour. Without it, costs do not affect the choice of route.
            cost_per_km: Money per kilometre, added to the tolls.
            avoid: Any of "tolls", "ferries" and "motorways".
            alternatives: Up to this many more routes, at most 5.
            distribution: Of a route's time. "discrete" assumes no shape, and is slower.
            correlation: "chain", the default, or how many links apart times still correlate.
            exact: Try to prove the route optimal, within a work limit.
            steps: Add turn-by-turn directions.

        Raises:
            NoRoute: With the cause, such as a closure.
            OffNetwork, NotFound, AmbiguousPlace: A location cannot be used.
            InvalidInput: An argument is wrong, or the trip passes a work limit.
        """
        query = _query(queries.RouteQuery, locals())
        return find_routes(self._service.snapshot, query)

    @_question
    def evaluate(
        self,
        links: Iterable[str],
        *,
        origin: str | None = None,
        destination: str | None = None,
        via: Iterable[str] = (),
        stop_s: Iterable[float] = (),
        heading: float | None = None,
        depart_at: When = None,
        arrive_by: When = None,
        on_time: float = 0.9,
        value_of_time: float | None = None,
        cost_per_km: float = 0.0,
        distribution: Distribution = "lognormal",
        correlation: Correlation = None,
        steps: bool = False,
    ) -> dict[str, Any]:
        """The answer of `route` for a route of your own. Other keywords are as for `route`.

        Args:
            links: Link ids, in the order driven. A gap or a banned turn is InvalidInput.
            origin: A location beside the links at which to start. By default, their start.
            destination: Likewise, at which to end.
        """
        query = _query(queries.EvaluateQuery, locals())
        return evaluate(self._service.snapshot, query)

    @_question
    def departures(
        self,
        origin: str,
        destination: str,
        *,
        via: Iterable[str] = (),
        stop_s: Iterable[float] = (),
        start: When = None,
        end: When = None,
        step_s: int = 600,
        on_time: float = 0.9,
        value_of_time: float | None = None,
        cost_per_km: float = 0.0,
        avoid: Avoid = (),
        distribution: Distribution = "lognormal",
        correlation: Correlation = None,
    ) -> dict[str, Any]:
        """The budget of each departure in a window. Other keywords are as for `route`.

        Each departure takes its own best route, and one that has none is left out.

        Args:
            start: The first departure. By default now.
            end: The last departure. By default two hours after the first.
            step_s: The seconds between departures.
        """
        query = _query(queries.DeparturesQuery, locals())
        return find_departures(self._service.snapshot, query)

    @_question
    def matrix(
        self,
        origins: Iterable[str],
        destinations: Iterable[str],
        *,
        depart_at: When = None,
        arrive_by: When = None,
        on_time: float = 0.9,
        value_of_time: float | None = None,
        cost_per_km: float = 0.0,
        avoid: Avoid = (),
        distribution: Distribution = "lognormal",
        correlation: Correlation = None,
    ) -> dict[str, Any]:
        """The budget from each origin to each destination. Keywords are as for `route`.

        `budgets_s`, `means_s` and `distances_m` have a row for each origin, with None where there
        is no route. Give `depart_at` or `arrive_by`, but not both.
        """
        query = _query(queries.MatrixQuery, locals())
        return find_matrix(self._service.snapshot, query)

    @_question
    def reach(
        self,
        origin: str,
        budget_s: float,
        *,
        detail: Literal["auto", "full", "area"] = "auto",
        depart_at: When = None,
        on_time: float = 0.9,
        avoid: Avoid = (),
        distribution: Distribution = "lognormal",
        correlation: Correlation = None,
    ) -> dict[str, Any]:
        """GeoJSON of what is reached within a budget. Other keywords are as for `route`.

        Args:
            budget_s: The seconds that must be enough with probability `on_time`.
            detail: "auto" simplifies the roads of a large reach, "full" never does, and "area"
                leaves them out.
        """
        query = _query(queries.ReachQuery, locals())
        return find_reach(self._service.snapshot, query)

    def close(self) -> None:
        self._service.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
