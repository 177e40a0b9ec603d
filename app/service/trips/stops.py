"""The stops that a trip is searched between, from the most to the least faithful to its points."""

from collections.abc import Iterator
from itertools import pairwise

from app.network.graph import LEAVES, REACHED
from app.routing.records import Stop
from app.service.state.snapshot import Snapshot
from app.service.trips.snapping import Located, on_mainland, on_public_roads

Attempt = tuple[list[Stop], list[Located]]  # one stop for each location


def attempts(
    snapshot: Snapshot, locations: list[Located], avoid: frozenset[str]
) -> Iterator[Attempt]:
    """Stops to search between, each time that those before had no route.

    A point on a cut-off road, such as a gated car park, is last tried on the nearest connected one.
    """
    yield from _as_placed(snapshot, locations)
    moved = [
        on_mainland(snapshot, location, bits, avoid)
        for location, bits in zip(locations, needs(len(locations)), strict=True)
    ]
    if any(new is not old for new, old in zip(moved, locations, strict=True)):
        yield from _as_placed(snapshot, moved)


def needs(count: int) -> list[int]:
    """For each point of a trip, whether it must be left, reached or both."""
    return [LEAVES, *[LEAVES | REACHED] * (count - 2), REACHED]


def may_join(snapshot: Snapshot, origin: Stop, destination: Stop) -> bool:
    """False where the islands alone show that there is no route, which saves a full search."""
    mainland = snapshot.roads.graph.mainland
    starts = {int(mainland[link]) for link, _ in origin.leaving.tolist()}
    ends = {int(mainland[link]) for link, _ in destination.arriving.tolist()}
    return any(not start & REACHED or end & REACHED for start in starts for end in ends)


def _as_placed(snapshot: Snapshot, locations: list[Located]) -> Iterator[Attempt]:
    stops = [location.stop for location in locations]
    around = zip(_next_other(stops[::-1])[::-1], _next_other(stops), strict=True)
    public = [
        on_public_roads(snapshot, stop, *near) for stop, near in zip(stops, around, strict=True)
    ]
    differ = any(new is not old for new, old in zip(public, stops, strict=True))
    for choice in (public, stops) if differ else (stops,):
        chosen = _staying_put(choice)
        if all(may_join(snapshot, one, other) for one, other in pairwise(chosen)):
            yield chosen, locations


def _next_other(stops: list[Stop]) -> list[Stop | None]:
    """For each stop, the next that is not at its node."""
    found: list[Stop | None] = [None] * len(stops)
    for at in reversed(range(len(stops) - 1)):
        found[at] = found[at + 1] if stops[at + 1].is_at(stops[at]) else stops[at + 1]
    return found


def _staying_put(stops: list[Stop]) -> list[Stop]:
    """Turn each leg from a node to itself into a drive of no length, not one round the block.

    Stops at the origin's node wait at the start of each way out. Later ones wait at the end of each
    way in, until the last of them turns. Between junctions too, only the last may turn round.
    """
    first, stops = stops[0], list(stops)
    at_origin = next((at for at, stop in enumerate(stops) if not stop.is_at(first)), len(stops))
    if at_origin > 1:
        spots = stops[at_origin - 1].leaving if len(first.leaving) else first.arriving
        spots = first.leaving if 0 < len(first.leaving) < len(spots) else spots
        stops[:at_origin] = [Stop(spots, spots, may_turn_round=False)] * at_origin
    for at in range(at_origin, len(stops) - 1):
        if stops[at + 1].is_at(stops[at]):
            spots = stops[at].arriving
            stops[at] = Stop(spots, spots, may_turn_round=False)
            stops[at + 1] = stops[at + 1]._replace(arriving=spots)
        elif stops[at].leaving.tolist() == stops[at + 1].arriving.tolist():
            stops[at] = stops[at]._replace(may_turn_round=False)
    return stops
