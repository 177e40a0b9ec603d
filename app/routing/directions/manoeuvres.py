"""Walking a route for its manoeuvres, and merging those that a driver takes as one."""

import math
from typing import Any

import numpy as np

from app.arrays import Array
from app.jit import brief, inlined, kernel, lean_kernel
from app.routing.directions.junctions import PLAIN, SHARP, advise, has_exit, modifier_of
from app.routing.directions.records import MANOEUVRE, NO_MODIFIER, REVERSE, STRAIGHT, ManoeuvreKind
from app.routing.directions.streets import (
    UNKNOWN,
    Streets,
    angle_between,
    arriving,
    bearing,
    bearing_along,
    has_name,
    is_fast,
    is_ferry,
    is_labelled,
    is_motorway,
    is_ramp,
    is_roundabout,
    leaving,
    names_a_destination,
    reverse,
    same_label,
    same_road,
    sign_at,
)
from app.routing.prefetch import prefetch
from app.routing.records import Stretches

Manoeuvre = Any  # one row of MANOEUVRE

# Turns this close together cross one junction: a jog between side streets, or a central strip.
JOG_M, JUNCTION_M = 12.0, 30.0
# A slip road up to this long is part of the turn that it cuts.
SLIP_ROAD_M = 90.0
# A name that lasts no longer than this, as of a square or a bridge, is not worth a step.
BRIEF_NAME_M = 120.0
# No step is worth less than a car's length, and a driver this near the end of a leg is there.
CAR_M, THERE_M = 5.0, 10.0
# A departure's bearing lies midway between those of the spots this far along its step, but less
# than one compass point from the first, which is the way that the car points.
_UNDER_WAY_M, _MOST_LEAD = (2.0, 25.0), 44
_U_TURN = 150
_NO_LENGTH_M, _NO_ROOM_M = 0.05, 1.0


@kernel
@brief
def find_manoeuvres(streets: Streets, path: Stretches, line: Array, begins: Array) -> Array:
    """The MANOEUVREs of a path, in order. `line` and `begins` are what `trace` gives for it."""
    _prefetch_links(streets, path.link)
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
            _orient_ends(line, begins, math.cos(math.radians(line[0, 1])), leg, size)
            count, first = count + size, end
    return found[:count]


@inlined
def _prefetch_links(streets: Streets, links: Array) -> None:
    """Waiting for these one at a time would be most of the work."""
    for link in links:
        prefetch(streets.flags, link)
        prefetch(streets.road_class, link)
        prefetch(streets.tail, link)
        prefetch(streets.head, link)
        prefetch(streets.names, streets.first_name[link])
        prefetch(streets.refs, streets.first_ref[link])
        prefetch(streets.turn, streets.first_turn[link])
    for link in links:
        for at in range(streets.first_turn[link], streets.first_turn[link + 1]):
            other = streets.turn[at].link
            prefetch(streets.flags, other)
            prefetch(streets.road_class, other)
            prefetch(streets.bearings, other)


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
    kept, end_m = 1, along_m[found[count - 1].part]
    for at in range(1, count - 1):
        last, row = found[kept - 1], found[at]
        if end_m - along_m[row.part] < THERE_M and not _is_at_quay(row):
            continue
        gap_m = along_m[row.part] - along_m[last.part]
        if row.kind == ManoeuvreKind.NEW_NAME.value:
            lasts_m = along_m[found[at + 1].part] - along_m[row.part]
            merged = _is_renumbering(streets, last, path.link[row.part - 1], row.road)
            merged = merged or _absorb_name(streets, last, row, gap_m, lasts_m)
        else:
            merged = _is_turn(last) and _is_turn(row)
            merged = merged and _join_turns(streets, path, last, row, gap_m)
        if not merged and not _join_at_one_spot(last, row, gap_m):
            found[kept] = row
            kept += 1
        elif last.kind == ManoeuvreKind.NEW_NAME.value:  # it may now say nothing new
            kept -= same_road(streets, found[kept - 2].road, last.road)
    found[kept] = found[count - 1]
    return kept + 1


@inlined
def _is_turn(row: Manoeuvre) -> bool:
    return row.kind in (
        ManoeuvreKind.TURN.value,
        ManoeuvreKind.END_OF_ROAD.value,
        ManoeuvreKind.FORK.value,
    )


@inlined
def _is_at_quay(row: Manoeuvre) -> bool:
    return row.kind in (ManoeuvreKind.BOARD_FERRY.value, ManoeuvreKind.LEAVE_FERRY.value)


@inlined
def _is_renumbering(streets: Streets, last: Manoeuvre, link: int, onto: int) -> bool:
    """Whether a road merely goes on under another number, or a motorway under another name."""
    if is_ramp(streets, link) or is_ramp(streets, last.road) or not is_labelled(streets, last.road):
        return False
    if has_name(streets, onto):
        return is_motorway(streets, link) and is_motorway(streets, onto)
    return not has_name(streets, last.road) or (is_fast(streets, link) and is_fast(streets, onto))


