"""Reading an OpenStreetMap file into plain records. No other module knows osmium.

Relations, nodes and ways each get a pass, so the order of the file does not matter: Overpass
writes ways before their nodes.
"""

from collections.abc import Iterator
from pathlib import Path
from sys import intern
from typing import Any

import numpy as np
import osmium
from osmium.osm import NODE, RELATION, WAY

from app.errors import InvalidInput
from app.readers.documents import declared_encoding
from app.readers.osm.elements import Extract, Member, Node, Relation, Tags, Way

Source = osmium.io.File | osmium.io.FileBuffer

# An element with none of these keys is no road, obstacle, place or area.
_KEYS = (
    *("highway", "route", "barrier", "access", "vehicle", "motor_vehicle", "motorcar"),
    *(
        "name",
        "addr:housenumber",
        "addr:interpolation",
        "natural",
        "waterway",
        "leisure",
        "landuse",
    ),
)
_RELATION_TYPES = ("restriction", "multipolygon", "associatedStreet")
_UNITS_PER_DEGREE = 10_000_000


def read_extract(path: Path) -> Extract:
    """Read PBF or XML, the latter plain or compressed, whatever the file is called."""
    try:
        return _read(_source(path))
    except InvalidInput:
        raise
    except (RuntimeError, ValueError, LookupError, EOFError, osmium.InvalidLocationError) as error:
        raise InvalidInput(
            f"{path} is cut short, damaged or not OpenStreetMap data ({error}). "
            "Download or export it again, as .osm.pbf or .osm."
        ) from error
    except OSError as error:
        raise InvalidInput(f"{path} cannot be read: {error.strerror or error}.") from error


def _source(path: Path) -> Source:
    with path.open("rb") as file:
        start = file.read(200)
    if not start:
        raise InvalidInput(f"{path} is empty. Download or export it again.")
    if encoding := declared_encoding(start):  # osmium knows few code pages
        xml = path.read_bytes().decode(encoding).partition("?>")[2]
        return osmium.io.FileBuffer(xml.encode(), "osm")
    return osmium.io.File(str(path.absolute()), _file_format(start))


def _file_format(start: bytes) -> str:
    if b"OSMHeader" in start[:32]:
        return "pbf"
    if start.startswith(b"\x1f\x8b"):
        return "osm.gz"
    return "osm.bz2" if start.startswith(b"BZh") else "osm"


def _read(file: Source) -> Extract:
    extract = Extract(bounds=_stated_bounds(file))
    extract.relations = {relation.id: relation for relation in _relations(file)}
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    extract.nodes = {node.id: node for node in _nodes(file, locations)}
    outlines = {
        way
        for relation in extract.relations.values()
        for way in relation.member_ids("w", "outer", "inner", "")
    }
    extract.ways = {way.id: way for way in _ways(file, locations, outlines)}
    _locate_new_nodes(file, list(extract.ways.values()))
    return extract


def _elements(file: Source, kind: Any, *handlers: Any) -> Iterator[Any]:
    with osmium.io.Reader(file, kind) as reader:
        elements: Iterator[Any] = osmium.OsmFileIterator(reader, *handlers)
        yield from (element for element in elements if element.visible)


def _stated_bounds(file: Source) -> tuple[float, float, float, float] | None:
    with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
        box = reader.header().box()
    if not box.valid():
        return None
    return box.bottom_left.lon, box.bottom_left.lat, box.top_right.lon, box.top_right.lat


def _tags(element: Any) -> Tags:
    return {intern(key): intern(value.strip()) for key, value in element.tags}


def _relations(file: Source) -> Iterator[Relation]:
    for relation in _elements(file, RELATION, osmium.filter.KeyFilter("type")):
        if relation.tags["type"].strip().startswith(_RELATION_TYPES):
            members = tuple(Member(each.type, each.ref, each.role) for each in relation.members)
            yield Relation(relation.id, _tags(relation), members)


def _nodes(file: Source, locations: Any) -> Iterator[Node]:
    for node in _elements(file, NODE, locations, osmium.filter.KeyFilter(*_KEYS)):
        if node.location.valid():
            yield Node(node.id, _tags(node), node.lon, node.lat)


def _ways(file: Source, locations: Any, outlines: set[int]) -> Iterator[Way]:
    """The ways with one of our keys, and the mostly untagged ones that outline a relation."""
    for way in _elements(file, WAY, locations, osmium.filter.KeyFilter(*_KEYS)):
        outlines.discard(way.id)
        yield _way(way)
    if outlines:
        # osmium's filter takes no negative id.
        filters = [osmium.filter.IdFilter(outlines)] if min(outlines) > 0 else []
        yield from (
            _way(way) for way in _elements(file, WAY, locations, *filters) if way.id in outlines
        )


def _way(way: Any) -> Way:
    rows = np.array([(node.ref, node.x, node.y) for node in way.nodes], np.int64).reshape(-1, 3)
    point = rows[:, 1:] / _UNITS_PER_DEGREE
    point[(np.abs(point) > (180, 90)).any(axis=1)] = np.nan
    return Way(way.id, _tags(way), rows[:, 0].copy(), point)


def _locate_new_nodes(file: Source, ways: list[Way]) -> None:
    """Editors give new nodes negative ids, which osmium's index of locations leaves out."""
    edited = [way for way in ways if way.node.min(initial=0) < 0]
    if not edited:
        return
    points = {
        node.id: (node.lon, node.lat)
        for node in _elements(file, NODE)
        if node.id < 0 and node.location.valid()
    }
    for way in edited:
        for at in np.flatnonzero(way.node < 0):
            way.point[at] = points.get(way.node[at], np.nan)
