"""The two planning functions of the Python API."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from app.planning.records import DEFAULT_CLASSES, Options, ScanOptions
from app.service.planning.results import Results
from app.service.planning.runs import Study, run_assignment, run_scan


def assign(
    net: str | Path,
    trips: str | Path,
    *,
    out: str | Path | None = None,
    cv: float = Options.cv,
    classes: Iterable[tuple[float, float]] = DEFAULT_CLASSES,
    gap: float = Options.gap,
    toll_weight: float = 0.0,
    distance_weight: float = 0.0,
    max_iterations: int = Options.max_iterations,
    warm_start: str | Path | None = None,
    crs: str | None = None,
) -> Results:
    """Load trips on a network until no traveller can lower their budget by changing path.

    Args:
        net: A `*_net.tntp` file or a GMNS folder.
        trips: A `*_trips.tntp` file, or a table of `origin`, `destination` and `trips`.
        out: A folder for the tables and the report. Without it nothing is written.
        cv: The demand's standard deviation over its mean. 0 gives the ordinary user equilibrium.
        classes: Each class's probability of arriving on time, and its share of the trips.
        gap: The relative gap at which to stop.
        toll_weight: The time that one unit of toll is worth.
        distance_weight: The time that one unit of length is worth.
        max_iterations: When to give up.
        warm_start: The `out` folder of an earlier run, to start from its paths.
        crs: The nodes' coordinate system, such as "EPSG:26771", if the files do not give it.

    Raises:
        InvalidInput: A file or an argument cannot be used.
        NotConverged: The gap was not reached. `extra["result"]` and `out` hold what was.
    """
    options = Options(cv, tuple(classes), gap, toll_weight, distance_weight, max_iterations)
    return run_assignment(_study(net, trips, options, out, warm_start, crs))


def critical_links(
    net: str | Path,
    trips: str | Path,
    *,
    out: str | Path | None = None,
    method: str = ScanOptions.method,
    top: int = ScanOptions.top,
    hops: int = ScanOptions.hops,
    candidates: int | None = None,
    scheduler: str | None = None,
    warm_start: str | Path | None = None,
    crs: str | None = None,
    **options: Any,
) -> Results:
    """Rank links by the share of the network's efficiency that is lost when each is closed.

    The arguments that are not listed, and the errors, are those of `assign`.

    Args:
        out: A folder for the results. A scan that was interrupted resumes from it.
        method: "full" solves the whole network again for every link. "partial" does so only for
            the links whose closure is worst for the roads around them.
        top: How many links to rank.
        hops: How many links away those roads reach.
        candidates: How many links a partial scan solves in full. By default, all that may rank.
        scheduler: The address of a Dask cluster to work on, in place of this machine's cores.
        **options: `cv`, `classes`, `gap`, `toll_weight`, `distance_weight`, `max_iterations`.
    """
    study = _study(net, trips, Options(**options), out, warm_start, crs)
    return run_scan(study, ScanOptions(method, top, hops, candidates), scheduler)


def _study(
    net: str | Path,
    trips: str | Path,
    options: Options,
    out: str | Path | None,
    warm_start: str | Path | None,
    crs: str | None,
) -> Study:
    folder, start = (None if path is None else Path(path) for path in (out, warm_start))
    return Study(Path(net), Path(trips), options, folder, start, crs)
