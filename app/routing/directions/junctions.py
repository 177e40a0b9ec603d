"""What a driver must be told at one junction. Angles are in degrees, positive to the right."""

from app.jit import inlined, lean_kernel
from app.routing.directions.records import REVERSE, STRAIGHT, Advice, ManoeuvreKind
from app.routing.directions.streets import (
    Streets,
    angle_between,
    arriving,
    is_driveway,
    is_fast,
    is_ferry,
    is_labelled,
    is_ramp,
    is_roundabout,
    leaving,
    reverse,
    same_road,
)

# The angles at which a turn becomes slight, plain and sharp.
SLIGHT, PLAIN, SHARP = 20, 50, 135
# One road looks straighter than another if it is so by this much.
CLEARLY = 25
_BACKWARDS = 170


@inlined
def modifier_of(angle: int) -> int:
    size = abs(angle)
    sharpness = int(size >= SLIGHT) + int(size >= PLAIN) + int(size >= SHARP)
    return STRAIGHT + (sharpness if angle > 0 else -sharpness)


@inlined
def advise(streets: Streets, link: int, onto: int) -> Advice:
    """The manoeuvre from one link onto the next, outside roundabouts."""
    before = arriving(streets, link)
    angle = angle_between(before, leaving(streets, onto))
    modifier = modifier_of(angle)
    same = same_road(streets, link, onto)
    if is_ferry(streets, onto):
        stays_aboard = is_ferry(streets, link) and (same or not is_labelled(streets, onto))
        return Advice(
            ManoeuvreKind.NOTHING if stays_aboard else ManoeuvreKind.BOARD_FERRY, modifier
        )
    if is_ferry(streets, link):
        return Advice(ManoeuvreKind.LEAVE_FERRY, modifier)
    if (same or _turns_back(streets, link, onto)) and abs(angle) >= _BACKWARDS:
        return Advice(ManoeuvreKind.U_TURN, REVERSE)

    rival, rival_angle = _straightest_rival(streets, link, onto, before)
    splits = rival >= 0 and abs(angle) < PLAIN and abs(rival_angle) < PLAIN
    side = STRAIGHT + (1 if angle > rival_angle else -1)
    if rival >= 0 and is_ramp(streets, onto) and not is_ramp(streets, link):
        if is_fast(streets, link) or is_fast(streets, onto):
            kind = ManoeuvreKind.OFF_RAMP if is_fast(streets, link) else ManoeuvreKind.ON_RAMP
            return Advice(kind, side if splits else modifier)
    elif is_ramp(streets, link) and not is_ramp(streets, onto) and is_fast(streets, onto):
        joins_from = _side_of_traffic(streets, link, onto, before)
        if joins_from != 0 and abs(angle) < PLAIN and not splits:
            return Advice(ManoeuvreKind.MERGE, STRAIGHT + joins_from)

    if splits:
        if not _is_obvious(streets, link, onto, rival, abs(angle) - abs(rival_angle)):
            if abs(angle) < abs(rival_angle) + CLEARLY or is_fast(streets, link):
                return Advice(ManoeuvreKind.FORK, side)
            return Advice(ManoeuvreKind.TURN, modifier)
    elif abs(angle) >= PLAIN:
        kind = _turn(streets, link, onto, before, angle, same)
        if kind != ManoeuvreKind.NOTHING or (rival >= 0 and abs(rival_angle) < PLAIN):
            return Advice(kind if kind != ManoeuvreKind.NOTHING else ManoeuvreKind.TURN, modifier)
    renamed = is_labelled(streets, onto) and not same and not is_ramp(streets, onto)
    return Advice(ManoeuvreKind.NEW_NAME if renamed else ManoeuvreKind.NOTHING, modifier)


@inlined
def has_exit(streets: Streets, link: int) -> bool:
    """Whether a road, and not just a driveway, leaves a roundabout at a link's head."""
    for at in range(streets.first_turn[link], streets.first_turn[link + 1]):
        other = streets.turn[at].link
        if not is_roundabout(streets, other) and not is_driveway(streets, other):
            return True
    return False


