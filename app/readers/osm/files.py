"""Opening an OpenStreetMap file, in whatever form, as one that osmium reads quickly and rightly."""

import bz2
import gzip
import io
import math
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import mkdtemp
from typing import IO, Any
from xml.etree.ElementTree import Element, SubElement, tostring

import osmium
from defusedxml.ElementTree import iterparse

from app.errors import InvalidInput
from app.readers.documents import declared_encoding

Box = tuple[float, float, float, float]  # west, south, east, north

OSMIUM_ERRORS = (RuntimeError, ValueError, LookupError, osmium.InvalidLocationError)

_OPENERS: dict[str, Any] = {"osm": open, "osm.gz": gzip.open, "osm.bz2": bz2.open}
# What osmium would read wrongly and without complaint: an editor's deletions, positions given only
# within ways, and OSMnx's way of writing that a tag is missing or has several values.
_MISREAD = (b"action=", b"OSMnx", b"osmnx")
_POSITION_IN_WAY = re.compile(rb"<nd [^>]*lat=")
_BLOCK = 1 << 22
_LONGEST_TAG = 255  # characters; OSMnx writes a link's whole shape as one


def as_pbf(path: Path, scratch: Path) -> Path:
    """The file as PBF, with one version of each element if it is XML or says that it has history.

    It may be a copy in the folder `scratch`.
    """
    with path.open("rb") as file:
        start = file.read(200)
    if not start:
        raise InvalidInput(f"{path} is empty. Download or export it again.")
    form = _form(start)
    if form == "pbf":
        has_history = _header(path, form).has_multiple_object_versions
        return latest_versions(path, form, scratch) if has_history else path
    if not _would_be_misread(path, form):
        with suppress(*OSMIUM_ERRORS):
            return latest_versions(path, form, scratch)
    plain = scratch / "plain.osm"
    with _OPENERS[form](path, "rb") as source, plain.open("w", encoding="utf-8") as target:
        target.writelines(_plain_xml(source))
    return latest_versions(plain, "osm", scratch)


def latest_versions(path: Path, form: str, scratch: Path) -> Path:
    """A sorted PBF with the highest version of each element, which may say that it is deleted."""
    header = osmium.io.Header()
    header.has_multiple_object_versions = True  # or the copy would not say what is deleted
    if (box := _header(path, form).box()).valid():
        header.add_box(box)
    named = Path(mkdtemp(dir=scratch)) / f"given.{form}"  # this reader goes by the name alone
    try:
        named.symlink_to(path.absolute())
    except OSError:
        shutil.copyfile(path, named)
    elements = osmium.MergeInputReader()
    elements.add_file(str(named))
    latest = named.with_name("latest.osh.pbf")
    with osmium.SimpleWriter(
        osmium_file(latest, "osh.pbf,pbf_compression=none"), header=header
    ) as writer:
        elements.apply(writer, simplify=True)
    return latest


def osmium_file(path: Path, form: str = "pbf") -> osmium.io.File:
    """The path is made absolute, or osmium would take some names for URLs."""
    return osmium.io.File(str(path.absolute()), form)


def stated_bounds(pbf: Path) -> Box | None:
    box = _header(pbf, "pbf").box()
    if not box.valid():
        return None
    return box.bottom_left.lon, box.bottom_left.lat, box.top_right.lon, box.top_right.lat


def _header(path: Path, form: str) -> osmium.io.Header:
    with osmium.io.Reader(osmium_file(path, form), osmium.osm.NOTHING) as reader:
        return reader.header()


def _form(start: bytes) -> str:
    if b"OSMHeader" in start[:32]:
        return "pbf"
    if start.startswith(b"\x1f\x8b"):
        return "osm.gz"
    return "osm.bz2" if start.startswith(b"BZh") else "osm"


