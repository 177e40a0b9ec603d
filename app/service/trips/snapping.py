"""The ways to put a trip's points on the roads, from the most to the least faithful."""

from collections.abc import Iterator
from itertools import pairwise

from app.network.graph import LEAVES, REACHED
from app.network.records import LOCAL
from app.routing.records import Stop
from app.service.state.snapshot import Snapshot
from app.service.trips.locations import Located, on_mainland


def attempts(
    snapshot: Snapshot, locations: list[Located], avoid: frozenset[str]
) -> Iterator[tuple[list[Stop], list[Located]]]:
    """Stops to search between, each time that those before had no route.

    A point on a cut-off road, such as a gated car park, is last tried on the nearest connected one.
    """
    yield from _as_placed(snapshot, locations)
    needs = [LEAVES, *[LEAVES | REACHED] * (len(locations) - 2), REACHED]
    moved = [
        location
        if _has(snapshot, location.stop, bits)
        else on_mainland(snapshot, location, bits, avoid)
        for location, bits in zip(locations, needs, strict=True)
    ]
    if any(new is not old for new, old in zip(moved, locations, strict=True)):
        yield from _as_placed(snapshot, moved)


def _as_placed(
    snapshot: Snapshot, locations: list[Located]
) -> Iterator[tuple[list[Stop], list[Located]]]:
    stops = _distinct([location.stop for location in locations])
    if all(_may_join(snapshot, one, other) for one, other in pairwise(stops)):
        if public := _by_public_roads(snapshot, stops):
            yield public, locations
        yield stops, locations


def _distinct(stops: list[Stop]) -> list[Stop]:
    """Without stops at the node before them. Staying put becomes a drive of no length."""
    kept = [stops[0], *(stop for before, stop in pairwise(stops) if not stop.is_at(before))]
    if len(kept) > 1:
        return kept
    spot = (stops[0].leaving if len(stops[0].leaving) else stops[0].arriving)[:1]
    return [Stop(spot, spot)] * 2


def _by_public_roads(snapshot: Snapshot, stops: list[Stop]) -> list[Stop] | None:
    """A private road that merely meets an end of the trip is no short cut. None if none does."""
    origin, *via, destination = stops
    if via or max(origin.node, destination.node) < 0:
        return None
    out, into = (
        snapshot.roads.links.flags[spots["link"]] & LOCAL == 0
        for spots in (origin.leaving, destination.arriving)
    )
    if (out.all() and into.all()) or not (out.any() and into.any()):
        return None
    return [
        origin._replace(leaving=origin.leaving[out]),
        destination._replace(arriving=destination.arriving[into]),
    ]


def _has(snapshot: Snapshot, stop: Stop, bits: int) -> bool:
    """Whether a stop has these bits of `Graph.mainland`."""
    mainland = snapshot.roads.graph.mainland
    ways = {LEAVES: stop.leaving, REACHED: stop.arriving}
    return all((mainland[spots["link"]] & bit).any() for bit, spots in ways.items() if bit & bits)


def _may_join(snapshot: Snapshot, origin: Stop, destination: Stop) -> bool:
    """False where the islands alone show that there is no route, which saves a full search."""
    mainland = snapshot.roads.graph.mainland
    starts = {int(mainland[link]) for link, _ in origin.leaving.tolist()}
    ends = {int(mainland[link]) for link, _ in destination.arriving.tolist()}
    return any(not start & REACHED or end & REACHED for start in starts for end in ends)
