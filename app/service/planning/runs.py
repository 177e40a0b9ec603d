"""An assignment or a scan, from the files that it reads to those that it writes."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from app.errors import InvalidInput, NotConverged
from app.planning.assignment import Assignment
from app.planning.equilibrium import solve
from app.planning.problem import Problem
from app.planning.records import Options, ScanOptions
from app.planning.scan import Progress, scan, silent
from app.planning.warm_start import load_paths
from app.readers.planning import read_roads_and_demand
from app.readers.report import Report
from app.readers.tables import DEFAULT_OPTIONS, TableOptions
from app.service.planning.outputs import (
    JOURNAL_FILE,
    PATHS_FILE,
    write_assignment,
    write_scan,
    writing_to,
)
from app.service.planning.results import Results, results_of
from app.workers import thread_pool


@dataclass(frozen=True)
class Study:
    """What to assign, how, and where the results go."""

    net: Path
    trips: Path
    options: Options
    out: Path | None = None
    warm_start: Path | None = None
    crs: str | None = None
    length_unit: str | None = None
    threads: int | None = None
    tables: TableOptions = DEFAULT_OPTIONS

    def __post_init__(self) -> None:
        if self.threads is not None and self.threads < 1:
            raise InvalidInput("At least one thread is needed.")
        same_folder = self.out is not None and self.out.resolve() == self.net.resolve()
        if same_folder and any(self.net.glob("[Ll]inks.*")) and not any(self.net.glob("[Ll]ink.*")):
            raise InvalidInput("The results would replace the network's links. Use another folder.")


def run_assignment(study: Study, progress: Progress = silent) -> Results:
    assignment = assigned(study, progress)
    results = results_of(assignment)
    if study.out is not None:
        progress("Writing the results")
        with writing_to(study.out):
            write_assignment(study.out, results, assignment)
    _require_converged(assignment)
    return results


def run_scan(
    study: Study, options: ScanOptions, scheduler: str | None = None, progress: Progress = silent
) -> Results:
    assignment = assigned(study, progress)
    _require_converged(assignment)
    with writing_to(study.out):
        found = scan(
            assignment,
            options,
            journal_file=None if study.out is None else study.out / JOURNAL_FILE,
            scheduler=scheduler,
            threads=study.threads,
            progress=progress,
        )
        results = results_of(assignment, found)
        if study.out is not None:
            progress("Writing the results")
            write_scan(study.out, results, found)
    if found.unconverged:
        raise NotConverged(
            f"{len(found.unconverged):,} of {len(found.closures):,} closures did not converge to a "
            f"relative gap of {study.options.gap:g}. Allow more iterations or a wider gap.",
            result=results,
        )
    return results


def assigned(study: Study, progress: Progress = silent) -> Assignment:
    """Read the study's files and look for the equilibrium, which may not be reached."""
    progress("Reading the network and the trips")
    report, options = Report(), study.options
    roads, demand = read_roads_and_demand(
        study.net,
        study.trips,
        report,
        crs=study.crs,
        length_unit=study.length_unit,
        options=study.tables,
    )
    if roads.position is not None and not roads.geographic:
        report.warn("The nodes have no longitude and latitude. For GeoJSON, give their --crs.")
    problem = Problem.of(roads, demand, options)
    start = load_paths(study.warm_start / PATHS_FILE, roads, problem) if study.warm_start else None
    progress("Finding the equilibrium")
    with thread_pool(study.threads) as pool:
        equilibrium = solve(
            problem,
            options.gap,
            options.max_iterations,
            start=start,
            mapper=pool.map,
            on_iteration=lambda gap: progress(f"Relative gap {gap:.1e}"),
        )
    assignment = Assignment(roads, demand, options, equilibrium, report.warnings)
    _check_budgets(assignment, report)
    return assignment


def _check_budgets(assignment: Assignment, report: Report) -> None:
    ids, demand, budget = assignment.roads.node_id, assignment.demand, assignment.budget[:, 0]
    for odd, fault in ((np.isinf(budget), "have no path"), (budget == 0, "take no time")):
        if odd.any():
            origin, destination = demand.origin[odd][0], demand.destination[odd][0]
            report.warn(
                f"{demand.trips[odd].sum():,.6g} trips {fault} and add nothing to efficiency, "
                f"such as from node {ids[origin]} to {ids[destination]}."
            )
    if np.isinf(budget).all():
        raise InvalidInput("No trip has a path. Check the links' directions and the zones.")


def _require_converged(assignment: Assignment) -> None:
    if not assignment.converged:
        options = assignment.options
        raise NotConverged(
            f"The assignment did not converge: after iteration {options.max_iterations} the "
            f"relative gap is {assignment.relative_gap:.1e}, not {options.gap:g}. Allow more "
            "iterations or a wider gap.",
            result=results_of(assignment),
        )
