"""Which closures and timed bans stand in a trip's way, and how to say so."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from app.arrays import Array
from app.routing.cost.entry import EARLY_Z, LATE_Z
from app.routing.cost.walk import Drive
from app.routing.records import NO_TURN
from app.service.state.snapshot import Snapshot
from app.traffic.calendar import Calendar

MOST_NAMED = 3  # in one sentence
TIMED_BAN = "a timed restriction"

Period = tuple[float, float]


class Closure(NamedTuple):
    """An incident that closes a road, or one period of a timed ban."""

    name: str  # of the road
    end: float  # infinite if none is known
    description: str

    def as_json(self, calendar: Calendar) -> dict[str, Any]:
        end = calendar.format(self.end) if self.end < math.inf else None
        return {"name": self.name, "end": end, "description": self.description}

    def in_words(self, calendar: Calendar) -> str:
        until = "further notice"
        if self.end < math.inf:
            until = f"{calendar.local(math.ceil(self.end / 60) * 60):%Y-%m-%d %H:%M}"
        why = f" ({self.description})" if self.description else ""
        return f"{self.name} is closed until {until}{why}"


def in_words(closures: Sequence[Closure], calendar: Calendar) -> str:
    """A clause that names the first few."""
    clauses = [closure.in_words(calendar) for closure in closures[:MOST_NAMED]]
    if len(closures) > MOST_NAMED:
        clauses.append(f"there are {len(closures) - MOST_NAMED} more")
    return ", and ".join(clauses)


def closed_links(snapshot: Snapshot, period: Period) -> Array:
    """The links that an incident closes at some time in a period."""
    first, rows = snapshot.conditions.incidents
    closing = np.flatnonzero(_overlap(rows, period) & (rows["speed_factor"] == 0))
    return np.searchsorted(first, closing.astype(first.dtype), side="right") - 1


def banned_links(snapshot: Snapshot, period: Period) -> Array:
    """The links that a timed ban closes at some time in a period."""
    first, rows = snapshot.router.bans.around(snapshot.calendar, period[0])
    bans = np.searchsorted(first, np.flatnonzero(_overlap(rows, period)), side="right") - 1
    return np.flatnonzero(np.isin(snapshot.roads.graph.link_hold_up["ban"], bans))


def can_close(snapshot: Snapshot, links: Sequence[int]) -> bool:
    """Whether an incident or a timed ban bears on any of some links, at any time."""
    (first, periods), hold_up = snapshot.conditions.incidents, snapshot.roads.graph.link_hold_up
    if len(periods) and any(first[link] < first[link + 1] for link in links):
        return True
    return len(hold_up) > 0 and any(map(hold_up["ban"].item, links))


def closures_on(snapshot: Snapshot, links: Iterable[int], period: Period) -> list[Closure]:
    return _closures(snapshot, [(link, NO_TURN, period) for link in links])


def closures_met(snapshot: Snapshot, drive: Drive) -> list[Closure]:
    """What is closed while a drive may be there, in order. It may have been timed without them."""
    first, graph, moves = snapshot.conditions.incidents.first, snapshot.roads.graph, drive.moves
    suspect = first[moves["link"]] < first[moves["link"] + 1]
    if len(graph.link_hold_up):
        suspect |= graph.link_hold_up["ban"][moves["link"]] != 0
    suspect &= moves["end"] > moves["start"]
    if len(graph.turn_hold_up):
        suspect |= (moves["turn"] >= 0) & (graph.turn_hold_up["ban"][moves["turn"].clip(0)] != 0)
    passes, late_z = [], max(LATE_Z, drive.preferences.z)
    for at in np.flatnonzero(suspect).tolist():
        early_s, late_s = drive.until(at).quantile(EARLY_Z), drive.until(at + 1).quantile(late_z)
        period = drive.departure + early_s, drive.departure + late_s
        passes.append((int(moves["link"][at]), int(moves["turn"][at]), period))
    return _closures(snapshot, passes)


def _closures(snapshot: Snapshot, passes: list[tuple[int, int, Period]]) -> list[Closure]:
    """Each closure once, given links, the turns onto them, and when they are passed."""
    links, graph = snapshot.roads.links, snapshot.roads.graph
    found: dict[str, Closure] = {}
    for link, turn, (start, end) in passes:
        id = links.id[link]
        name = links.name[link] or links.ref[link] or f"Link {id}"
        for incident in snapshot.incidents:
            until = math.inf if incident.end is None else incident.end
            is_closure = incident.speed_factor == 0 and incident.start <= end and until > start
            if is_closure and id in incident.links:
                found.setdefault(incident.id, Closure(name, until, incident.description))
        if not snapshot.router.bans:
            continue
        first, rows = snapshot.router.bans.around(snapshot.calendar, start)
        at_turn = graph.turn_hold_up["ban"][turn] if turn >= 0 else 0
        for ban, what in (
            (graph.link_hold_up["ban"][link], name),
            (at_turn, f"The turn onto {name}"),
        ):
            periods = rows[first[ban] : first[ban + 1]]
            for until in periods["end"][_overlap(periods, (start, end))][:1].tolist():
                found.setdefault(f"ban {ban}", Closure(what, until, TIMED_BAN))
    return list(dict.fromkeys(found.values()))


def _overlap(rows: Array, period: Period) -> Array:
    return (rows["start"] <= period[1]) & (rows["end"] > period[0])
