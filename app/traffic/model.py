"""The travel-time model of a whole network, laid out for the search."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array, group_offsets
from app.jit import inlined
from app.network.graph import Graph
from app.network.records import Links, RoadClass
from app.traffic.calendar import stretch_at
from app.traffic.curves import (
    FASTEST_FALL,
    MEAN,
    SD,
    curve_at,
    fall,
    join_curves,
    make_fifo,
    take_curves,
)
from app.traffic.guess import TRIP_ENDS, guessed_profiles, turn_correlation
from app.traffic.quantiles import most_quantile_change
from app.traffic.records import (
    BORROWED,
    DAY_TYPES,
    FITTED,
    GUESSED,
    IMPORTED,
    INTERVAL_S,
    Correlations,
    Curves,
    Profiles,
    TollRows,
)
from app.traffic.schedules import Tolls

LINK = np.dtype(
    [
        ("curve", "i4", len(DAY_TYPES)),
        ("mean_scale", "f8"),  # not for IMPORTED curves
        ("sd_scale", "f4"),
        ("loading", "f4"),
        ("fall_rate", "f4"),  # the fastest that its curves fall, in seconds a second
        ("change_rate", "f4"),  # the fastest that their mean or deviation changes either way
        ("settle_s", "f4"),  # the longest that midnight or a clock change can take to wear off
        ("ends_s", "f4"),  # the `TripEnds` of a trip that sets out on this link
        ("ends_sd_s", "f4"),
        ("imported", "?"),
        ("persistence_rank", "u1"),
        # So that a search need not read the arrays that say more, which few links are in.
        ("has_toll", "?"),
        ("has_hold_up", "?"),  # on it, or at some turn onto it
    ],
    align=True,
)


class Pairs(NamedTuple):
    """The listed correlations, under each of their two links."""

    first: Array  # int64 (links + 1)
    other_link: Array  # int32
    rho: Array  # float64


class Model(NamedTuple):
    curves: Curves
    link: Array  # LINK
    turn_rho: Array  # float64, one for each turn of the graph: without the shared factor
    pairs: Pairs
    tolls: Tolls


def build_model(
    links: Links,
    graph: Graph,
    profiles: Profiles | None = None,
    correlations: Correlations | None = None,
    tolls: TollRows | None = None,
    *,
    ends: tuple[float, float] | None = None,
) -> Model:
    """Lay the known profiles over the guess, and make every curve FIFO.

    `ends` are the `TripEnds` of a fit to trips, if that is where the profiles come from.
    """
    link = np.zeros(len(links.tail), LINK)
    guess = guessed_profiles(links)
    curves = guess.curves
    for field in ("curve", "mean_scale", "sd_scale", "loading"):
        link[field] = getattr(guess, field)
    if profiles is not None and len(profiles.link):
        _lay_over(link, profiles, len(curves.source))
        curves = join_curves(curves, profiles.curves)
    curves = _make_links_fifo(link, curves)
    _add_trip_ends(link, links, curves, ends)
    pairs = _pairs(correlations, len(link))
    link_tolls = Tolls.of(tolls, len(link))
    link["has_toll"], link["has_hold_up"] = np.diff(link_tolls.first) > 0, graph.held_up_links()
    return Model(curves, link, _turn_rho(links, graph, link, pairs), pairs, link_tolls)


def _lay_over(link: Array, profiles: Profiles, first_curve: int) -> None:
    known = profiles.curve >= 0
    source = profiles.sources()
    link["curve"][profiles.link] = np.where(
        known, profiles.curve + first_curve, link["curve"][profiles.link]
    )
    link["loading"][profiles.link] = np.clip(profiles.loading, 0.0, 0.999)
    link["imported"][profiles.link] = source == IMPORTED
    link["persistence_rank"][profiles.link] = (
        0 if profiles.persistence_rank is None else profiles.persistence_rank
    )
    shared = source != IMPORTED
    link["mean_scale"][profiles.link[shared]] = profiles.mean_scale[shared]
    link["sd_scale"][profiles.link[shared]] = profiles.sd_scale[shared]


def _add_trip_ends(
    link: Array, links: Links, curves: Curves, fitted: tuple[float, float] | None
) -> None:
    """Imported profiles are taken at their word, and add nothing. Nor do link histories alone."""
    source = curves.source[link["curve"]].max(axis=1)
    is_road = links.road_class < RoadClass.FERRY
    for sources, ends in (((GUESSED, BORROWED), TRIP_ENDS), ((BORROWED, FITTED), fitted)):
        chosen = is_road & np.isin(source, sources)
        if ends:
            link["ends_s"][chosen], link["ends_sd_s"][chosen] = ends


def _make_links_fifo(link: Array, curves: Curves) -> Curves:
    """Make the curves FIFO, and fill in the links' rates of change."""
    in_seconds = curves.source >= FITTED
    curves, rates = make_fifo(curves, np.column_stack([in_seconds, in_seconds]).astype(float))
    size = np.maximum(link["mean_scale"], link["sd_scale"]).astype(np.float32)
    scale = np.where(curves.source[link["curve"]] == IMPORTED, np.float32(1), size[:, None])

    # A shared shape can fall too fast once it is scaled to a very long link, which gets a copy.
    row, day = np.nonzero(rates[link["curve"], 0] * scale > FASTEST_FALL + 1e-3)
    scales = np.column_stack([link["mean_scale"][row], link["sd_scale"][row]])
    copies, copy_rates = make_fifo(take_curves(curves, link["curve"][row, day]), scales)
    link["curve"][row, day] = len(curves.source) + np.arange(len(row))
    curves, rates = join_curves(curves, copies), np.concatenate([rates, copy_rates])

    link["fall_rate"] = np.minimum((rates[link["curve"], 0] * scale).max(axis=1), FASTEST_FALL)
    link["change_rate"] = (rates[link["curve"], 1] * scale).max(axis=1)
    mean_range, sd_range = (np.subtract(*extremes(link, curves, of)[::-1]) for of in (MEAN, SD))
    widest_fall = most_quantile_change(mean_range, sd_range)
    link["settle_s"] = np.where(widest_fall > 0, INTERVAL_S + widest_fall / FASTEST_FALL, 0)
    return curves


