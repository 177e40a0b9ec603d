"""The report's pictures, as SVG that needs no script and no network."""

import math
from html import escape

import numpy as np

from app.arrays import Array
from app.planning.assignment import Assignment
from app.planning.records import CongestibleNetwork
from app.report_page import WIDTH, svg, svg_text

# The flow over capacity from which each colour applies.
SATURATION_COLOURS = {0.0: "#a9c4d4", 0.5: "#4a90b8", 0.8: "#e8a33d", 1.0: "#c2362b"}
MARKED_COLOUR = "#3b1d5e"
_MARGIN = 24
_BADGE_RADIUS = 9


def convergence_plot(gaps: list[float], target: float) -> str:
    """The relative gap after each iteration, on a log scale."""
    logs = np.log10(np.clip(np.nan_to_num([*gaps, target], nan=1.0), 1e-16, 1))
    low, high = math.ceil(logs.min()) - 1, math.floor(logs.max()) + 1
    left, right, top, bottom = 56, WIDTH - 16, 12, 250
    xs = np.linspace(left + 12, right - 12, len(gaps))
    *ys, target_y = np.interp(logs, (low, high), (bottom, top))
    parts = []
    for power in range(low, high + 1):
        y = np.interp(power, (low, high), (bottom, top))
        parts.append(f'<path class="grid" d="M{left} {y:.1f}H{right}"/>')
        parts.append(svg_text(left - 8, y + 4, f"1e{power}" if power else "1", "end"))
    for index in range(0, len(gaps), math.ceil(len(gaps) / 20)):
        parts.append(svg_text(xs[index], bottom + 18, str(index + 1)))
    parts.append(svg_text((left + right) / 2, bottom + 38, "Iteration"))
    parts.append(f'<path class="target" d="M{left} {target_y:.1f}H{right}"/>')
    parts.append(svg_text(left + 6, target_y - 6, "target", "start"))
    points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True))
    parts.append(f'<polyline class="gap" points="{points}"/>')
    parts += [
        f'<circle class="dot" cx="{x:.1f}" cy="{y:.1f}" r="3.5"><title>{gap:.2e}</title></circle>'
        for x, y, gap in zip(xs, ys, gaps, strict=True)
    ]
    return svg("Relative gap by iteration", bottom + 46, parts)


def flow_map(assignment: Assignment, marked: list[int]) -> str:
    """Links as wide as their flow and coloured by saturation; `marked` ones are numbered."""
    roads, flow, saturation = assignment.roads, assignment.flow, assignment.saturation
    point, height = _on_the_page(roads)
    start, end = point[roads.ends[:, 0]], point[roads.ends[:, 1]]
    length = np.hypot(*(end - start).T)
    drawn = np.flatnonzero(~roads.connector | roads.connector.all())
    widest = np.clip(np.median(length[drawn]) / 4, 2.5, 9)
    width = 0.5 + widest * flow / (flow[drawn].max() or 1)
    # Each direction keeps to its right, so that both can be seen.
    aside = (
        (end - start)[:, ::-1] * (-1, 1) * ((width / 2 + 0.2) / np.maximum(length, 1e-9))[:, None]
    )
    start, end = start + aside, end + aside
    colours = np.array(list(SATURATION_COLOURS.values()))
    colour = colours[np.digitize(saturation, list(SATURATION_COLOURS)) - 1]
    colour[marked] = MARKED_COLOUR
    width[marked] = np.maximum(width[marked], 3)
    names = roads.end_ids()
    on_top = np.lexsort((saturation[drawn], np.isin(drawn, marked)))
    parts = [
        f'<path d="M{_xy(start[link])}L{_xy(end[link])}"'
        f' stroke="{colour[link]}" stroke-width="{width[link]:.1f}"><title>'
        f"{escape(' → '.join(names[link]))}: {flow[link]:,.0f}, {saturation[link]:.0%} of capacity"
        "</title></path>"
        for link in drawn[on_top]
    ]
    parts += _badges((start + end)[marked] / 2, aside[marked], height)
    return svg("Map of link flows", height, parts)


def _badges(middle: Array, outward: Array, height: float) -> list[str]:
    """Each link's rank, at the nearest spot beside it that is on the page and hides no other."""
    turns = np.radians([0, 40, -40, 80, -80, 120, -120, 180])
    reach = _BADGE_RADIUS * np.arange(2, 12, 2)
    taken, parts = np.empty((0, 2)), []
    for rank, (at, way) in enumerate(zip(middle, outward, strict=True), 1):
        angle = math.atan2(way[1], way[0]) + turns
        spots = at + np.kron(reach[:, None], np.column_stack((np.cos(angle), np.sin(angle))))
        apart = np.linalg.norm(spots[:, None] - taken, axis=2).min(axis=1, initial=np.inf)
        to_edge = np.minimum(spots, (WIDTH, height) - spots).min(axis=1)
        x, y = spot = spots[np.argmax((apart > 2 * _BADGE_RADIUS) & (to_edge > _BADGE_RADIUS))]
        taken = np.vstack((taken, spot))
        parts.append(
            f'<g class="rank"><path d="M{_xy(at)}L{_xy(spot)}"/><circle cx="{x:.1f}" cy="{y:.1f}" '
            f'r="{_BADGE_RADIUS}"/>{svg_text(x, y + 4, str(rank))}</g>'
        )
    return parts[::-1]


def _on_the_page(roads: CongestibleNetwork) -> tuple[Array, float]:
    """Each node's place in the picture, with north up, and the picture's height."""
    assert roads.position is not None
    squeeze = math.cos(math.radians(roads.position[:, 1].mean())) if roads.geographic else 1
    point = roads.position * (squeeze, -1)
    point -= point.min(axis=0)
    point *= (WIDTH - 2 * _MARGIN) / (point.max() or 1)
    width, height = point.max(axis=0)
    return point + np.array([(WIDTH - width) / 2, _MARGIN]), height + 2 * _MARGIN


def _xy(point: Array) -> str:
    return f"{point[0]:.1f} {point[1]:.1f}"
