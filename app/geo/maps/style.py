"""The MapLibre style that draws the vector tiles."""

from collections.abc import Iterable
from html import escape
from typing import Any, NamedTuple
from urllib.parse import quote

from app.arrays import Array
from app.geo.maps import palette
from app.geo.maps.font import BOLD, REGULAR
from app.geo.maps.layers import DETAILED_ZOOM
from app.geo.maps.palette import EDGE_WIDTHS_PX, RAMP_WIDTH, ROAD_WIDTHS_PX, WIDTH_ZOOMS, Colours
from app.geo.maps.view import View
from app.geo.places import categories
from app.network.records import NetworkInfo

Json = dict[str, Any]


class Scale(NamedTuple):
    """How a property of the traffic layer is coloured."""

    title: str
    field: str
    steps: tuple[tuple[float, str, str], ...]  # from which value, the colour, and what it means


_SCALES = {
    "traffic": Scale(
        "Travel time against an empty road",
        "congestion",
        (
            (0.0, "#4daf7c", "Flowing"),
            (1.25, "#f2c037", "Busy"),
            (1.6, "#ee7d31", "Slow"),
            (2.2, "#c62f38", "Jammed"),
        ),
    ),
    "reliability": Scale(
        "How much travel time varies",
        "spread",
        (
            (0.0, "#63b5c4", "Steady"),
            (0.25, "#7c8fd6", "Varies a little"),
            (0.35, "#9a55b8", "Varies"),
            (0.5, "#7a1560", "Erratic"),
        ),
    ),
}
_TRAFFIC_WIDTHS_PX = (0.8, 1.1, 1.5, 2.2, 3.4, 8)
_MINOR_ROADS = ("residential", "service")
_TRANSIT = ("station", "halt", "bus_station", "ferry_terminal", "aerodrome", "subway_entrance")
_STOPS = ("bus_stop", "tram_stop", "platform")
_GREEN = ("park", "garden", "nature_reserve", "forest", "wood", "cemetery")
_BLUE = ("water", "bay", "strait", "reservoir")
_USUAL_WINDOW_PX = (1000, 800)
_ROUND = {"line-cap": "round", "line-join": "round"}


def map_style(
    info: NetworkInfo, extent: Array, colours: Colours, tiles: str, glyphs: str, time: str = ""
) -> Json:
    """`extent` is the network's two corners, and `tiles` and `glyphs` are URL templates."""
    source = {"type": "vector", "maxzoom": DETAILED_ZOOM, "attribution": escape(info.attribution)}
    base = f"{tiles}?layers=water,rivers,parks,walkways,roads,places"
    traffic = f"{tiles}?layers=traffic" + (f"&time={quote(time)}" if time else "")
    side = -1 if info.drives_on_left else 1
    return {
        "version": 8,
        "name": info.name,
        "center": extent.mean(axis=0).tolist(),
        "zoom": round(View.around(extent, _USUAL_WINDOW_PX, 1, DETAILED_ZOOM).zoom, 1),
        "metadata": {
            "rpss:bounds": extent.ravel().tolist(),
            "rpss:first-label-layer": "house-numbers",
            "rpss:legends": {layer: _legend(scale, colours) for layer, scale in _SCALES.items()},
        },
        "glyphs": glyphs,
        "sources": {
            "map": source | {"tiles": [base]},
            "traffic": source | {"tiles": [traffic]},
        },
        "layers": [
            *_ground(colours),
            *_roads(colours),
            *(_overlay(layer, scale, side, colours) for layer, scale in _SCALES.items()),
            *_place_labels(colours),  # later labels win the room
            *_road_labels(colours),
            *_area_labels(colours),
        ],
    }


def _layer(id: str, kind: str, source_layer: str, **rest: Any) -> Json:
    source = "traffic" if source_layer == "traffic" else "map"
    return {"id": id, "type": kind, "source": source, "source-layer": source_layer, **rest}


def _is(field: str, values: Iterable[str]) -> list[Any]:
    return ["in", ["get", field], ["literal", sorted(values)]]