def extremes(link: Array, curves: Curves, column: int) -> tuple[Array, Array]:
    """Each link's least and greatest MEAN or SD at any time, in seconds."""
    values, starts = curves.knot[:, column], curves.first[:-1]
    least, greatest = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
    own_scale = link["mean_scale" if column == MEAN else "sd_scale"]
    low, high = np.full(len(link), np.inf), np.zeros(len(link))
    for curve in link["curve"].T:
        scale = np.where(curves.source[curve] != IMPORTED, own_scale, 1.0)
        low, high = np.minimum(low, least[curve] * scale), np.maximum(high, greatest[curve] * scale)
    return low, high


def _pairs(correlations: Correlations | None, link_count: int) -> Pairs:
    one, other, rho = correlations or (np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
    one, other, rho = np.append(one, other), np.append(other, one), np.append(rho, rho)
    order = np.lexsort((other, one))
    return Pairs(group_offsets(one, link_count), other[order].astype(np.int32), rho[order])


def _turn_rho(links: Links, graph: Graph, link: Array, pairs: Pairs) -> Array:
    """Listed turns keep their correlation. Others have none beside an imported profile."""
    source, target = graph.turn_origins(), graph.turn["link"]
    rho = turn_correlation(links.length_m[source], links.length_m[target])
    rho[link["imported"][source] | link["imported"][target]] = 0.0
    if len(pairs.rho):
        keys = np.repeat(np.arange(len(link)), np.diff(pairs.first)) * len(link) + pairs.other_link
        wanted = source.astype(np.int64) * len(link) + target
        at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        listed = keys[at] == wanted
        one, other = (link["loading"][end[listed]].astype(float) for end in (source, target))
        own = (pairs.rho[at[listed]] - one * other) / np.sqrt((1 - one**2) * (1 - other**2))
        rho[listed] = np.clip(own, -1.0, 1.0)
    return rho


@inlined
def listed_rho(pairs: Pairs, link: int, other_link: int) -> float:
    """The listed correlation of two links, or NaN."""
    for at in range(pairs.first[link], pairs.first[link + 1]):
        if pairs.other_link[at] == other_link:
            return pairs.rho[at]
    return np.nan


@inlined
def day_moments(model: Model, link: int, day: int, time_of_day: float) -> tuple[float, float]:
    """The mean and deviation, in seconds, on a link's curve for a day type."""
    row = model.link[link]
    curve = row.curve[day]
    mean, sd = curve_at(model.curves.first, model.curves.knot, curve, time_of_day)
    if model.curves.source[curve] != IMPORTED:
        return mean * row.mean_scale, sd * row.sd_scale
    return mean, sd


@inlined
def usual_moments(model: Model, clock: Array, link: int, instant: float) -> tuple[float, float]:
    """The mean and deviation of a link's travel time at an instant, from history alone."""
    at = stretch_at(clock, instant)
    stretch = clock[at]
    mean, sd = day_moments(model, link, stretch.day, instant - stretch.midnight)
    since_s = instant - stretch.start
    if since_s >= model.link[link].settle_s or at == 0:
        return mean, sd
    # Midnight and clock changes jump from one place on the curves to another. Ease out of the old.
    before = clock[at - 1]
    old_mean, old_sd = day_moments(model, link, before.day, stretch.start - before.midnight)
    ease_s = max(INTERVAL_S, fall(old_mean, old_sd, mean, sd) / FASTEST_FALL)
    old_share = max(0.0, 1.0 - since_s / ease_s)
    return mean + old_share * (old_mean - mean), sd + old_share * (old_sd - sd)
