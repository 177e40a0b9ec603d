"""The routing half of the Python API."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, Self

from app.readers.networks import NetworkOptions
from app.service.importing import import_network
from app.service.service import Service
from app.service.trips import queries
from app.service.trips.departures import find_departures
from app.service.trips.matrix import find_matrix
from app.service.trips.reach import find_reach
from app.service.trips.routes import evaluate, find_routes
from app.settings import load_settings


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

    def route(self, origin: str, destination: str, **options: Any) -> dict[str, Any]:
        """When to leave, and which way to go."""
        query = queries.RouteQuery.of(origin=origin, destination=destination, **options)
        return find_routes(self._service.snapshot, query)

    def evaluate(self, links: Iterable[str], **options: Any) -> dict[str, Any]:
        """The same answer for your own links."""
        return evaluate(self._service.snapshot, queries.EvaluateQuery.of(links=links, **options))

    def departures(self, origin: str, destination: str, **options: Any) -> dict[str, Any]:
        """The budget for each departure in a window."""
        query = queries.DeparturesQuery.of(origin=origin, destination=destination, **options)
        return find_departures(self._service.snapshot, query)

    def matrix(
        self, origins: Iterable[str], destinations: Iterable[str], **options: Any
    ) -> dict[str, Any]:
        """The budget from each origin to each destination."""
        query = queries.MatrixQuery.of(origins=origins, destinations=destinations, **options)
        return find_matrix(self._service.snapshot, query)

    def reach(self, origin: str, budget_s: float, **options: Any) -> dict[str, Any]:
        """GeoJSON of what is reached within a budget."""
        query = queries.ReachQuery.of(origin=origin, budget_s=budget_s, **options)
        return find_reach(self._service.snapshot, query)

    def close(self) -> None:
        self._service.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
