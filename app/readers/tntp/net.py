"""A `*_net.tntp`, parsed but not interpreted."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from app.arrays import Array
from app.errors import InvalidInput
from app.readers.tntp.files import TntpFile

COLUMNS = ("init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power")
OPTIONAL_COLUMNS = ("speed", "toll")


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
