"""The tracks of a GPX file, a chunk of points at a time. Each track is one vehicle's trace."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import ParseError

import numpy as np

from app.errors import InvalidInput
from app.readers.documents import MAX_DEPTH
from app.readers.report import Report
from app.readers.tables import Cell, TableOptions, parse_numbers
from app.readers.tables.encodings import marked_encoding
from app.readers.tables.unpacking import BLOCK_BYTES, opened
from app.readers.trips.rows import Rows
from app.readers.trips.tables import parsed_times

_ROOT = re.compile(r"\s*<.*?(?<=<)(\w+:)?gpx[\s>]", re.DOTALL)


def is_gpx(head: bytes) -> bool:
    text = head[:4000].decode(marked_encoding(head) or "utf-8", "replace")
    return _ROOT.match(text) is not None


def gpx_chunks(
    source: Path | bytes, name: str, options: TableOptions, report: Report
) -> Iterator[Rows]:
    from defusedxml import DefusedXmlException, ElementTree

    points = _TrackPoints(name)
    parser = ElementTree.XMLParser(target=points, forbid_dtd=True)
    try:
        with opened(source, name) as stream:
            while block := stream.read(BLOCK_BYTES):
                parser.feed(block)
                yield points.take(options, report)
            parser.close()
            yield points.take(options, report)
    except DefusedXmlException:
        raise InvalidInput(f"{name} has a DOCTYPE, which no GPX file needs.") from None
    except InvalidInput:
        raise
    except (ParseError, LookupError, ValueError) as error:  # the last two: a strange encoding
        raise InvalidInput(f"{name} is not valid GPX, or is cut off: {error}.") from None


class _TrackPoints:
    """A parser's target that keeps the track points and builds no tree."""

    def __init__(self, name: str) -> None:
        self._name, self._track, self._taken = name, 0, 0
        self._open: list[str] = []
        self._point: dict[str, str] = {}
        self._points: list[tuple[int, tuple[str, str, str]]] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._open.append(tag.rpartition("}")[2])
        if len(self._open) > MAX_DEPTH:
            raise InvalidInput(f"{self._name} nests XML more than {MAX_DEPTH} levels deep.")
        self._track += self._open[-1] == "trk"
        if self._open[-1] == "trkpt":
            self._point = {"lon": "", "lat": "", **attributes, "time": ""}

    def data(self, text: str) -> None:
        if self._open[-2:] == ["trkpt", "time"]:
            self._point["time"] += text

    def end(self, tag: str) -> None:
        if self._open.pop() == "trkpt":
            point = self._point
            self._points.append((self._track, (point["lon"], point["lat"], point["time"].strip())))

    def close(self) -> None:
        pass

    def take(self, options: TableOptions, report: Report) -> Rows:
        """The points since the last call. GPX gives its times in UTC."""
        points, self._points = self._points, []
        each = np.arange(len(points))
        rows = Rows(self._name, self._taken + each + 1, report, "point")
        self._taken += len(points)
        lon, lat, time = (list[Cell](cells[at] for _, cells in points) for at in range(3))
        rows.columns = {
            "track": np.array([track for track, _ in points], np.uint64),
            "lon": parse_numbers(lon, ".")[0],
            "lat": parse_numbers(lat, ".")[0],
            "time": parsed_times(rows, "time", time, each, "UTC", options),
        }
        return rows