def _would_be_misread(path: Path, form: str) -> bool:
    with _OPENERS[form](path, "rb") as file:
        block = file.read(_BLOCK)
        if b"\0" in block[:200]:  # UTF-16, in which the signs cannot be sought
            return True
        while True:
            way = block.find(b"<nd ")
            if any(sign in block for sign in _MISREAD) or _POSITION_IN_WAY.match(block, way):
                return True
            if not (more := file.read(_BLOCK)):
                return False
            block = block[-100:] + more


def _plain_xml(source: IO[bytes]) -> Iterator[str]:
    """XML as any tool writes it, cut down to what osmium accepts and we use."""
    start = source.read(200)
    blank = len(start) - len(start.lstrip())
    source.seek(blank)
    encoding = declared_encoding(start[blank:])
    events = iterparse(io.TextIOWrapper(source, encoding) if encoding else source, ("start", "end"))
    _, root = next(events)
    if _name(root) not in ("osm", "osmChange"):
        raise ValueError(f"it starts with <{_name(root)}> and not with <osm>")
    yield '<osm version="0.6">\n'
    open_elements = [root]
    for event, element in events:
        if event == "start":
            open_elements.append(element)
        elif open_elements.pop() is not root and open_elements[-1].get("id") is None:
            for plain in _plain_elements(element, _name(open_elements[-1]) == "delete"):
                yield tostring(plain, encoding="unicode") + "\n"
            open_elements[-1].remove(element)
    yield "</osm>\n"


def _plain_elements(element: Element, is_deleted: bool) -> Iterator[Element]:
    """An element as osmium wants it, after the nodes whose positions only it gives."""
    kind, given = _name(element), element.attrib
    if kind == "bounds":
        with suppress(KeyError, ValueError):
            sides = ("minlon", "minlat", "maxlon", "maxlat")
            yield Element(kind, {side: f"{float(given[side]):.7f}" for side in sides})
    if kind not in ("node", "way", "relation"):
        return
    is_deleted |= given.get("action") == "delete" or given.get("visible", "").lower() == "false"
    version = given.get("version", "").removesuffix(".0")
    plain = Element(kind, _position(element), id=_id(element, "id"))
    plain.set("version", version if version.isdigit() else "1")
    plain.set("visible", "false" if is_deleted else "true")
    for child in element:
        if _name(child) == "nd":
            SubElement(plain, "nd", ref=_id(child, "ref"))
            if position := _position(child):  # any version of the node itself overrules this one
                yield Element("node", position, id=_id(child, "ref"), version="0")
        elif _name(child) == "member":
            of_kind, role = child.get("type", ""), child.get("role", "")
            SubElement(plain, "member", type=of_kind, ref=_id(child, "ref"), role=role)
        elif _name(child) == "tag" and (value := _tag_value(child.get("v", ""))):
            SubElement(plain, "tag", k=child.get("k", "")[:_LONGEST_TAG], v=value)
    yield plain


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _id(element: Element, attribute: str) -> str:
    """Tools that keep ids in tables can write them as `12.0`."""
    text = element.get(attribute, "").strip().removesuffix(".0")
    if not re.fullmatch(r"-?[0-9]{1,18}", text):
        raise ValueError(f"a <{_name(element)}> has the {attribute} {text[:40]!r}")
    return text


def _position(element: Element) -> dict[str, str]:
    lon, lat = (float(element.get(axis) or "nan") for axis in ("lon", "lat"))
    if math.isnan(lon + lat):
        return {}
    if abs(lon) > 180 or abs(lat) > 90:
        raise ValueError(f"a node lies at {lat:g},{lon:g}, which is not in degrees")
    return {"lon": f"{lon:.7f}", "lat": f"{lat:.7f}"}


def _tag_value(text: str) -> str:
    """OSMnx writes `nan` for no value, and a Python list for a road merged from several ways."""
    if first := re.match(r"""\[(['"])(.*?)\1[,\]]""", text):
        text = first[2]
    return "" if text == "nan" else text[:_LONGEST_TAG]