def _by_zoom(values: Iterable[Any], zooms: Iterable[float] = WIDTH_ZOOMS) -> list[Any]:
    stops = [part for stop in zip(zooms, values, strict=True) for part in stop]
    return ["interpolate", ["exponential", 1.4], ["zoom"], *stops]


def _by_class(values: Iterable[Any]) -> list[Any]:
    """One value for each of ROAD_WIDTHS_PX. The first serves any other class too."""
    (_, first), *others = zip(ROAD_WIDTHS_PX, values, strict=True)
    return ["match", ["get", "class"], *(part for pair in others for part in pair), first]


def _ground(colours: Colours) -> list[Json]:
    river = {"line-color": colours.water, "line-width": _by_zoom(palette.RIVER_WIDTHS_PX)}
    walkway = {"line-color": colours.walkway, "line-width": _by_zoom(palette.WALKWAY_WIDTHS_PX)}
    ferry = {"line-color": colours.ferry, "line-width": 1.2, "line-dasharray": [4, 3]}
    return [
        {"id": "land", "type": "background", "paint": {"background-color": colours.land}},
        _layer("parks", "fill", "parks", paint={"fill-color": colours.park}),
        _layer("rivers", "line", "rivers", layout=_ROUND, paint=river),
        _layer("water", "fill", "water", paint={"fill-color": colours.water}),
        _layer("walkways", "line", "walkways", layout=_ROUND, paint=walkway),
        _layer("ferries", "line", "roads", filter=_is("class", ["ferry"]), paint=ferry),
    ]


def _roads(colours: Colours) -> list[Json]:
    pens = [colours.roads[name] for name in ROAD_WIDTHS_PX]
    narrowing = ["case", ["get", "ramp"], RAMP_WIDTH, 1]
    widths = [
        ["*", narrowing, _by_class(at_zoom)]
        for at_zoom in zip(*ROAD_WIDTHS_PX.values(), strict=True)
    ]
    edged = (["+", width, 2 * edge] for width, edge in zip(widths, EDGE_WIDTHS_PX, strict=True))
    edge = {"line-color": _by_class(pen.edge for pen in pens), "line-width": _by_zoom(edged)}
    fill = {"line-color": _by_class(pen.fill for pen in pens), "line-width": _by_zoom(widths)}
    order = {"line-sort-key": _by_class(range(len(pens)))}

    def line(id: str, tunnel: bool, paint: Json) -> Json:
        chosen = ["all", _is("class", ROAD_WIDTHS_PX), ["==", ["get", "tunnel"], tunnel]]
        layout = order | _ROUND | ({"line-cap": "butt"} if tunnel else {})
        return _layer(id, "line", "roads", filter=chosen, layout=layout, paint=paint)

    faint = ["match", ["get", "class"], "service", 0.2, 0.55]
    return [
        line("tunnels", True, edge | {"line-opacity": faint, "line-dasharray": [0.6, 0.3]}),
        line("road-edges", False, edge),
        line("roads", False, fill),
    ]


def _overlay(id: str, scale: Scale, side: int, colours: Colours) -> Json:
    """Each direction of a two-way street is drawn on its `side`: 1 is the right.

    A guess gets a thin grey line, and none of the scale's colours.
    """
    (_, first, _), *steps = scale.steps
    stops = [part for least, colour, _ in steps for part in (least, colour)]
    guessed = ["all", _is("evidence", ["guessed"]), ["!", ["get", "closed"]]]
    thinning = ["case", guessed, 0.5, _is("class", _MINOR_ROADS), 0.6, 1]
    widths = [["*", thinning, width] for width in _TRAFFIC_WIDTHS_PX]
    aside = ["case", ["get", "oneway"], 0, 0.6 * side]
    return _layer(
        id,
        "line",
        "traffic",
        filter=["any", ["get", "closed"], ["!", _is("class", ["service", "ferry"])]],
        layout=_ROUND | {"visibility": "none", "line-sort-key": ["get", scale.field]},
        paint={
            "line-color": [
                *("case", ["get", "closed"], colours.closed, guessed, colours.guessed),
                ["step", ["get", scale.field], first, *stops],
            ],
            "line-width": _by_zoom(widths),
            "line-offset": _by_zoom(["*", aside, width] for width in widths),
        },
    )


