"""Turn-by-turn directions.

`streets` measures and compares links, `junctions` decides what a driver must be told at one node,
`manoeuvres` walks a route and merges what belongs together, and `wording` writes the sentences.
All but the last are compiled.
"""

from collections import Counter
from typing import Any

from app.arrays import Array
from app.geo.lines import trace
from app.network.graph import Graph
from app.network.junctions import Junctions
from app.network.names import first_of, items_of
from app.network.records import Links, NetworkInfo, Signs
from app.routing.directions.manoeuvres import find_manoeuvres
from app.routing.directions.records import MODIFIERS, ManoeuvreKind
from app.routing.directions.streets import Streets
from app.routing.directions.wording import phrase, road_label, signposted, with_exit
from app.routing.records import Stretches

_DEPART, _VIA = ManoeuvreKind.DEPART.value, ManoeuvreKind.VIA.value


def steps(
    info: NetworkInfo,
    links: Links,
    junctions: Junctions,
    graph: Graph,
    path: Stretches,
    traced: tuple[Array, Array] | None = None,
) -> list[dict[str, Any]]:
    """The steps of a route, as JSON. Each leg starts with a `depart` and ends with an `arrive`.

    A step is a manoeuvre and the drive to the next one. Its `geometry_range` counts points of the
    line that `trace` gives for the path. A caller that already has it passes it as `traced`.
    """
    line, begins = traced or trace(links, path.link, path.start, path.end)
    found = find_manoeuvres(Streets.of(links, junctions, graph, line[0, 1]), path, line, begins)
    point, road = begins[found["part"]], found["road"]
    names, refs = links.name.take(road), links.ref.take(road)
    locations, points = line[point].tolist(), [*point.tolist(), len(line) - 1]
    answer, last_exits = [], ""
    for at, row in enumerate(found.tolist()):
        kind, modifier, exit, _, _, ahead, exit_sign, sign = row[:8]
        leg, before, after, length_m, mean_s, stays, ferry = row[8:]
        number = exit
        if kind == _VIA:
            number = leg + 1
        elif kind == _DEPART and after >= 0:
            number = round(after / 45) or 8
        type, instruction, before_road = phrase(kind, modifier, number, stays)
        name, ref = names[at], refs[at]
        if ";" in name:
            name = first_of(name)
        exits = destinations = towards = ""
        if exit_sign >= 0:
            exits = "; ".join(items_of(links.signs.exit_ref[exit_sign]))
            exits = "" if exits == last_exits else exits  # a ramp's own forks may repeat it
        if exits:
            numbered = with_exit(instruction, exits)
            instruction, before_road = numbered, before_road.replace(instruction, numbered)
        last_exits = (exits or last_exits) if type in ("off ramp", "fork") else ""
        label = road_label(name, ref) if ahead < 0 and (name or ref) else ""
        if sign >= 0:
            destinations, towards = _read(links.signs, sign, found["sign"][at + 1], label)
        if ahead >= 0 and not towards:
            towards = road_label(links.name[ahead], links.ref[ahead])
        if label and not (towards and type == "off ramp"):  # ramps bear the number of the road left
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
                "location": locations[at] if info.geographic else None,
                "bearing_before": before if before >= 0 else None,
                "bearing_after": after if after >= 0 else None,
                "leg": leg,
                "geometry_range": points[at : at + 2],
            }
        )
    return answer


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
