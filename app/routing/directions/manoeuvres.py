"""Walking a route for its manoeuvres, and merging those that a driver takes as one."""

from typing import Any

import numpy as np

from app.arrays import Array
from app.jit import brief, inlined, kernel, lean_kernel
from app.routing.directions.junctions import PLAIN, advise, has_exit, modifier_of
from app.routing.directions.records import MANOEUVRE, NO_MODIFIER, REVERSE, STRAIGHT, ManoeuvreKind
from app.routing.directions.streets import (
    UNKNOWN,
    Streets,
    angle_between,
    arriving,
    is_fast,
    is_ferry,
    is_labelled,
    is_ramp,
    is_roundabout,
    leaving,
    same_road,
)
from app.routing.records import Stretches

Manoeuvre = Any  # one row of MANOEUVRE

# Turns this close together cross one junction: a jog between side streets, or a central strip.
JOG_M, JUNCTION_M = 12.0, 30.0
# A slip road up to this long is part of the turn that it cuts.
SLIP_ROAD_M = 90.0
# A name that lasts no longer than this, as of a square or a bridge, is not worth a step.
BRIEF_NAME_M = 120.0
_U_TURN = 150
_NO_LENGTH_M = 0.05


@kernel
@brief
def find_manoeuvres(streets: Streets, path: Stretches) -> Array:
    """The MANOEUVREs of a path, in order."""
    parts = len(path.link)
    along_m = np.zeros(parts + 1)
    for part in range(parts):
        share = path.end[part] - path.start[part]
        along_m[part + 1] = along_m[part] + share * streets.length_m[path.link[part]]
    found = np.zeros(3 * parts, MANOEUVRE)
    count = first = 0
    for end in range(1, parts + 1):
        if end == parts or path.leg[end] != path.leg[first]:
            leg = found[count:]
            size = _merge(
                streets, path, along_m, leg, _walk(streets, path, along_m, first, end, leg)
            )
            _measure(streets, path, along_m, leg, size)
            count, first = count + size, end
    return found[:count]


@lean_kernel
def _walk(
    streets: Streets, path: Stretches, along_m: Array, first: int, end: int, found: Array
) -> int:
    """Note every manoeuvre of the leg that drives stretches `first` to `end`. Returns how many."""
    start = first
    while start < end - 1 and along_m[start + 1] - along_m[start] < _NO_LENGTH_M:
        start += 1
    link = path.link[start]
    _note(found[0], ManoeuvreKind.DEPART, NO_MODIFIER, first, link, UNKNOWN, leaving(streets, link))
    count, exits = 1, 0
    for part in range(start + 1, end):
        if along_m[part + 1] - along_m[part] < _NO_LENGTH_M:
            continue
        onto, last = path.link[part], found[count - 1]
        kind, modifier = ManoeuvreKind.NOTHING, STRAIGHT
        if not is_roundabout(streets, link):
            kind, modifier = advise(streets, link, onto)
            kind, exits = ManoeuvreKind.ROUNDABOUT if is_roundabout(streets, onto) else kind, 0
        elif is_roundabout(streets, onto):
            exits += has_exit(streets, link)
        elif last.kind == ManoeuvreKind.ROUNDABOUT.value:
            last.exit, last.road = exits + 1, onto
            last.modifier = _overall(angle_between(last.bearing_before, leaving(streets, onto)))
        else:
            kind = ManoeuvreKind.LEAVE_ROUNDABOUT
            modifier = modifier_of(angle_between(arriving(streets, link), leaving(streets, onto)))
        if kind != ManoeuvreKind.NOTHING:
            before, after = arriving(streets, link), leaving(streets, onto)
            _note(found[count], kind, modifier, part, onto, before, after)
            count += 1
        link = onto
    kind = ManoeuvreKind.ARRIVE if end == len(path.link) else ManoeuvreKind.VIA
    _note(found[count], kind, NO_MODIFIER, end, link, arriving(streets, link), UNKNOWN)
    return count + 1


@inlined
def _note(
    row: Manoeuvre,
    kind: ManoeuvreKind,
    modifier: int,
    part: int,
    road: int,
    before: int,
    after: int,
) -> None:
    row.kind, row.modifier, row.exit, row.part, row.road = kind.value, modifier, 0, part, road
    row.bearing_before, row.bearing_after = before, after


@inlined
def _overall(angle: int) -> int:
    return REVERSE if abs(angle) >= _U_TURN else modifier_of(angle)


@lean_kernel
def _merge(streets: Streets, path: Stretches, along_m: Array, found: Array, count: int) -> int:
    """Merge a leg's manoeuvres in place. Returns how many are left."""
    kept = 1
    for at in range(1, count):
        last, row = found[kept - 1], found[at]
        gap_m = along_m[row.part] - along_m[last.part]
        if row.kind == ManoeuvreKind.NEW_NAME.value:
            lasts_m = along_m[found[at + 1].part] - along_m[row.part]
            if _absorb_name(streets, last, row, gap_m, lasts_m):
                continue
        elif _is_turn(last) and _is_turn(row) and _join_turns(streets, path, last, row, gap_m):
            if last.kind == ManoeuvreKind.NEW_NAME.value:
                kept -= same_road(streets, found[kept - 2].road, last.road)
            continue
        found[kept] = row
        kept += 1
    return kept


