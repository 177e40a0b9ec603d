"""Water and parks, for the map."""

from collections.abc import Iterator

import numpy as np
import shapely
from shapely import Geometry

from app.arrays import Array
from app.geo.records import Area
from app.readers.osm.elements import Extract, Tags, Way
from app.readers.osm.shapes import lines_of, polygon_of
from app.readers.report import Report

_AREA_TAGS = {
    "water": {
        "natural": {"water"},
        "waterway": {"riverbank", "dock"},
        "landuse": {"reservoir", "basin"},
    },
    "park": {
        "leisure": {"park", "garden", "nature_reserve", "golf_course", "common"},
        "landuse": {"forest", "grass", "meadow", "recreation_ground", "village_green", "cemetery"},
        "natural": {"wood", "grassland", "heath", "scrub"},
    },
}
_RIVERS = {"river", "canal"}
_BESIDE_DEGREES = 1e-7  # about a centimetre
# A shape is sea if this share of the coast around it says so. Less means a broken coastline.
_AGREEMENT = 0.9


def read_areas(extract: Extract, report: Report) -> list[Area]:
    """The sea, lakes, rivers, green spaces and pedestrian streets."""
    areas = [Area("water", shape.wkb) for shape in _sea(extract)]
    for element in extract.outlines():
        if kind := _area_kind(element.tags):
            shape = polygon_of(element, extract)
            if shape.is_empty:
                report.skip("areas without an outline in the file", element.label)
            else:
                areas.append(Area(kind, shape.wkb))
    rivers = [way for way in extract.ways.values() if _is_open_river(way)]
    areas += [Area("water", line.wkb) for line in lines_of(rivers)]
    report.take("water and park areas", len(areas))
    walkways = [way for way in extract.ways.values() if _is_pedestrian_street(way)]
    return areas + [Area("walkway", line.wkb) for line in lines_of(walkways)]


def _area_kind(tags: Tags) -> str | None:
    for kind, rule in _AREA_TAGS.items():
        if any(tags.get(key) in values for key, values in rule.items()):
            return kind
    return None


def _is_open_river(way: Way) -> bool:
    return way.tags.get("waterway") in _RIVERS and way.tags.get("tunnel", "no") == "no"


def _is_pedestrian_street(way: Way) -> bool:
    hidden = any(way.tags.get(key, "no") != "no" for key in ("area", "tunnel", "indoor"))
    return way.tags.get("highway") == "pedestrian" and not hidden


def _sea(extract: Extract) -> Iterator[Geometry]:
    """Cut the map along its coastlines, which have the water on their right."""
    coast = lines_of([w for w in extract.ways.values() if w.tags.get("natural") == "coastline"])
    if not coast:
        return
    frame = _frame(extract)
    shores = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(coast), directed=True))
    cuts = [frame.boundary, *shores, *_loose_ends_to_frame(shores, frame)]
    left, right = _points_beside(shores)
    for face in shapely.get_parts(shapely.polygonize([shapely.union_all(cuts)])):
        shapely.prepare(face)
        wet, dry = (shapely.contains_xy(face, side).sum() for side in (right, left))
        if wet > _AGREEMENT * (wet + dry) and frame.contains(face.point_on_surface()):
            yield face


def _frame(extract: Extract) -> Geometry:
    """The bounds that the file states, if they are believable, or else those of its ways."""
    points = np.concatenate([way.point for way in extract.ways.values()])
    extent = shapely.box(*np.nanmin(points, axis=0), *np.nanmax(points, axis=0))
    stated = shapely.box(*extract.bounds) if extract.bounds else extent
    return stated if stated.intersects(extent) and 0 < stated.area < 100 * extent.area else extent


def _loose_ends_to_frame(shores: list[Geometry], frame: Geometry) -> Iterator[Geometry]:
    """Clipping leaves a coast's last node just short of the edge. Carry it on, and across."""
    for shore in shores:
        for end in shapely.get_parts(shore.boundary):
            if frame.contains(end):
                yield shapely.shortest_line(end, frame.buffer(_BESIDE_DEGREES).boundary)


def _points_beside(shores: list[Geometry]) -> tuple[Array, Array]:
    """Points just left and just right of the shores, all along them."""
    points, shore = shapely.get_coordinates(shapely.segmentize(shores, 1e-3), return_index=True)
    step = np.diff(points, axis=0)
    length = np.linalg.norm(step, axis=1, keepdims=True)
    real = (shore[:-1] == shore[1:]) & (length[:, 0] > 0)
    middle = (points[:-1] + step / 2)[real]
    rightward = step[real, ::-1] * (1, -1) / length[real] * _BESIDE_DEGREES
    return middle - rightward, middle + rightward