@lean_kernel
def _join_at_one_spot(last: Manoeuvre, row: Manoeuvre, gap_m: float) -> bool:
    """Make one of two manoeuvres with no room between them, unless a driver needs both."""
    if gap_m >= CAR_M or _is_at_quay(last) or _is_at_quay(row):
        return False
    if last.kind in (ManoeuvreKind.DEPART.value, ManoeuvreKind.ROUNDABOUT.value):
        turns_round = abs(angle_between(row.bearing_before, row.bearing_after)) >= SHARP
        if row.kind == ManoeuvreKind.ROUNDABOUT.value or (turns_round and gap_m >= _NO_ROOM_M):
            return False
    elif row.kind != ManoeuvreKind.NEW_NAME.value:
        last.kind, last.modifier, last.exit = row.kind, row.modifier, row.exit
    last.road, last.bearing_after = row.road, row.bearing_after
    return True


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
    elif nameless and is_motorway(streets, last.road):
        takes_name = True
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
            last.bearing_after = row.bearing_after
        return True
    return lasts_m < BRIEF_NAME_M


@lean_kernel
def _join_turns(
    streets: Streets, path: Stretches, last: Manoeuvre, row: Manoeuvre, gap_m: float
) -> bool:
    """Make one turn of two, if a driver would see them as one."""
    first_bend, second_bend = last.modifier - STRAIGHT, row.modifier - STRAIGHT
    if first_bend * second_bend < 0:
        reach_m = JOG_M if min(abs(first_bend), abs(second_bend)) > 1 else THERE_M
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
        is_street = is_labelled(streets, last.road) and not is_ramp(streets, last.road)
        if is_street and not same and gap_m >= CAR_M:
            return False
        last.kind, last.modifier = ManoeuvreKind.U_TURN.value, REVERSE
    elif abs(angle) >= PLAIN:
        last.kind, last.modifier = ManoeuvreKind.TURN.value, modifier_of(angle)
    elif first_bend * second_bend < 0:
        if is_labelled(streets, row.road) and min(abs(first_bend), abs(second_bend)) > 1:
            last.kind, last.modifier = ManoeuvreKind.NEW_NAME.value, STRAIGHT
        else:
            last.kind, last.modifier = ManoeuvreKind.TURN.value, modifier_of(angle)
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
        row.stays = (
            _is_turn(row)
            and same_label(streets, found[at - 1].road, row.road)
            and same_road(streets, path.link[start - 1], row.road)
        )
        if is_ramp(streets, row.road):
            row.ahead = _road_ahead(streets, path, start, leg_end)
        row.exit_sign = row.sign = -1
        if _is_choice(row):
            _read_signs(streets, path, along_m, row, end)


@inlined
def _is_choice(row: Manoeuvre) -> bool:
    """Whether a driver picks one of several ways on, and so looks at the signs."""
    return _is_turn(row) or row.kind in (
        ManoeuvreKind.ON_RAMP.value,
        ManoeuvreKind.OFF_RAMP.value,
        ManoeuvreKind.ROUNDABOUT.value,
        ManoeuvreKind.LEAVE_ROUNDABOUT.value,
    )


@lean_kernel
def _read_signs(
    streets: Streets, path: Stretches, along_m: Array, row: Manoeuvre, end: int
) -> None:
    """Find a manoeuvre's signs. Maps may have the destinations only further along its ramp."""
    start = row.part
    while start < end and is_roundabout(streets, path.link[start]):
        start += 1
    for part in range(start, end):
        link = path.link[part]
        if along_m[part] - along_m[start] >= JUNCTION_M and not is_ramp(streets, link):
            return
        sign = sign_at(streets, link)
        if part == start and row.kind in (ManoeuvreKind.OFF_RAMP.value, ManoeuvreKind.FORK.value):
            row.exit_sign = sign
        if sign >= 0 and names_a_destination(streets, sign):
            row.sign = sign
            return


@lean_kernel
def _orient_ends(line: Array, begins: Array, narrowing: float, found: Array, count: int) -> None:
    """Take the bearings at a leg's ends from its line, since they may lie anywhere on a link.

    A step of no length keeps its link's bearing.
    """
    start, end = begins[found[0].part], begins[found[1].part]
    near = bearing_along(line, start, end, _UNDER_WAY_M[0], narrowing)
    far = bearing_along(line, start, end, _UNDER_WAY_M[1], narrowing)
    if far != UNKNOWN:
        lead = min(max(angle_between(near, far) // 2, -_MOST_LEAD), _MOST_LEAD)
        found[0].bearing_after = (near + lead) % 360
    start, end = begins[found[count - 2].part], begins[found[count - 1].part]
    back = bearing(line, end, start, narrowing) if end > start else UNKNOWN
    if back != UNKNOWN:
        found[count - 1].bearing_before = reverse(back)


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
