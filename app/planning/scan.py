"""Finding the links whose closure costs the most efficiency (Chen 2011, §8.3)."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from app.errors import InvalidInput
from app.planning.assignment import Assignment
from app.planning.closures import Baseline, LocalLoss, Loss, close_in_area, close_in_network
from app.planning.journal import Journal
from app.planning.records import ScanOptions
from app.planning.workers import Job, Workers, dask_workers, local_workers

Progress = Callable[..., None]  # (step, done=None, total=None)

_LOWEST_ESTIMATE = 0.9  # allowed for, as a share of the true vulnerability


def silent(*step: object) -> None:
    """Report no progress."""


@dataclass(frozen=True)
class Scan:
    """The result of a scan. Links are positions in `assignment.roads.link_id`."""

    assignment: Assignment  # with every link open
    options: ScanOptions
    closures: list[Loss]  # those solved on the whole network, the worst first
    local: dict[int, LocalLoss]  # empty after a full scan
    resumed: int  # results taken from an earlier run
    seconds: float

    @property
    def unconverged(self) -> list[Loss]:
        return [c for c in self.closures if not c.relative_gap <= self.assignment.options.gap]

    @property
    def warnings(self) -> list[str]:
        warnings = []
        if self.unconverged:
            warnings.append(f"{len(self.unconverged):,} closures did not converge.")
        if more := len(_contenders(self.local, self.closures, self.options.top)):
            warnings.append(
                f"{more:,} links beyond the shortlist may belong in the ranking. To settle that, "
                "allow more candidates, or leave their number open."
            )
        return warnings

    def ranking(self) -> list[dict[str, Any]]:
        """The `top` most critical links, the worst first."""
        roads = self.assignment.roads
        ends = roads.end_ids()
        return [
            {
                "rank": rank,
                "from_node": ends[closure.link][0],
                "to_node": ends[closure.link][1],
                "vulnerability": closure.vulnerability,
                "link_id": roads.link_id[closure.link],
                "trips_cut_off": closure.trips_cut_off,
            }
            for rank, closure in enumerate(self.closures[: self.options.top], 1)
        ]

    def summary(self) -> dict[str, Any]:
        return self.assignment.summary() | {
            "converged": self.assignment.converged and not self.unconverged,
            "warnings": self.assignment.warnings + self.warnings,
            "method": self.options.method,
            "closures": len(self.closures),
            "resumed": self.resumed,
            "scan_seconds": self.seconds,
            "critical_links": self.ranking(),
        }


def scan(
    assignment: Assignment,
    options: ScanOptions,
    *,
    journal_file: Path | None = None,
    scheduler: str | None = None,
    threads: int | None = None,
    progress: Progress = silent,
) -> Scan:
    """Close links one at a time. Zone connectors stay open, and unused links need no solving."""
    began, roads = perf_counter(), assignment.roads
    if roads.connector.all():
        raise InvalidInput("Every link is a zone connector, so there is none to close.")
    if assignment.efficiency == 0:
        raise InvalidInput("Every trip takes no time, so the network has no efficiency to lose.")
    baseline = Baseline(assignment.equilibrium, roads.junction, assignment.options, options.hops)
    used = np.flatnonzero(~roads.connector & (assignment.flow > 0)).tolist()
    unused = np.flatnonzero(~roads.connector & (assignment.flow == 0)).tolist()
    local: dict[int, LocalLoss] = {}
    if scheduler:
        place = dask_workers(baseline, scheduler, progress)
    else:
        place = local_workers(baseline, threads)
    with place as workers:
        stages = _Stages(workers, Journal(journal_file, baseline), baseline.options.gap, progress)
        if options.method == "partial" and len(used) > options.shortlist:
            local = stages.in_areas(used, roads.ends.tolist(), options.hops)
            closures = _close_candidates(stages, local, options)
        else:
            closures = stages.in_network("Closing links in the network", used)
            closures += [Loss(link, 0.0, 0.0, assignment.relative_gap) for link in unused]
    closures.sort(key=lambda closure: (-closure.vulnerability, closure.link))
    return Scan(assignment, options, closures, local, stages.resumed, perf_counter() - began)


def _close_candidates(
    stages: "_Stages", local: dict[int, LocalLoss], options: ScanOptions
) -> list[Loss]:
    """Solve the shortlist. Unless its length was given, go on while others may still rank."""
    shortlist = sorted(local, key=lambda link: -local[link].estimate)[: options.shortlist]
    closures = stages.in_network("Closing links in the network", shortlist)
    while options.candidates is None and (more := _contenders(local, closures, options.top)):
        step = f"Closing links in the network, as {len(more):,} more may rank"
        closures += stages.in_network(step, more[: options.shortlist])
    return closures


def _contenders(local: dict[int, LocalLoss], closures: list[Loss], top: int) -> list[int]:
    """The unsolved links whose estimate may put them among the `top`, the highest first.

    An area lacks the detours outside it, so its estimate tends to be too high rather than too low.
    """
    last = sorted((closure.vulnerability for closure in closures), reverse=True)[:top][-1]
    solved = {closure.link for closure in closures}
    bar = max(_LOWEST_ESTIMATE * last, 0)
    links = [link for link in local if link not in solved and local[link].estimate > bar]
    return sorted(links, key=lambda link: -local[link].estimate)


@dataclass
class _Stages:
    """Has the workers do whatever the journal lacks."""

    workers: Workers
    journal: Journal
    gap: float
    progress: Progress
    resumed: int = 0

    def in_areas(self, links: list[int], ends: list[list[int]], hops: int) -> dict[int, LocalLoss]:
        stage = f"area {hops}"
        rows = self.journal.rows(stage)
        sharing_an_area = defaultdict(list)
        for link in links:
            if link not in rows:
                sharing_an_area[frozenset(ends[link])].append(link)
        groups = list(sharing_an_area.values())
        self._run("Closing links in their impact areas", stage, close_in_area, groups, len(links))
        return {link: LocalLoss(*rows[link]) for link in links}

    def in_network(self, step: str, links: list[int]) -> list[Loss]:
        rows = self.journal.rows("network")
        solved = {link for link, row in rows.items() if Loss(*row).relative_gap <= self.gap}
        groups = [[link] for link in links if link not in solved]
        self._run(step, "network", close_in_network, groups, len(links))
        return [Loss(*rows[link]) for link in links]

    def _run(self, step: str, stage: str, job: Job, groups: list[list[int]], total: int) -> None:
        done = total - sum(map(len, groups))
        self.resumed += done
        self.progress(step, done, total)
        for results in self.workers(job, groups):
            self.journal.add(stage, results)
            done += len(results)
            self.progress(step, done, total)
