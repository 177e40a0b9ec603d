"""Turn-by-turn directions.

`streets` measures and compares links, `junctions` decides what a driver must be told at one node,
`manoeuvres` walks a route and merges what belongs together, and `wording` writes the sentences.
All but the last are compiled.
"""

from collections import Counter
from typing import Any

from app.arrays import Array
from app.geo.lines import trace
from app.network.ids import texts_at
from app.network.names import first_of
from app.network.records import Links, NetworkInfo, Signs
from app.routing.directions.manoeuvres import find_manoeuvres
from app.routing.directions.records import MANOEUVRE, MODIFIERS, ManoeuvreKind
from app.routing.directions.streets import Streets
from app.routing.directions.wording import phrase, road_label, signposted, with_exit
from app.routing.records import Stretches

_DEPART, _VIA = ManoeuvreKind.DEPART.value, ManoeuvreKind.VIA.value
_SIGN = list(MANOEUVRE.names or ()).index("sign")


def steps(
    info: NetworkInfo,
    links: Links,
    streets: Streets,
    path: Stretches,
    traced: tuple[Array, Array] | None = None,
) -> list[dict[str, Any]]:
    """The steps of a route, as JSON. Each leg starts with a `depart` and ends with an `arrive`.

    A step is a manoeuvre and the drive to the next one. Its `geometry_range` counts points of the
    line that `trace` gives for the path. A caller that already has it passes it as `traced`.
    """
    line, begins = traced or trace(links, path.link, path.start, path.end)
    found = find_manoeuvres(streets, path, line, begins)
    point, road = begins.take(found["part"]), found["road"].copy()
    names, refs = texts_at(links.name, road), texts_at(links.ref, road)
    locations = line.take(point, axis=0).tolist() if info.geographic else [None] * len(point)
    points = [*point.tolist(), len(line) - 1]
    rows = found.tolist()
    answer: list[dict[str, Any]] = []
    for at, (row, name, ref) in enumerate(zip(rows, names, refs, strict=True)):
        kind, modifier, exit, _, _, ahead, exit_sign, sign = row[:8]
        leg, before, after, length_m, mean_s, stays, ferry = row[8:]
        number = exit
        if kind == _VIA:
            number = leg + 1
        elif kind == _DEPART and after >= 0:
            number = round(after / 45) or 8
        type, instruction, before_road = phrase(kind, modifier, number, stays)
        if ";" in name:
            name = first_of(name)
        label = road_label(name, ref) if ahead < 0 else ""
        exits = destinations = towards = ""
        if exit_sign >= 0 and (exits := _exits(links.signs, exit_sign, type, answer)):
            instruction, before_road = with_exit(instruction, before_road, exits)
        if sign >= 0:
            destinations, towards = _read(links.signs, sign, rows[at + 1][_SIGN], label)
            if towards and type == "off ramp":  # which may bear the number of the road that is left
                label = ""
        if ahead >= 0 and not towards:
            towards = road_label(links.name[ahead], links.ref[ahead])
        if label:
            instruction = before_road + label
        if towards:
            instruction += " towards " + towards
        answer.append(
            {
                "instruction": instruction,
                "type": type,
                "modifier": MODIFIERS[modifier],
                "exit": exit or None,
                "name": name,
                "ref": ref,
                "exits": exits,
                "destinations": destinations,
                "mode": "ferry" if ferry else "driving",
                "distance_m": length_m,
                "mean_s": mean_s,
                "location": locations[at],
                "bearing_before": before if before >= 0 else None,
                "bearing_after": after if after >= 0 else None,
                "leg": leg,
                "geometry_range": points[at : at + 2],
            }
        )
    return answer


def _exits(signs: Signs, sign: int, type: str, earlier: list[dict[str, Any]]) -> str:
    """An exit's numbers. The forks of its own ramps may bear them too, and do not repeat them."""
    exits = signs.exit_ref[sign].replace(";", "; ")
    return "" if type == "fork" and any(step["exits"] == exits for step in earlier[-2:]) else exits


def _read(signs: Signs, sign: int, next_sign: int, said: str) -> tuple[str, str]:
    """A sign in OSRM's form, "B 4: Airport, Eastfield", and as a passenger would read it out."""
    places, roads = signs.destination[sign], signs.destination_ref[sign]
    next_places = signs.destination[next_sign] if next_sign >= 0 else ""
    whole = ": ".join(filter(None, (roads, places))).replace(";", ", ")
    return whole, signposted(places, roads, next_places, said)


def main_roads(found: list[dict[str, Any]]) -> list[str]:
    """The two longest roads of some steps, in the order driven."""
    length_m: Counter[str] = Counter()
    for step in found:
        if label := step["name"] or first_of(step["ref"]):
            length_m[label] += step["distance_m"]
    longest = dict(length_m.most_common(2))
    return [label for label in length_m if label in longest]