@inlined
def _turns_back(streets: Streets, link: int, onto: int) -> bool:
    return streets.head[onto] == streets.tail[link]


@inlined
def _counts(streets: Streets, link: int, onto: int, other: int) -> bool:
    """Drivers overlook driveways, unless they are on one."""
    on_driveway = is_driveway(streets, link) or is_driveway(streets, onto)
    return on_driveway or not is_driveway(streets, other)


@inlined
def _straightest_rival(streets: Streets, link: int, onto: int, before: int) -> tuple[int, int]:
    """The other allowed way on that a driver would most likely take, or -1, and its angle."""
    rival, rival_angle = -1, _BACKWARDS
    for at in range(streets.first_turn[link], streets.first_turn[link + 1]):
        other = streets.turn[at].link
        if other != onto and before >= 0 and _counts(streets, link, onto, other):
            angle = angle_between(before, leaving(streets, other))
            if abs(angle) < abs(rival_angle):
                rival, rival_angle = other, angle
    return rival, rival_angle


@lean_kernel
def _is_obvious(streets: Streets, link: int, onto: int, rival: int, extra_angle: int) -> bool:
    """Whether a driver who is told nothing takes `onto`, which bends `extra_angle` more."""
    if is_ramp(streets, rival) and not is_ramp(streets, onto) and not is_ramp(streets, link):
        return True
    if extra_angle <= -CLEARLY:
        return True
    lesser = streets.road_class[rival] > max(streets.road_class[link], streets.road_class[onto])
    keeps_name = same_road(streets, link, onto) and not same_road(streets, link, rival)
    return (lesser and keeps_name) or ((lesser or keeps_name) and extra_angle < CLEARLY // 2)


@lean_kernel
def _turn(
    streets: Streets, link: int, onto: int, before: int, angle: int, same: bool
) -> ManoeuvreKind:
    """A plain or sharp turn, or NOTHING for a bend. Roads that may not be entered count too."""
    node = streets.head[link]
    outs = streets.first_out[node + 1] - streets.first_out[node]
    ahead = across = equal = False
    for arm in range(outs + streets.first_in[node + 1] - streets.first_in[node]):
        if arm < outs:
            other = streets.out_link[streets.first_out[node] + arm]
            far, away = streets.head[other], leaving(streets, other)
        else:
            other = streets.in_link[streets.first_in[node] + arm - outs]
            far, away = streets.tail[other], reverse(arriving(streets, other))
        other_angle = angle_between(before, away)
        is_behind = far == streets.tail[link] and abs(other_angle) >= _BACKWARDS
        is_ours = far == streets.head[onto] and other_angle == angle
        if not is_behind and not is_ours and _counts(streets, link, onto, other):
            ahead |= abs(other_angle) < PLAIN
            across |= other_angle * angle < 0 and abs(other_angle) < SHARP
            equal |= streets.road_class[other] <= streets.road_class[onto]
    if same:
        return ManoeuvreKind.TURN if ahead or (across and equal) else ManoeuvreKind.NOTHING
    if across and not ahead:
        return ManoeuvreKind.END_OF_ROAD
    return (
        ManoeuvreKind.TURN
        if ahead or equal or is_labelled(streets, onto)
        else ManoeuvreKind.NOTHING
    )


@inlined
def _side_of_traffic(streets: Streets, link: int, onto: int, before: int) -> int:
    """Whether the road that a ramp joins comes from the left (-1) or the right (1); 0 if none."""
    node = streets.head[link]
    for at in range(streets.first_in[node], streets.first_in[node + 1]):
        other = streets.in_link[at]
        if other != link and streets.tail[other] != streets.head[onto]:
            return -1 if angle_between(before, arriving(streets, other)) > 0 else 1
    return 0
