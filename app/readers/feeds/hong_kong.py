"""The two XML speed feeds of the Hong Kong Transport Department, as tables of readings."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

import numpy as np

from app.errors import InvalidInput
from app.readers.report import Report
from app.readers.tables import Cell, Table, TableOptions


def hong_kong_table(root: Element, options: TableOptions, name: str, report: Report) -> Table:
    """Read speedmap.xml or irnAvgSpeed-all.xml. Their times are local, and their speeds in km/h."""
    if root.tag == "jtis_speedlist":
        rows = root.findall("jtis_speedmap")
        ids, speeds = _texts(rows, "link_id"), _texts(rows, "traffic_speed")
        times = _texts(rows, "capture_date")
        invalid = [False] * len(rows)
    elif root.tag == "segment_speed_list":
        rows = root.findall("segments/segment")
        ids, speeds = _texts(rows, "segment_id"), _texts(rows, "speed")
        times = [_published(root, name)] * len(rows)
        invalid = [flag in ("N", "n") for flag in _texts(rows, "valid")]
    else:
        raise InvalidInput(
            f"{name} is XML with the root <{root.tag[:60]}>. The XML feeds that can be read are "
            "Hong Kong's <jtis_speedlist> and <segment_speed_list>."
        )
    cells = {"segment_id": ids, "speed_kmh": speeds, "time": times}
    table = Table(name, cells, np.arange(len(rows)) + 1, options, report, lenient=True)
    table.skip(np.array(invalid, bool), "segment_id", "marked as not valid by the feed")
    table.reject(np.array([not time for time in times], bool), "time", "is empty")
    return table


def _texts(rows: Iterable[Element], tag: str) -> list[Cell]:
    return [row.findtext(tag, "").strip() for row in rows]


def _published(root: Element, name: str) -> Cell:
    date, time = (root.findtext(tag, "").strip() for tag in ("date", "time"))
    if not date or not time:
        raise InvalidInput(f"{name} has no <date> and <time>, so the age of its speeds is unknown.")
    return f"{date} {time}"
