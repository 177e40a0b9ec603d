"""The text files of Transportation Networks for Research (TNTP), parsed but not interpreted."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from charset_normalizer import from_bytes

from app.arrays import Array
from app.errors import InvalidInput

COLUMNS = ("init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power")
OPTIONAL_COLUMNS = ("speed", "toll")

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
        for number, raw in enumerate(_text(path).splitlines(), 1):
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
        return value

    def node(self, line: int, name: str, text: str) -> int:
        value = self.number(line, name, text)
        if not (value.is_integer() and 0 <= value < 2**53):
            raise self.error(line, f"{name} is {text.strip()!r}, not a node number")
        return int(value)


@dataclass(frozen=True)
class NetFile:
    """The links of a `*_net.tntp`, in the file's order and its own units."""

    file: TntpFile
    node_number: Array  # int64, sorted: the nodes that links use
    zones: int | None  # nodes 1 to `zones` may start and end trips
    through: Array  # bool (nodes): False below FIRST THRU NODE
    tail: Array  # int32: position in `node_number`
    head: Array
    column: dict[str, Array]  # float64, by the names in COLUMNS and OPTIONAL_COLUMNS

    @property
    def name(self) -> str:
        return re.sub(r"_net$", "", self.file.path.stem, flags=re.IGNORECASE)

    @property
    def connector(self) -> Array:
        """Whether each link only ties a zone to the roads.

        Files that let traffic through every node still mark connectors, by giving them no time.
        """
        is_zone = self.node_number <= (self.zones or 0)
        timeless = (is_zone[self.tail] | is_zone[self.head]) & (self.column["free_flow_time"] == 0)
        return timeless | ~self.through[self.tail] | ~self.through[self.head]

    def refuse(self, wrong: Array, problem: str) -> None:
        """Raise for the first link at which `wrong` is true."""
        if wrong.any():
            link = int(wrong.argmax())
            tail, head = self.node_number[[self.tail[link], self.head[link]]]
            raise self.file.error(self.file.lines[link][0], f"link {tail}→{head} {problem}")


def read_net(path: Path) -> NetFile:
    """Parse a `*_net.tntp`."""
    file = TntpFile.read(path)
    if not file.lines or "TOTAL OD FLOW" in file.tags:
        raise InvalidInput(f"{path.name} holds no links. Give the network's *_net.tntp file.")
    _check_whole(file)
    places = _column_places(file)
    table = np.array([_link_row(file, number, line, places) for number, line in file.lines])
    node_number, ends = np.unique(table[:, :2].T.astype(np.int64), return_inverse=True)
    tail, head = ends.reshape(2, -1).astype(np.int32)
    zones = file.stated("NUMBER OF ZONES")
    net = NetFile(
        file,
        node_number,
        None if zones is None else int(zones),
        node_number >= (file.stated("FIRST THRU NODE") or 0),
        tail,
        head,
        dict(zip(COLUMNS + OPTIONAL_COLUMNS, table.T.copy(), strict=True)),
    )
    for name in ("length", "free_flow_time", "toll"):
        net.refuse(net.column[name] < 0, f"has a negative {name}")
    return net


def _check_whole(file: TntpFile) -> None:
    stated, found = file.stated("NUMBER OF LINKS"), len(file.lines)
    if stated is not None and stated != found:
        advice = "It may have been cut short" if stated > found else "Correct the header"
        raise InvalidInput(
            f"{file.path.name} has {found:,} links, but its header says {stated:,.0f}. {advice}."
        )
    (_, first), (number, last) = file.lines[0], file.lines[-1]
    if ";" not in last and len(last.split()) < len(first.replace(";", " ").split()):
        raise file.error(number, "the last row is incomplete. The file may have been cut short")


def _column_places(file: TntpFile) -> dict[str, int]:
    """Where each column stands: as a comment with the standard names says, or else as is usual."""
    names = list(COLUMNS + OPTIONAL_COLUMNS)
    for comment in file.comments:
        if set(COLUMNS) <= set(words := comment.replace(";", " ").split()):
            names = words
    return {name: place for place, name in enumerate(names)}


def _link_row(file: TntpFile, number: int, line: str, places: dict[str, int]) -> list[float]:
    cells = line.replace(";", " ").split()
    cell = {name: cells[place] for name, place in places.items() if place < len(cells)}
    if absent := [name for name in COLUMNS if name not in cell]:
        raise file.error(number, f"the row ends before its {absent[0]}")
    return [
        *(file.node(number, name, cell[name]) for name in COLUMNS[:2]),
        *(
            file.number(number, name, cell.get(name, "0"))
            for name in COLUMNS[2:] + OPTIONAL_COLUMNS
        ),
    ]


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


def read_positions(net: NetFile) -> Array | None:
    """Each node's x and y from the node file beside the net file; NaN for a node that it omits."""
    beside = {path.name.lower(): path for path in net.file.path.parent.iterdir()}
    for ending in ("_nodes.geojson", "_node.geojson", "_node.tntp", "_nodes.tntp"):
        if path := beside.get(net.name.lower() + ending):
            known = _geojson_nodes(path) if ending.endswith("json") else _tntp_nodes(path)
            return np.array([known.get(n, (np.nan, np.nan)) for n in net.node_number.tolist()])
    return None


def _tntp_nodes(path: Path) -> dict[int, tuple[float, float]]:
    file = TntpFile.read(path)
    known = {}
    for index, (number, line) in enumerate(file.lines):
        cells = line.replace(";", " ").split()
        if index == 0 and not cells[0].isdigit():
            continue
        if len(cells) < 3:
            raise file.error(number, "expected a node, its x and its y")
        x, y = file.number(number, "x", cells[1]), file.number(number, "y", cells[2])
        known[file.node(number, "the node", cells[0])] = x, y
    return known


def _geojson_nodes(path: Path) -> dict[int, tuple[float, float]]:
    text, known = _text(path), {}
    try:
        for feature in json.loads(text)["features"]:
            x, y, *_ = feature["geometry"]["coordinates"]
            known[int(feature["properties"]["id"])] = float(x), float(y)
    except (ValueError, KeyError, TypeError):
        raise InvalidInput(f"{path.name} must hold GeoJSON points, each with an id.") from None
    return known


def _text(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InvalidInput(f"Cannot read {path}: {error.strerror}.") from None
    if b"\0" not in content:
        return content.decode("utf-8-sig", errors="replace")  # only comments go beyond ASCII
    if (match := from_bytes(content).best()) is None:
        raise InvalidInput(f"{path.name} is not a text file.")
    return str(match)
