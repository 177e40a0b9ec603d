"""The two planning functions of the Python API."""

from collections.abc import Iterable
from pathlib import Path

from app.errors import InvalidInput, NotConverged
from app.planning.assignment import Assignment
from app.planning.equilibrium import solve
from app.planning.problem import Problem
from app.planning.records import DEFAULT_CLASSES, Options
from app.planning.scan import Progress, Scan, ScanOptions, scan
from app.planning.warm_start import load_paths
from app.planning.workers import thread_pool
from app.readers.demand import read_demand
from app.readers.report import Report
from app.readers.roads import read_roads
from app.readers.tables import TableOptions
from app.service.planning.outputs import (
    JOURNAL_FILE,
    PATHS_FILE,
    write_assignment,
    write_scan,
    writing_to,
)

_TABLES = TableOptions(command_line=False)


def _silent(*step: object) -> None:
    """Report no progress."""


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
    threads: int | None = None,
    tables: TableOptions = _TABLES,
    progress: Progress = _silent,
) -> Assignment:
    """Load trips on a network until no traveller can lower their budget by changing path.

    `net` is a `*_net.tntp` or a GMNS folder; `trips` is a `*_trips.tntp` or a demand table. `cv` is
    the demand's deviation over its mean, and `classes` are pairs of on-time probability and share.
    The weights turn a unit of toll or length into time. `warm_start` is an earlier run's `out`
    folder. `progress(step, done, total)` is called as work goes on, with the last two optional.

    Raises `NotConverged`, after writing to `out`, if the relative gap stays above `gap`.
    """
    options = Options(cv, tuple(classes), gap, toll_weight, distance_weight, max_iterations)
    folder = None if out is None else Path(out)
    assignment = _solved(net, trips, options, warm_start, crs, threads, tables, progress)
    if folder is not None:
        progress("Writing the results")
        with writing_to(folder):
            write_assignment(folder, assignment)
    _require_converged(assignment)
    return assignment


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
    cv: float = Options.cv,
    classes: Iterable[tuple[float, float]] = DEFAULT_CLASSES,
    gap: float = Options.gap,
    toll_weight: float = 0.0,
    distance_weight: float = 0.0,
    max_iterations: int = Options.max_iterations,
    warm_start: str | Path | None = None,
    crs: str | None = None,
    threads: int | None = None,
    tables: TableOptions = _TABLES,
    progress: Progress = _silent,
) -> Scan:
    """Rank links by the share of the network's efficiency that is lost when each is closed.

    The "full" method solves the network again for every link. The "partial" one first closes each
    link within `hops` links of itself, and does so only for the worst `candidates`. `scheduler` is
    the address of a Dask cluster to work on. A scan resumes from what it finds in `out`. The other
    options are those of `assign`.
    """
    options = Options(cv, tuple(classes), gap, toll_weight, distance_weight, max_iterations)
    scan_options = ScanOptions(method, top, hops, candidates)
    folder = None if out is None else Path(out)
    assignment = _solved(net, trips, options, warm_start, crs, threads, tables, progress)
    _require_converged(assignment)
    with writing_to(folder):
        result = scan(
            assignment,
            scan_options,
            journal_file=None if folder is None else folder / JOURNAL_FILE,
            scheduler=scheduler,
            threads=threads,
            progress=progress,
        )
        if folder is not None:
            progress("Writing the results")
            write_scan(folder, result)
    if result.unconverged:
        raise NotConverged(
            f"{len(result.unconverged):,} of {len(result.closures):,} closures did not converge to "
            f"a relative gap of {gap:g}. Allow more iterations or a wider gap.",
            result=result,
        )
    return result


def _solved(
    net: str | Path,
    trips: str | Path,
    options: Options,
    warm_start: str | Path | None,
    crs: str | None,
    threads: int | None,
    tables: TableOptions,
    progress: Progress,
) -> Assignment:
    if threads is not None and threads < 1:
        raise InvalidInput("At least one thread is needed.")
    progress("Reading the network and the trips")
    report = Report()
    roads, zones = read_roads(Path(net), report, crs=crs, options=tables)
    demand = read_demand(Path(trips), zones, report, tables)
    problem = Problem.of(roads, demand, options)
    start = load_paths(Path(warm_start) / PATHS_FILE, roads, problem) if warm_start else None
    progress("Finding the equilibrium")
    with thread_pool(threads) as pool:
        equilibrium = solve(
            problem,
            options.gap,
            options.max_iterations,
            start=start,
            mapper=pool.map,
            on_iteration=lambda gap: progress(f"Relative gap {gap:.1e}"),
        )
    assignment = Assignment(roads, demand, options, equilibrium, report.warnings)
    _check_served(assignment, report)
    return assignment


def _check_served(assignment: Assignment, report: Report) -> None:
    unserved = assignment.budget[:, 0] == float("inf")
    if not unserved.any():
        return
    ids, demand, first = assignment.roads.node_id, assignment.demand, unserved.argmax()
    example = f"such as from node {ids[demand.origin[first]]} to {ids[demand.destination[first]]}"
    if unserved.all():
        raise InvalidInput(f"No trip has a path, {example}. Check the links' directions.")
    report.warn(f"{demand.trips[unserved].sum():,.6g} trips have no path, {example}.")


def _require_converged(assignment: Assignment) -> None:
    if not assignment.converged:
        options = assignment.options
        raise NotConverged(
            f"The assignment did not converge: after iteration {options.max_iterations} the "
            f"relative gap is {assignment.relative_gap:.1e}, not {options.gap:g}. Allow more "
            "iterations or a wider gap.",
            result=assignment,
        )