@inlined
def _is_turn(row: Manoeuvre) -> bool:
    return row.kind in (
        ManoeuvreKind.TURN.value,
        ManoeuvreKind.END_OF_ROAD.value,
        ManoeuvreKind.FORK.value,
    )


@lean_kernel
def _absorb_name(
    streets: Streets, last: Manoeuvre, row: Manoeuvre, gap_m: float, lasts_m: float
) -> bool:
    """Drop a change of name that says nothing new, or give the name to the manoeuvre before."""
    if same_road(streets, last.road, row.road):
        return True
    if row.bearing_before == UNKNOWN:  # without coordinates, this may well be a turn
        return False
    nameless = not is_labelled(streets, last.road) or is_ramp(streets, last.road)
    if last.kind == ManoeuvreKind.ROUNDABOUT.value:
        takes_name = nameless and gap_m < SLIP_ROAD_M + BRIEF_NAME_M
    else:
        takes_name = gap_m < (SLIP_ROAD_M if nameless else JUNCTION_M) and lasts_m > gap_m
    if takes_name and not is_ferry(streets, last.road) and last.kind != ManoeuvreKind.DEPART.value:
        last.road = row.road
        angle = angle_between(last.bearing_before, row.bearing_after)
        if (
            last.kind in (ManoeuvreKind.TURN.value, ManoeuvreKind.FORK.value)
            and abs(angle) >= PLAIN
        ):
            last.kind, last.modifier = ManoeuvreKind.TURN.value, modifier_of(angle)
        return True
    return lasts_m < BRIEF_NAME_M


@lean_kernel
def _join_turns(
    streets: Streets, path: Stretches, last: Manoeuvre, row: Manoeuvre, gap_m: float
) -> bool:
    """Make one turn of two, if a driver would see them as one."""
    first_bend, second_bend = last.modifier - STRAIGHT, row.modifier - STRAIGHT
    if first_bend * second_bend < 0:
        reach_m = JOG_M if min(abs(first_bend), abs(second_bend)) > 1 else 0.0
    elif is_ramp(streets, last.road) and not is_fast(streets, last.road):
        reach_m = SLIP_ROAD_M if row.kind != ManoeuvreKind.FORK.value else JUNCTION_M
    elif last.kind == row.kind == ManoeuvreKind.FORK.value and same_road(
        streets, last.road, row.road
    ):
        reach_m = SLIP_ROAD_M
    else:
        reach_m = JUNCTION_M
    if gap_m >= reach_m:
        return False
    angle = angle_between(last.bearing_before, row.bearing_after)
    same = same_road(streets, path.link[last.part - 1], row.road)
    overshoots = first_bend * second_bend > 0 and angle * first_bend < -PLAIN
    if overshoots or abs(angle) >= _U_TURN:
        if not same and is_labelled(streets, last.road) and not is_ramp(streets, last.road):
            return False
        last.kind, last.modifier = ManoeuvreKind.U_TURN.value, REVERSE
    elif abs(angle) >= PLAIN:
        last.kind, last.modifier = ManoeuvreKind.TURN.value, modifier_of(angle)
    elif first_bend * second_bend < 0:
        last.kind, last.modifier = ManoeuvreKind.NEW_NAME.value, STRAIGHT
    last.road, last.bearing_after = row.road, row.bearing_after
    return True


@lean_kernel
def _measure(streets: Streets, path: Stretches, along_m: Array, found: Array, count: int) -> None:
    """Fill in each of a leg's steps. Totals are rounded, so that the steps add up."""
    leg_end = found[count - 1].part
    for at in range(count):
        row = found[at]
        start, end = row.part, found[min(at + 1, count - 1)].part
        row.distance_m = (round(10 * along_m[end]) - round(10 * along_m[start])) / 10
        row.mean_s = (_tenths_at(path, end) - _tenths_at(path, start)) / 10
        row.leg, row.ferry, row.ahead = path.leg[leg_end - 1], is_ferry(streets, row.road), -1
        row.stays = _is_turn(row) and same_road(streets, path.link[start - 1], row.road)
        if is_ramp(streets, row.road):
            row.ahead = _road_ahead(streets, path, start, leg_end)


@inlined
def _tenths_at(path: Stretches, part: int) -> int:
    return round(10 * path.elapsed_s[part - 1]) if part > 0 else 0


@inlined
def _road_ahead(streets: Streets, path: Stretches, start: int, end: int) -> int:
    """The road beyond the next ramps and roundabouts, if it has a name; else -1."""
    on_ramp = False
    for part in range(start, end):
        link = path.link[part]
        on_ramp |= is_ramp(streets, link)
        if on_ramp and not is_ramp(streets, link) and not is_roundabout(streets, link):
            return link if is_labelled(streets, link) else -1
    return -1
