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
from app.traffic.vehicles import usual_times_s

STRETCH_S = 60.0  # of usual driving, over which a vehicle's delay is shared
SLOWEST_MULTIPLE = 5.0  # of the usual time, that one vehicle may claim
TIME_STEP_S = 60  # instants are rounded down to this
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
    return traversals_of(snapshot, driving.take(np.flatnonzero(is_past))), report


def traversals_of(snapshot: Snapshot, driving: Driving) -> Traversals:
    """Each vehicle's time shared among its links as their usual times are, summed by the minute.

    Nothing in the result tells which rows came from one vehicle, or where on a link it was.
    """
    (first, link, share, delay_s), passage = driving.paths, owners(driving.paths.first)
    time = (driving.time + driving.duration_s)[passage]
    part_s = share * usual_times_s(snapshot.usual_conditions, snapshot.calendar, link, time)
    usual_s = np.bincount(passage, part_s, len(first) - 1)
    # A wait at one light is no jam, so it is shared over a longer stretch of the drive.
    starts_drive = np.diff(driving.drive, prepend=driving.drive[:1] - 1) != 0
    before_s = np.cumsum(usual_s) - usual_s
    before_s -= np.maximum.accumulate(before_s * starts_drive)
    stretch = np.cumsum(starts_drive | (np.diff(before_s // STRETCH_S, prepend=-1) != 0))
    took_s, turns_s, links_s = (
        np.bincount(stretch, each) for each in (driving.duration_s, delay_s, usual_s)
    )
    multiple = np.clip((took_s - turns_s) / np.maximum(links_s, 1e-6), 0.2, SLOWEST_MULTIPLE)

    key, row = np.unique(
        link.astype(np.int64) << 32 | (time // TIME_STEP_S).astype(np.int64), return_inverse=True
    )
    return Traversals(
        (key >> 32).astype(np.int32),
        (key & 0xFFFFFFFF) * float(TIME_STEP_S),
        np.bincount(row, share),
        np.bincount(row, part_s * multiple[stretch[passage]]),
    )


def stored_traversals(service: Service) -> Iterator[Traversals]:
    """Those that are kept, in batches. Links are positions in the current snapshot."""
    loaded = service.loaded
    with service.store.reading() as db:
        yield from load_traversals(db, loaded.versions.network, link_keys(loaded.snapshot.roads))
