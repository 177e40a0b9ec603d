"""The town as the files that a real city would come in: a map, and a fleet's traces."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from app.demo import fleet, harbour_town
from app.demo.elements import town_extract
from app.errors import InvalidInput
from app.readers.osm.elements import Extract, Tags

_KINDS = {"n": "node", "w": "way", "r": "relation"}


def write_sample(folder: Path) -> tuple[Path, Path]:
    """Write the map and the traces, and return their paths. No file is overwritten."""
    paths = map_file, traces_file = folder / "port-meridian.osm", folder / "traces.csv"
    for path in paths:
        if path.exists():
            raise InvalidInput(f"{path} exists already. Remove it, or name another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    osm, rows = _osm_xml(town_extract()), "".join(_csv_rows(fleet.traces(harbour_town().network)))
    map_file.write_bytes(osm)
    traces_file.write_text(rows, encoding="utf-8")
    return paths


def _csv_rows(traces: Iterable[fleet.Trace]) -> Iterator[str]:
    yield "trip_id,time,lat,lon\n"
    for number, trace in enumerate(traces, 1):
        for time, (lon, lat) in zip(trace.times, trace.point.tolist(), strict=True):
            yield f"synthetic-{number},{time.isoformat()},{lat:.6f},{lon:.6f}\n"


def _osm_xml(extract: Extract) -> bytes:
    root = Element("osm", version="0.6", generator="RPSS: a synthetic town", upload="never")

    def add(kind: str, id: int, tags: Tags, **attributes: str) -> Element:
        element = SubElement(root, kind, {"id": str(id), "version": "1", **attributes})
        element.extend(Element("tag", k=key, v=value) for key, value in tags.items())
        return element

    # An extract lists only the nodes that have tags. Ways carry the positions of the others.
    points = {id: [node.lon, node.lat] for id, node in extract.nodes.items()}
    for way in extract.ways.values():
        points.update(zip(way.node.tolist(), way.point.tolist(), strict=True))
    for id, (lon, lat) in sorted(points.items()):
        tags = extract.nodes[id].tags if id in extract.nodes else {}
        add("node", id, tags, lat=f"{lat:.7f}", lon=f"{lon:.7f}")
    for way in extract.ways.values():
        add("way", way.id, way.tags).extend(Element("nd", ref=str(node)) for node in way.node)
    for relation in extract.relations.values():
        add("relation", relation.id, relation.tags).extend(
            Element("member", type=_KINDS[kind], ref=str(id), role=role)
            for kind, id, role in relation.members
        )
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True))
