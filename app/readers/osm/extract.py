"""Reading an OpenStreetMap file into plain records. Only this and `files` know osmium.

Relations, nodes and ways each get a pass, so the order of the file does not matter.
"""

import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from sys import intern
from tempfile import TemporaryDirectory
from typing import Any, TypeVar
from xml.etree.ElementTree import ParseError

import numpy as np
import osmium
from osmium.osm import NODE, RELATION, WAY

from app.errors import InvalidInput
from app.readers.osm.access import NODE_KEYS
from app.readers.osm.elements import Extract, Member, Node, Relation, Tags, Way
from app.readers.osm.ferries import CROSSING_ROLES
from app.readers.osm.files import OSMIUM_ERRORS, as_pbf, latest_versions, osmium_file, stated_bounds
from app.readers.osm.tags import FERRY_ROUTES

Source = osmium.io.File
Kind = TypeVar("Kind", Node, Way, Relation)

# An element with none of these keys is no road, obstacle, place or area.
_KEYS = (
    *("highway", "route", *NODE_KEYS),
    *("name", "addr:housenumber", "addr:interpolation"),
    *("natural", "waterway", "leisure", "landuse"),
)
_RELATION_TYPES = ("restriction", "multipolygon", "associatedStreet")
_UNITS_PER_DEGREE = 10_000_000


class _RepeatedElement(Exception):
    """A file holds several versions of an element, though its header does not say so."""


def read_extract(path: Path) -> Extract:
    """Read PBF or XML, the latter plain or compressed, whatever the file is called.

    Of several versions of an element the highest counts, and a deleted element is left out.
    """
    try:
        with TemporaryDirectory() as scratch:
            pbf = as_pbf(path, Path(scratch))
            try:
                return _read(pbf)
            except _RepeatedElement:
                return _read(latest_versions(pbf, "pbf", Path(scratch)))
    except InvalidInput:
        raise
    except (*OSMIUM_ERRORS, EOFError, ParseError, zlib.error) as error:
        raise InvalidInput(
            f"{path} is cut short, damaged or not OpenStreetMap data ({error}). "
            "Download or export it again, as .osm.pbf or .osm."
        ) from error
    except OSError as error:
        raise InvalidInput(f"{path} cannot be read: {error.strerror or error}.") from error


def _read(pbf: Path) -> Extract:
    file, extract = osmium_file(pbf), Extract(bounds=stated_bounds(pbf))
    extract.relations = _by_id(_relations(file))
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    extract.nodes = _by_id(_nodes(file, locations))
    outlines = {
        way
        for relation in extract.relations.values()
        for way in relation.member_ids("w", "outer", "inner", *CROSSING_ROLES)
    }
    extract.ways = _by_id(_ways(file, locations, outlines))
    _locate_new_nodes(file, list(extract.ways.values()))
    return extract


def _by_id(elements: Iterable[Kind]) -> dict[int, Kind]:
    found = list(elements)
    by_id = {element.id: element for element in found}
    if len(by_id) < len(found):
        raise _RepeatedElement
    return by_id


def _elements(file: Source, kind: Any, *handlers: Any) -> Iterator[Any]:
    with osmium.io.Reader(file, kind) as reader:
        elements: Iterator[Any] = osmium.OsmFileIterator(reader, *handlers)
        yield from (element for element in elements if element.visible)


def _tags(element: Any) -> Tags:
    return {intern(key): intern(value.strip()) for key, value in element.tags}


def _relations(file: Source) -> Iterator[Relation]:
    for relation in _elements(file, RELATION, osmium.filter.KeyFilter("type")):
        kind = relation.tags["type"].strip()
        is_ferry = kind == "route" and relation.tags.get("route") in FERRY_ROUTES
        if is_ferry or kind.startswith(_RELATION_TYPES):
            members = tuple(Member(each.type, each.ref, each.role) for each in relation.members)
            yield Relation(relation.id, _tags(relation), members)


def _nodes(file: Source, locations: Any) -> Iterator[Node]:
    for node in _elements(file, NODE, locations, osmium.filter.KeyFilter(*_KEYS)):
        if node.location.valid():
            yield Node(node.id, _tags(node), node.lon, node.lat)


def _ways(file: Source, locations: Any, outlines: set[int]) -> Iterator[Way]:
    """The ways with one of our keys, and the mostly untagged ones that make up a relation."""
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
