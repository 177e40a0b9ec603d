"""What is added up along a route, beside the moments in its labels."""

import math

import numpy as np

from app.arrays import Array, Record
from app.jit import inlined
from app.routing.cost.entry import steepness
from app.routing.cost.extend import extend, stop_before_s
from app.routing.records import CostModel
from app.traffic.calendar import stretch_at
from app.traffic.records import BORROWED, FITTED, IMPORTED, INTERVAL_S

TALLY = np.dtype(
    [
        ("distance_m", "f8"),
        ("toll", "f8"),
        ("wait_s", "f8"),
        ("links_s", "f8"),  # the mean time on links, of which the next five are parts
        ("observed_s", "f8"),
        ("borrowed_s", "f8"),
        ("fitted_s", "f8"),
        ("imported_s", "f8"),
        ("live_s", "f8"),
        ("recent", "f8"),  # the sum of the squared steepness of the last few minutes' links
        ("steepest", "f8"),  # the most that `recent` has been
    ]
)


@inlined
def drive_on(costs: CostModel, labels: Array, quantiles: Array, at: int, tally: Record) -> bool:
    """`extend` a label, and add its move to the tally of the route before it.

    Returns False, and adds nothing, if the move is barred.
    """
    toll, wait_s = extend(costs, labels, quantiles, at)
    if wait_s == math.inf:
        return False
    label, model = labels[at], costs.conditions.model
    tally.distance_m += (label.end - label.start) * costs.length_m[label.link]
    tally.toll += toll
    tally.wait_s += wait_s

    entry_s = labels[label.parent].mean + stop_before_s(costs, labels[label.parent], label) + wait_s
    entry_s += costs.graph.turn[label.turn].delay_s if label.turn >= 0 else 0.0
    link_s, entry = max(label.mean - entry_s, 0.0), costs.departure + entry_s
    day = costs.clock[stretch_at(costs.clock, entry)].day
    source = model.curves.source[model.link[label.link].curve[day]]
    reading = costs.conditions.live.reading[label.link]
    is_live = abs(entry - reading.time) < reading.lasts_s
    tally.links_s += link_s
    tally.observed_s += link_s * (source >= FITTED or is_live)
    tally.borrowed_s += link_s * (source == BORROWED)
    tally.fitted_s += link_s * (source == FITTED)
    tally.imported_s += link_s * (source == IMPORTED)
    tally.live_s += link_s * is_live
    tally.recent += max(steepness(costs, label.link), 1.0 if wait_s > 0.0 else 0.0) ** 2
    tally.steepest = max(tally.steepest, tally.recent)
    tally.recent /= 1.0 + link_s / INTERVAL_S
    return True
