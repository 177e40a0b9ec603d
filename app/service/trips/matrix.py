"""Budgets between many origins and destinations."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from itertools import product
from operator import is_not
from typing import Any, NamedTuple

import numpy as np

from app import work
from app.arrays import Array
from app.errors import InvalidInput, NoRoute, OffNetwork, TooMuchWork
from app.network.graph import LEAVES, REACHED
from app.routing.cost.walk import Drive
from app.routing.matrix.rows import BUDGET, KNOWN, MEAN_TIME, UNEVEN_CV, WAIT, cells_between
from app.routing.promise import MOST_KNOWN_OF_A_GUESS
from app.routing.records import Stop
from app.service.state.snapshot import Snapshot
from app.service.trips.answers import DIGITS, GUESS, guess_warnings, warnings
from app.service.trips.closed_streets import off_closed_street
from app.service.trips.closures import can_close
from app.service.trips.hindrances import unknown_sailings
from app.service.trips.locations import locate
from app.service.trips.queries import MatrixQuery, PlanQuery
from app.service.trips.routes import LATE_S, LONG_HOLD_UP_S, plan_between
from app.service.trips.snapping import Located, links_of, on_mainland, on_public_roads
from app.service.trips.solving import Question, Times, check_work, evaluator_of

TABLES = ("budgets_s", "means_s", "distances_m")
MOST_CELLS, MOST_POINTS = 1_000_000, 2500  # the second is for each side
# Up to the first of these, each cell is a search of its own. So is each cell with `arrive_by` or
# the discrete model, up to the second.
EXACT_CELLS, MOST_SEARCHED_CELLS = 100, 2500
QUICK_CELLS = 9  # a matrix with more takes its turn among the dear requests
# A destination whose street closes within the first of these is also tried at the corner, which
# serves where the street itself takes the second longer.
CLOSING_WITHIN_S, HELD_UP_S = 6 * 3600, 180
MOST_NAMED = 5  # in a warning
SAMPLED = 100  # routes, which tell whether a matrix rests on the guess
NOWHERE = {"name": "", "lat": None, "lon": None, "snap_distance_m": 0.0}


class Table(NamedTuple):
    cells: Array  # (origins, destinations, TABLES), with NaN where there is no route
    warnings: list[str]


def find_matrix(snapshot: Snapshot, query: MatrixQuery, *, arrays: bool = False) -> dict[str, Any]:
    """With `arrays`, the tables stay NumPy arrays with NaN for null."""
    terms = PlanQuery.of(**query.model_dump(exclude={"origins", "destinations"}))
    admit(len(query.origins), len(query.destinations), terms)
    known: dict[str, Located] = {}
    origins, lost_origins = _locate_all(snapshot, query.origins, "origins", terms, known)
    destinations, lost = _locate_all(snapshot, query.destinations, "destinations", terms, known)
    table = table_between(snapshot, origins, destinations, terms)
    tables = dict(zip(TABLES, np.moveaxis(table.cells.round(DIGITS), 2, 0), strict=True))
    for name in () if arrays else TABLES:
        tables[name] = np.where(np.isnan(tables[name]), np.array(None), tables[name]).tolist()
    return {
        **tables,
        "on_time": query.on_time,
        "origins": [place.as_json() if place else NOWHERE.copy() for place in origins],
        "destinations": [place.as_json() if place else NOWHERE.copy() for place in destinations],
        "warnings": [*(lost_origins + lost)[:MOST_NAMED], *table.warnings],
        "traffic_version": snapshot.traffic_version,
    }


def admit(origins: int, destinations: int, query: PlanQuery) -> None:
    """Refuse a matrix that passes a limit, or wait for its turn. Call it before snapping."""
    if query.depart_at is not None and query.arrive_by is not None:
        raise InvalidInput("A matrix takes depart_at or arrive_by, but not both.")
    cells, limit = origins * destinations, None
    if _needs_searches(query) and cells > MOST_SEARCHED_CELLS:
        limit = f"{MOST_SEARCHED_CELLS:,} cells with arrive_by or distribution=discrete"
    elif cells > MOST_CELLS:
        limit = f"{MOST_CELLS:,} cells"
    elif max(origins, destinations) > MOST_POINTS:
        limit = f"{MOST_POINTS:,} origins and as many destinations"
    if limit:
        raise TooMuchWork(f"A matrix may have at most {limit}. Ask for it in parts.")
    if cells > QUICK_CELLS or query.distribution == "discrete":
        work.take_turn()


def table_between(
    snapshot: Snapshot,
    origins: Sequence[Located | None],
    destinations: Sequence[Located | None],
    query: PlanQuery,
) -> Table:
    """The cells of a matrix that was admitted. None is a point off the map, which has no routes."""
    question = Question.of(snapshot, query, Times.of(snapshot, query))
    cells = np.full((len(origins), len(destinations), len(TABLES)), np.nan)
    starts, ends = list(filter(None, origins)), list(filter(None, destinations))
    if len(starts) * len(ends) <= EXACT_CELLS or _needs_searches(query):
        found, drives = _by_searches(snapshot, starts, ends, query, question)
        guess = guess_warnings(question.promise, drives)
    else:
        _, drives = _by_searches(snapshot, *_sample(starts, ends), query, question)
        found = _by_trees(snapshot, starts, ends, question, _typical(drives))
        is_guess = found[found[..., MEAN_TIME] > 0, KNOWN] <= MOST_KNOWN_OF_A_GUESS
        guess = [GUESS] if 2 * is_guess.sum() > len(is_guess) else []
        found = found[..., : len(TABLES)]
    cells[np.ix_(*([bool(each) for each in side] for side in (origins, destinations)))] = found
    ferries = [notice.text for notice in unknown_sailings(snapshot, *drives)]
    return Table(cells, [*warnings(snapshot, query), *ferries, *guess])


def _needs_searches(query: PlanQuery) -> bool:
    return query.arrive_by is not None or query.distribution == "discrete"


def _locate_all(
    snapshot: Snapshot, texts: list[str], field: str, query: PlanQuery, known: dict[str, Located]
) -> tuple[list[Located | None], list[str]]:
    """The points of one side, and a warning for each that is off the map. Not all may be."""
    off_map = []
    for at, text in enumerate(texts):
        work.checkpoint()
        if text not in known:
            try:
                known[text] = locate(snapshot, text, f"{field}.{at}", query.avoided)
            except OffNetwork as error:
                off_map.append(error)
    if len(off_map) == len(texts):
        raise off_map[0]
    return list(map(known.get, texts)), [f"{error.detail} Its cells are null." for error in off_map]


def _by_searches(
    snapshot: Snapshot,
    origins: list[Located],
    destinations: list[Located],
    query: PlanQuery,
    question: Question,
) -> tuple[Array, list[Drive]]:
    """Each cell as a route query gives it, and the first few routes."""
    # Every cell is for the same instant, however long they take.
    times = (None if at is None else datetime.fromtimestamp(at, UTC) for at in question.times)
    query = query.model_copy(update=dict(zip(("depart_at", "arrive_by"), times, strict=True)))
    cells, labels = np.full((len(origins), len(destinations), len(TABLES)), np.nan), 0
    drives: list[Drive] = []
    for row, column in work.each(list(product(range(len(origins)), range(len(destinations))))):
        check_work(snapshot, labels)
        with suppress(NoRoute):
            plan = plan_between(snapshot, [origins[row], destinations[column]], query)
            budget_s, drive = plan.routes[0].budget_s, plan.routes[0].drive
            cells[row, column] = budget_s, drive.mean_s, drive.distance_m
            labels += plan.labels
            if len(drives) < SAMPLED:
                drives.append(drive)
    return cells, drives


def _sample(
    origins: list[Located], destinations: list[Located]
) -> tuple[list[Located], list[Located]]:
    """Four pairs from different parts of the lists, which are often the same list."""
    return (
        [origins[len(origins) * eighths // 8] for eighths in (1, 5)],
        [destinations[len(destinations) * eighths // 8] for eighths in (3, 7)],
    )


def _typical(drives: list[Drive]) -> Drive | None:
    """The middle one by its mean, apart from any that are far less certain than the others."""
    moving = [drive for drive in drives if drive.mean_s > drive.certain_s]
    cvs = [drive.variance**0.5 / drive.mean_s for drive in moving]
    least_cv = min(filter(None, cvs), default=0.0)
    usual = [drive for drive, cv in zip(moving, cvs, strict=True) if cv <= UNEVEN_CV * least_cv]
    return sorted(usual, key=lambda drive: drive.mean_s)[len(usual) // 2] if usual else None


def _by_trees(
    snapshot: Snapshot,
    origins: list[Located],
    destinations: list[Located],
    question: Question,
    typical: Drive | None,
) -> Array:
    """As for a route, a point that waits long behind a timed ban is tried at the corner too."""
    cells = _grown(snapshot, origins, destinations, question, typical)
    is_held_up, departure = cells[..., WAIT] >= LONG_HOLD_UP_S, question.times.departure
    if departure is None or not (snapshot.router.bans and is_held_up.any()):
        return cells

    def moved(points: list[Located], suspects: Array, bits: int, until: float) -> list[Located]:
        found, period = list(points), (departure, until)
        for at in suspects.tolist():
            work.checkpoint()
            found[at] = off_closed_street(
                snapshot, points[at], bits, period, question.avoid, or_behind=True
            )
        return found

    rows, columns = np.nonzero(is_held_up)
    last = departure + float(cells[is_held_up, BUDGET].max())
    starts = moved(origins, np.unique(rows), LEAVES, departure + HELD_UP_S)
    ends = moved(destinations, np.unique(columns), REACHED, last)
    if any(map(is_not, (*starts, *ends), (*origins, *destinations))):
        others = _grown(snapshot, starts, ends, question, typical)
        is_better = is_held_up & (others[..., WAIT] < cells[..., WAIT] - LATE_S)
        cells[is_better] = others[is_better]
    return cells


def _grown(
    snapshot: Snapshot,
    origins: list[Located],
    destinations: list[Located],
    question: Question,
    typical: Drive | None,
) -> Array:
    (departure, _), promise, preferences, avoid = question
    assert departure is not None

    def at_corner(point: Located, bits: int, until: float) -> Located:
        work.checkpoint()
        if not can_close(snapshot, links_of(point.stop)):
            return point
        return off_closed_street(snapshot, point, bits, (departure, until), avoid)

    origins = [at_corner(point, LEAVES, departure) for point in origins]
    corners = [at_corner(point, REACHED, departure + CLOSING_WITHIN_S) for point in destinations]
    moved = [at for at, point in enumerate(destinations) if corners[at] is not point]
    ends = [*destinations, *(corners[at] for at in moved)]
    cells = cells_between(
        evaluator_of(snapshot, preferences),
        promise,
        departure,
        avoid,
        [_stops(snapshot, point, LEAVES, avoid) for point in origins],
        [_stops(snapshot, point, REACHED, avoid) for point in ends],
        typical,
    )
    on_street, on_corner = cells[:, moved], cells[:, len(destinations) :]
    is_shut = np.isnan(on_street[..., BUDGET])
    is_shut |= on_street[..., BUDGET] > on_corner[..., BUDGET] + HELD_UP_S
    cells[:, moved] = np.where(is_shut[..., None], on_corner, on_street)
    return cells[:, : len(destinations)]


def _stops(snapshot: Snapshot, point: Located, bits: int, avoid: frozenset[str]) -> list[Stop]:
    """What `attempts` tries for a trip, for one point alone."""
    stops = []
    for stop in (point.stop, on_mainland(snapshot, point, bits, avoid).stop):
        stops += [on_public_roads(snapshot, stop), stop]
    return list({id(stop): stop for stop in stops}.values())
