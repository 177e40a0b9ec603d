"""The map as an image, with routes and pins on it."""

import io
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from PIL import Image, ImageDraw

from app import work
from app.arrays import Array
from app.geo.areas import Areas
from app.geo.maps import palette
from app.geo.maps.font import BOLD, REGULAR
from app.geo.maps.layers import CLASS_NAMES
from app.geo.maps.lettering import Lettering
from app.geo.maps.shapes import area_lines, area_rings, road_paths, visible_rows
from app.geo.maps.strokes import Strokes
from app.geo.maps.view import View
from app.geo.records import Point
from app.network.records import RAMP, TUNNEL, Links, RoadClass

_FINER = 2  # drawn this many times larger and then shrunk, since Pillow draws jagged lines
_CLOSEST_ZOOM, _SIDE_STREETS_ZOOM = 16.0, 13.5
ROUTE, _ROUTE_EDGE, _OTHER_ROUTE, _OTHER_EDGE = "#2f6fed", "#1b46a0", "#a9bfe8", "#7b93c4"
PIN, _PIN_RADIUS_PX = "#1f2a44", 11
_STREET_NAMES = 200  # tried, the most important first


class Pin(NamedTuple):
    point: Point
    mark: str  # a letter or a number
    name: str


class Overlay(NamedTuple):
    """What is shown on the map."""

    routes: Sequence[Array]  # lines of lon, lat; the first is the best
    pins: Sequence[Pin]
    caption: str = ""


class Ground(NamedTuple):
    links: Links
    strokes: Strokes
    areas: Areas
    attribution: str


def draw_map(ground: Ground, overlay: Overlay, size_px: tuple[int, int]) -> bytes:
    """A PNG of the closest view that holds the scene, or of the whole network if that is empty."""
    shown = [*overlay.routes, *(np.array([pin.point]) for pin in overlay.pins)]
    points = np.concatenate(shown) if shown else ground.strokes.extent
    view = View.around(points, size_px, _FINER, _CLOSEST_ZOOM)
    image = Image.new("RGB", (size_px[0] * _FINER, size_px[1] * _FINER), palette.LIGHT.land)
    draw, lettering = ImageDraw.Draw(image), Lettering(image, _FINER)
    rows = visible_rows(ground.strokes, view)
    rows = rows[ground.strokes.drawn[rows]]

    _draw_areas(image, ground.areas, view)
    _draw_roads(draw, ground, rows, view)
    for number, route in reversed(list(enumerate(overlay.routes))):
        line = view.project(route)
        _stroke(draw, [line], _OTHER_EDGE if number else _ROUTE_EDGE, 7)
        _stroke(draw, [line], _OTHER_ROUTE if number else ROUTE, 5)
        lettering.keep_clear(shapely.LineString(line).buffer(3 * _FINER))
    lettering.plate(overlay.caption, BOLD, 13, top_left=True)
    lettering.plate(ground.attribution, REGULAR, 10, top_left=False)
    _draw_pins(draw, lettering, overlay.pins, view)
    _name_streets(lettering, ground, rows, view)

    work.checkpoint()
    file = io.BytesIO()
    image.reduce(_FINER).save(file, "PNG", compress_level=3)
    return file.getvalue()


def _width_px(widths_px: Sequence[float], view: View) -> float:
    return float(np.interp(view.zoom, palette.WIDTH_ZOOMS, widths_px))


def _stroke(draw: ImageDraw.ImageDraw, lines: list[Array], colour: str, width_px: float) -> None:
    width = max(1, round(width_px * _FINER))
    for line in lines:
        work.checkpoint()
        draw.line(line.ravel().tolist(), colour, width)
        for centre in line.tolist() if width > 4 else ():
            draw.circle(centre, (width - 1) / 2, colour)


