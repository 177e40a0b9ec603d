"""What a WZDx event does to traffic, from its `vehicle_impact` or else from its `lanes`."""

import re
from typing import Any

from app.readers.tables import keyword

# The share of its speed that traffic keeps, by `vehicle_impact`. The format gives no speeds, so
# these are round assumptions.
CLOSED, ALTERNATING, NARROWED, SHIFTED, OPEN = 0.0, 0.4, 0.7, 0.9, 1.0
SPEED_FACTORS = {
    "all-lanes-closed": CLOSED,
    "alternating-one-way": ALTERNATING,
    "flagging": ALTERNATING,
    "temporary-traffic-signal": ALTERNATING,
    "some-lanes-closed": NARROWED,
    "some-lanes-closed-merge-left": NARROWED,
    "some-lanes-closed-merge-right": NARROWED,
    "some-lanes-closed-split": NARROWED,
    "all-lanes-open-shift-left": SHIFTED,
    "all-lanes-open-shift-right": SHIFTED,
    "all-lanes-open": OPEN,
}
_BY_IMPACT = {keyword(impact): factor for impact, factor in SPEED_FACTORS.items()}
# By the first word of a lane's `status`.
_BY_STATUS = {"alternating": ALTERNATING, "closed": NARROWED, "merge": NARROWED, "shift": SHIFTED}
# Words in a lane's `type`. Version 3 has many types, such as `right-second-exit-ramp`.
_NOT_FOR_CARS = re.compile("shoulder|sidewalk|bike|parking|median")
_JOINS_OR_LEAVES = re.compile("exit|entrance|turn|merging")


def kept_speed(vehicle_impact: str, lanes: Any) -> float:
    """The share of its speed that traffic keeps: 0 if closed, and 1 if nothing says otherwise."""
    if (factor := _BY_IMPACT.get(keyword(vehicle_impact))) is not None:
        return factor
    statuses = _through_lanes(lanes)
    if set(statuses) == {"closed"}:  # the list must hold every lane, if it is given
        return CLOSED
    factors = (
        factor for word, factor in _BY_STATUS.items() for each in statuses if each.startswith(word)
    )
    return min(factors, default=OPEN)


def _through_lanes(lanes: Any) -> list[str]:
    """The status of each lane that carries the road's own traffic. On a ramp, those are its own."""
    listed = [lane for lane in lanes if isinstance(lane, dict)] if isinstance(lanes, list) else []
    kinds = [(keyword(str(lane.get("type"))), keyword(str(lane.get("status")))) for lane in listed]
    driven = [(kind, status) for kind, status in kinds if not _NOT_FOR_CARS.search(kind)]
    through = [(kind, status) for kind, status in driven if not _JOINS_OR_LEAVES.search(kind)]
    return [status for _, status in through or driven]