def _legend(scale: Scale, colours: Colours) -> Json:
    items = [{"color": colour, "label": label, "from": at} for at, colour, label in scale.steps]
    items.append({"color": colours.closed, "label": "Closed"})
    items.append({"color": colours.guessed, "label": "No data"})
    return {"title": scale.title, "property": scale.field, "items": items}


def _ink(colour: Any, colours: Colours) -> Json:
    return {"text-color": colour, "text-halo-color": colours.halo, "text-halo-width": 1.3}


def _label(
    id: str, source_layer: str, chosen: list[Any], zoom: float, paint: Json, layout: Json
) -> Json:
    layout = {"text-field": ["get", "name"], "text-font": [REGULAR], "text-size": 11} | layout
    return _layer(
        id, "symbol", source_layer, filter=chosen, minzoom=zoom, layout=layout, paint=paint
    )


def _road_labels(colours: Colours) -> list[Json]:
    along = {"symbol-placement": "line", "text-max-angle": 35}
    arrows = along | {
        "text-field": "›",
        "text-font": [BOLD],
        "text-size": _by_zoom((14, 26), (15, 19)),
        "text-offset": [0, -0.08],
        "text-keep-upright": False,
        "symbol-spacing": 90,
    }
    names = along | {"text-size": _by_zoom((10, 14), (13, 19)), "symbol-spacing": 320}
    numbers = {
        "symbol-placement": "line",
        "symbol-spacing": 400,
        "text-field": ["get", "ref"],
        "text-font": [BOLD],
        "text-size": 10,
        "text-rotation-alignment": "viewport",
        "text-padding": 20,
    }
    one_way = ["all", ["get", "oneway"], ["!", ["get", "tunnel"]]]
    minor = _is("class", _MINOR_ROADS)
    numbered = ["all", _is("class", ["motorway", "trunk", "primary"]), ["!", ["get", "ramp"]]]
    return [
        _label("oneway", "roads", one_way, 15.5, {"text-color": colours.faintest_ink}, arrows),
        _label("road-numbers", "roads", numbered, 12, _ink(colours.landmark_ink, colours), numbers),
        _label("street-names", "roads", minor, 14, _ink(colours.ink, colours), names),
        _label("road-names", "roads", ["!", minor], 12, _ink(colours.ink, colours), names),
    ]


def _place_labels(colours: Colours) -> list[Json]:
    areas = (*categories.SETTLEMENTS, *categories.DISTRICTS)
    houses, landmarks = _is("category", [categories.ADDRESS]), _is("category", categories.LANDMARKS)
    others = ["!", _is("category", [*areas, *categories.LANDMARKS, categories.ADDRESS])]
    colour = [
        *("match", ["get", "category"]),
        *([*_TRANSIT, *_STOPS], colours.transit_ink),
        *(list(_GREEN), colours.park_ink),
        *(list(_BLUE), colours.water_ink),
        ["case", landmarks, colours.landmark_ink, colours.faint_ink],
    ]
    small = {"text-max-width": 8, "text-line-height": 1.1, "text-padding": 10}
    numbers = {"text-field": ["get", "house_number"], "text-size": 10}
    return [
        _label("house-numbers", "places", houses, 17, _ink(colours.faintest_ink, colours), numbers),
        _label("places", "places", others, 16.5, _ink(colour, colours), small),
        _label(
            "landmarks",
            "places",
            landmarks,
            13,
            _ink(colour, colours),
            small | {"text-padding": 16},
        ),
    ]


def _area_labels(colours: Colours) -> list[Json]:
    districts, towns = (_is("category", k) for k in (categories.DISTRICTS, categories.SETTLEMENTS))
    capitals = {"text-transform": "uppercase", "text-letter-spacing": 0.12, "text-max-width": 8}
    bold = {"text-font": [BOLD], "text-size": ["match", ["get", "category"], "city", 17, 13]}
    return [
        _label("districts", "places", districts, 12, _ink(colours.faint_ink, colours), capitals)
        | {"maxzoom": 16},
        _label("towns", "places", towns, 0, _ink(colours.ink, colours), bold) | {"maxzoom": 15},
    ]