def _draw_areas(image: Image.Image, areas: Areas, view: View) -> None:
    for kind, colour in (("park", palette.LIGHT.park), ("water", palette.LIGHT.water)):
        rings, is_hole = area_rings(areas, kind, view)
        outlines, mask = rings.each(), Image.new("1", image.size)
        draw = ImageDraw.Draw(mask)
        # The widest first, so that a pond on an island is drawn after the island.
        for at in np.argsort([-np.ptp(ring[:, 0]) for ring in outlines], kind="stable"):
            draw.polygon(outlines[at].ravel().tolist(), fill=int(not is_hole[at]))
        image.paste(colour, mask=mask)
    for kind, colour, widths_px in (
        ("river", palette.LIGHT.water, palette.RIVER_WIDTHS_PX),
        ("walkway", palette.LIGHT.walkway, palette.WALKWAY_WIDTHS_PX),
    ):
        lines = area_lines(areas, kind, view).each()
        _stroke(ImageDraw.Draw(image), lines, colour, _width_px(widths_px, view))


def _draw_roads(draw: ImageDraw.ImageDraw, ground: Ground, rows: Array, view: View) -> None:
    links, link = ground.links, ground.strokes.link[rows]
    road_class, flags = CLASS_NAMES[links.road_class[link]], links.flags[link]

    def lines(chosen: Array) -> list[Array]:
        feature = np.zeros(chosen.sum(), int)
        return road_paths(links, ground.strokes, rows[chosen], feature, view).each()

    _stroke(draw, lines(road_class == "ferry"), palette.LIGHT.ferry, 1)
    edges, fills, edge_px = [], [], _width_px(palette.EDGE_WIDTHS_PX, view)
    for name, widths_px in palette.ROAD_WIDTHS_PX.items():
        pen, in_class = palette.LIGHT.roads[name], road_class == name
        width_px = _width_px(widths_px, view)
        if name != "service":
            _stroke(draw, lines(in_class & (flags & TUNNEL > 0)), pen.edge, width_px / 2)
        for kind, share in ((RAMP, palette.RAMP_WIDTH), (0, 1)):
            drawn = lines(in_class & (flags & (RAMP | TUNNEL) == kind))
            edges.append((drawn, pen.edge, share * width_px + 2 * edge_px))
            fills.append((drawn, pen.fill, share * width_px))
    for stroke in edges + fills:
        _stroke(draw, *stroke)


def _draw_pins(
    draw: ImageDraw.ImageDraw, lettering: Lettering, pins: Sequence[Pin], view: View
) -> None:
    radius = _PIN_RADIUS_PX * _FINER
    placed = [(pin, view.project(np.array(pin.point)).tolist()) for pin in pins]
    for pin, (x, y) in reversed(placed):
        draw.circle((x, y), radius, PIN, outline="white", width=2 * _FINER)
        draw.text((x, y), pin.mark, "white", lettering.font(BOLD, 11), anchor="mm")
        lettering.keep_clear(shapely.Point(x, y).buffer(radius))
    for pin, (x, y) in placed:
        work.checkpoint()
        lettering.beside(pin.name, x, y, radius + 3 * _FINER)


def _name_streets(lettering: Lettering, ground: Ground, rows: Array, view: View) -> None:
    links, strokes = ground.links, ground.strokes
    link = strokes.link[rows]
    least = RoadClass.RESIDENTIAL if view.zoom >= _SIDE_STREETS_ZOOM else RoadClass.TERTIARY
    rows = rows[(np.diff(links.name.first)[link] > 0) & (links.road_class[link] <= least)]
    _, first, feature = np.unique(strokes.stroke[rows], return_index=True, return_inverse=True)
    paths = road_paths(links, strokes, rows, feature, view)
    link, lines = strokes.link[rows[first]][paths.feature], paths.each()
    reach = np.array([np.hypot(*(line[-1] - line[0])) for line in lines])
    named = set()
    for at in np.argsort(-reach / (2 + links.road_class[link]))[:_STREET_NAMES]:
        name = links.name[link[at]]
        if name not in named and lettering.along(name, shapely.LineString(lines[at])):
            named.add(name)
