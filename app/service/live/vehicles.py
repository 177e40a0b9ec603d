"""From vehicles' posted fixes to what links need of them, which is all that is ever stored."""

from collections.abc import Iterator

import numpy as np

from app.arrays import owners
from app.fitting.trips.sample import Driving
from app.readers.report import Report
from app.readers.tables import TableOptions
from app.service.history.batches import posted_batch
from app.service.service import Service
from app.service.state.loading import link_keys
from app.service.state.snapshot import Snapshot
from app.store.readings import load_traversals
from app.traffic.records import Traversals
from app.traffic.vehicles import LONGEST_AGE_S, usual_means_s

STRETCH_S = 60.0  # of usual driving, over which a vehicle's delay is shared
SLOWEST_MULTIPLE = 5.0  # of the usual time, that one vehicle may claim
TIME_STEP_S = 60  # instants are rounded down to this
SHARE_STEP = 0.25  # and shares of a link to this, so that they do not tell a position
ROWS_A_BATCH = 1_000_000
CLOCK_ERROR_S = 300.0  # by which a fix may lie in the future


def read_fixes(
    snapshot: Snapshot, body: bytes, options: TableOptions, now: float
) -> tuple[Traversals, Report]:
    """The report counts fixes, as a feed's counts readings."""
    report = Report()
    batch = posted_batch(snapshot, body, report, options)
    del report.taken["passages"]
    if not len(batch.passages.time):
        report.warn(
            "These fixes show no driving. Send two or more for each vehicle, at most 3 minutes "
            "apart, starting with the last one that was sent before."
        )
        return Traversals.join(()), report
    driving = Driving.of(batch.passages, batch.trips)
    is_past = driving.time + driving.duration_s <= now + CLOCK_ERROR_S
    report.skip("passages in the future; check the time zone", count=int((~is_past).sum()))
    if (age_s := now - driving.time.max()) > LONGEST_AGE_S:
        report.warn(
            f"The newest fix is {age_s / 3600:,.0f} hours old, so these serve only the next fit. "
            f"Times without an offset are taken to be in {snapshot.info.timezone}."
        )
    return traversals_of(snapshot, driving.take(np.flatnonzero(is_past))), report


def traversals_of(snapshot: Snapshot, driving: Driving) -> Traversals:
    """Each vehicle's time shared among its links as their usual times are, summed by the minute.

    No row names a vehicle or a position, though the route of a lone vehicle still shows.
    """
    (first, link, share, delay_s), passage = driving.paths, owners(driving.paths.first)
    time = (driving.time + driving.duration_s)[passage]
    part_s = share * usual_means_s(snapshot.usual_conditions, snapshot.calendar, link, time)
    usual_s = np.bincount(passage, part_s, len(first) - 1)
    # A wait at one light is no jam, so it is shared over a longer stretch of the stint.
    starts_stint = np.diff(driving.stint, prepend=driving.stint[:1] - 1) != 0
    before_s = np.cumsum(usual_s) - usual_s
    before_s -= np.maximum.accumulate(before_s * starts_stint)
    stretch = np.cumsum(starts_stint | (np.diff(before_s // STRETCH_S, prepend=-1) != 0))
    took_s, turns_s, links_s = (
        np.bincount(stretch, each) for each in (driving.duration_s, delay_s, usual_s)
    )
    multiple = np.clip((took_s - turns_s) / np.maximum(links_s, 1e-6), 0.2, SLOWEST_MULTIPLE)

    key, row = np.unique(
        link.astype(np.int64) << 32 | (time // TIME_STEP_S).astype(np.int64), return_inverse=True
    )
    driven, total_s = np.bincount(row, share), np.bincount(row, part_s * multiple[stretch[passage]])
    vehicles = np.round(driven / SHARE_STEP) * SHARE_STEP
    link, time = (key >> 32).astype(np.int32), (key & 0xFFFFFFFF) * float(TIME_STEP_S)
    return Traversals(link, time, vehicles, total_s * vehicles / driven).take(vehicles > 0)


def stored_traversals(service: Service) -> Iterator[Traversals]:
    """Those that are kept, in large batches. Links are positions in the current snapshot."""
    loaded = service.loaded
    parts: list[Traversals] = []
    rows = 0
    with service.store.reading() as db:
        for part in load_traversals(db, loaded.versions.network, link_keys(loaded.snapshot.roads)):
            parts.append(part)
            if (rows := rows + len(part.link)) >= ROWS_A_BATCH:
                yield Traversals.join(parts)
                parts, rows = [], 0
    if parts:
        yield Traversals.join(parts)
