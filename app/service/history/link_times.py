"""Reading the history of link times, from files and from stored live readings."""

import math
from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path

from app.errors import InvalidInput
from app.fitting.averages.history import History
from app.readers.feeds.segments import Segments
from app.readers.history import Sources, read_history
from app.readers.history.downloads import unpacked
from app.readers.report import Report
from app.readers.tables import TableOptions
from app.service.live.updates import stored_readings
from app.service.segments import import_segments
from app.service.service import Service


def load_history(
    service: Service,
    files: Sequence[Path],
    options: TableOptions,
    until: date | None,
    show: Callable[..., None],
    *,
    with_stored: bool,
) -> tuple[History, Report]:
    """The readings from before a local date. Segments among the files are imported first."""
    snapshot, report = service.snapshot, Report()
    links, zone = snapshot.roads.links, snapshot.info.timezone
    end = snapshot.calendar.midnight(until) if until else math.inf
    with unpacked(files, options, report) as download:
        for file in download.segments:
            show(f"Matching the segments of {file.name}")
            try:
                report.add(import_segments(service, file, options, keep_listed=True))
            except InvalidInput as error:  # the readings may be of segments that are stored
                report.warn(error.detail)
        sources = Sources(links, snapshot.roads.link_ids, Segments.of(service.segments(), links))
        stored = stored_readings(service) if with_stored else ()
        return read_history(
            download.readings,
            sources,
            zone,
            options,
            stored=stored,
            until=end,
            show=show,
            report=report,
        )
