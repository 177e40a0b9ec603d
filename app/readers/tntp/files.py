"""What all TNTP files share: a header, comments and lines of numbers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from app.errors import InvalidInput
from app.readers.tables.encodings import marked_encoding

# Between these no product or quotient overflows. Published values of b go below 1e-70.
_SMALLEST, _LARGEST = 1e-200, 1e30
_TAG = re.compile(r"<([^>]+)>(.*)")
_ORIGIN = re.compile(r"origin\s+(\S+)(.*)", re.IGNORECASE)


@dataclass(frozen=True)
class TntpFile:
    """A file split into its `<TAG> value` header, its `~` comments and its numbered data lines."""

    path: Path
    tags: dict[str, str]
    comments: list[str]
    lines: list[tuple[int, str]]

    @classmethod
    def read(cls, path: Path) -> "TntpFile":
        file = cls(path, {}, [], [])
        for number, raw in enumerate(read_text(path).splitlines(), 1):
            line, _, comment = raw.strip().partition("~")
            if comment:
                file.comments.append(comment.lower())
            if tag := _TAG.match(line):
                file.tags[" ".join(tag[1].upper().split())] = tag[2].strip()
            elif line.strip("; \t\x1a"):
                file.lines.append((number, line))
        return file

    def error(self, line: int, problem: str) -> InvalidInput:
        return InvalidInput(f"{self.path.name}, line {line}: {problem}.")

    def stated(self, tag: str) -> float | None:
        """The number that the header gives for `tag`. Some files write -1 for "unknown"."""
        try:
            value = float(self.tags.get(tag) or -1)
        except ValueError:
            value = np.nan
        if not np.isfinite(value):
            raise InvalidInput(f"{self.path.name}: <{tag}> is {self.tags[tag]!r}, not a number.")
        return value if value >= 0 else None

    def number(self, line: int, name: str, text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = np.nan
        if not -np.inf < value < np.inf:
            raise self.error(line, f"{name} is {text.strip()!r}, not a number such as 12.5")
        if abs(value) > _LARGEST:
            raise self.error(line, f"{name} is {text.strip()!r}, which is too large")
        return value if abs(value) > _SMALLEST else 0.0

    def node(self, line: int, name: str, text: str) -> int:
        value = self.number(line, name, text)
        if not (value.is_integer() and 0 <= value < 2**53):
            raise self.error(line, f"{name} is {text.strip()!r}, not a node number")
        return int(value)


def trip_rows(file: TntpFile) -> Iterator[tuple[int, int, int, float]]:
    """The line, origin, destination and trips of each entry of a `*_trips.tntp`."""
    origin = None
    for number, line in file.lines:
        if start := _ORIGIN.match(line):
            origin, line = file.node(number, "the origin", start[1]), start[2]
        for entry in filter(str.strip, line.split(";")):
            destination, colon, trips = entry.partition(":")
            if origin is None or not colon:
                raise file.error(number, "expected 'Origin N', then 'destination : trips;' entries")
            zone = file.node(number, "the destination", destination)
            yield number, origin, zone, file.number(number, "the demand", trips)


def read_text(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InvalidInput(f"Cannot read {path}: {error.strerror}.") from None
    # Only comments go beyond ASCII, so the code page does not matter.
    text = content.decode(marked_encoding(content) or "utf-8", errors="replace")
    if "\0" in text:
        raise InvalidInput(f"{path.name} is not a text file.")
    return text
