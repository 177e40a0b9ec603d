"""What each layer of a vector tile holds."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array, Texts
from app.geo.areas import Areas
from app.geo.maps.mvt import Columns, Shape, encode_layer
from app.geo.maps.shapes import Paths, area_lines, area_rings, road_paths, visible_rows
from app.geo.maps.strokes import NEVER, Strokes
from app.geo.maps.view import View
from app.geo.places import categories
from app.geo.places.table import PlaceTable
from app.network.records import RAMP, TUNNEL, Links, RoadClass

DETAILED_ZOOM = 16  # a tile of this zoom holds everything
NAMES_ZOOM = 12
SINGLE_LINKS_ZOOM = 14  # from here on each link is a feature of the traffic layer
CLASS_NAMES = np.array([road_class.name.lower() for road_class in RoadClass], object)
EVIDENCE_NAMES = np.array(["guessed", "observed", "live"], object)
AREA_LAYERS = {
    "water": ("water", Shape.POLYGON),
    "rivers": ("river", Shape.LINE),
    "parks": ("park", Shape.POLYGON),
    "walkways": ("walkway", Shape.LINE),
}
_PLACE_ZOOMS = (
    ({"city"}, 0),
    ({"town"}, 8),
    ({"village", "aerodrome"}, 10),
    (categories.DISTRICTS, 12),
    (categories.LANDMARKS, 13),
    ({categories.STREET}, NEVER),
)
_MOST_PLACES = 2000
# Coarser figures let more links merge into one line.
_CONGESTION_STEP, _SPREAD_STEP = 0.05, 0.025
_LARGEST_RATIO = 10.0


class LinkStates(NamedTuple):
    """The traffic on some links at one time."""

    mean_s: Array
    sd_s: Array
    closed: Array
    evidence: Array  # positions in EVIDENCE_NAMES


def roads_layer(links: Links, strokes: Strokes, view: View) -> bytes:
    rows = visible_rows(strokes, view)
    rows = rows[strokes.drawn[rows]]
    link = strokes.link[rows]
    named = view.zoom >= NAMES_ZOOM
    looks = [links.road_class[link], links.flags[link] & (RAMP | TUNNEL), strokes.two_way[rows]]
    first, feature = _groups([*looks, strokes.stroke[rows]] if named else looks)
    example = link[first]
    columns: dict[str, Array | list[str]] = {
        "class": CLASS_NAMES[links.road_class[example]],
        "ramp": links.flags[example] & RAMP > 0,
        "tunnel": links.flags[example] & TUNNEL > 0,
        "oneway": ~strokes.two_way[rows[first]],
    }
    if named:
        columns["name"] = links.name.take(example)
        columns["ref"] = [ref.replace(";", " · ") for ref in links.ref.take(example)]
    paths = road_paths(links, strokes, rows, feature, view)
    return encode_layer("roads", Shape.LINE, paths, columns)


def traffic_layer(
    links: Links, strokes: Strokes, rows: Array, states: LinkStates, view: View
) -> bytes:
    """Both directions of the roads in `rows`, whose traffic is `states`."""
    link = strokes.link[rows]
    looks = {
        "class": links.road_class[link],
        "oneway": ~strokes.two_way[rows],
        "congestion": _ratio(states.mean_s, links.free_time_s[link], 1.0, _CONGESTION_STEP),
        "spread": _ratio(states.sd_s, states.mean_s, 0.0, _SPREAD_STEP),
        "closed": states.closed,
        "evidence": states.evidence,
    }
    columns: dict[str, Array | list[str]]
    if view.zoom >= SINGLE_LINKS_ZOOM:
        feature = first = np.arange(len(link))
        times = {"mean_s": states.mean_s.round(1), "sd_s": states.sd_s.round(1)}
        columns = {"id": links.id.take(link), **times}
    else:
        (first, feature), columns = _groups(list(looks.values())), {}
    columns |= {name: look[first] for name, look in looks.items()}
    columns["class"] = CLASS_NAMES[looks["class"][first]]
    columns["evidence"] = EVIDENCE_NAMES[looks["evidence"][first]]
    paths = road_paths(links, strokes, rows, feature, view)
    return encode_layer("traffic", Shape.LINE, paths, columns)


def area_layer(areas: Areas, name: str, view: View) -> bytes:
    """One of AREA_LAYERS."""
    kind, shape = AREA_LAYERS[name]
    paths = (
        area_lines(areas, kind, view) if shape == Shape.LINE else area_rings(areas, kind, view)[0]
    )
    return encode_layer(name, shape, paths, {})


def places_layer(table: PlaceTable, view: View) -> bytes:
    rows = visible_places(table, view)
    category = table.category[rows]
    columns: Columns = {
        "id": table.id.take(rows),
        "name": table.name.take(rows),
        "category": table.categories.take(category),
        "house_number": table.house_number.take(rows),
        "prominence": table.prominence[category],
    }
    paths = Paths.of_points(view.project(table.points(rows)))
    return encode_layer("places", Shape.POINT, paths, columns)


def visible_places(table: PlaceTable, view: View) -> Array:
    """The rows of the places that are labelled in a view, the most prominent first."""
    west, south, east, north = view.bounds
    rows = table.between(south, north)
    rows = rows[(table.lon[rows] >= west) & (table.lon[rows] <= east)]
    rows = rows[_place_zooms(table.categories)[table.category[rows]] <= view.zoom]
    prominence = table.prominence[table.category[rows]].astype(int)
    rows = rows[np.argsort(-prominence, kind="stable")]
    return rows if view.zoom >= DETAILED_ZOOM else rows[:_MOST_PLACES]


def _place_zooms(names: Texts) -> Array:
    zooms = {name: zoom for kinds, zoom in _PLACE_ZOOMS for name in kinds}
    return np.array([zooms.get(name, DETAILED_ZOOM) for name in names], int)


def _ratio(part: Array, whole: Array, default: float, step: float) -> Array:
    ratio = np.divide(part, whole, out=np.full(len(part), default), where=whole > 0)
    return (np.rint(np.minimum(ratio, _LARGEST_RATIO) / step) * step).round(3)


def _groups(columns: list[Array]) -> tuple[Array, Array]:
    """Group the rows that agree in every column: a row of each group, and each row's group."""
    key = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        distinct, position = np.unique(column, return_inverse=True)
        key = key * len(distinct) + position
    _, first, group = np.unique(key, return_index=True, return_inverse=True)
    return first, group
