"""History, live readings and incidents together: the one place that decides a link's time."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.jit import inlined, lean_kernel
from app.traffic.incidents import LinkIncidents, has_incident, slowed
from app.traffic.live import Live, blend
from app.traffic.model import Model, usual_moments


class Conditions(NamedTuple):
    model: Model
    live: Live
    incidents: LinkIncidents


@inlined
def link_moments(
    conditions: Conditions, clock: Array, link: int, instant: float
) -> tuple[float, float]:
    """The mean and deviation of the time on a link entered at an instant. Closures are apart."""
    mean, sd = usual_moments(conditions.model, clock, link, instant)
    mean, sd = blend(conditions.live, link, instant, mean, sd)
    if has_incident(conditions.incidents, link):
        return slowed(conditions.incidents, conditions.model, clock, link, instant, mean, sd)
    return mean, sd


def moments_at(
    conditions: Conditions, clock: Array, links: Array, instants: Array | float
) -> tuple[Array, Array]:
    """`link_moments` for many links, at one instant or at one each."""
    links, instants = np.broadcast_arrays(links, instants)
    moments = np.empty((2, len(links)))
    _fill_moments(conditions, clock, links.astype(np.int32), instants.astype(np.float64), moments)
    return moments[0], moments[1]


@lean_kernel
def _fill_moments(
    conditions: Conditions, clock: Array, links: Array, instants: Array, moments: Array
) -> None:
    for at in range(len(links)):
        moments[0, at], moments[1, at] = link_moments(conditions, clock, links[at], instants[at])
