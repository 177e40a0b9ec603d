"""How far readings lay from what a fit expected of them."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.fitting.averages.history import History
from app.jit import kernel


class Errors(NamedTuple):
    """Arrays with one entry for each reading of `history`."""

    history: History
    error_s: Array  # float32: the reading less its usual mean
    sd_s: Array  # float32: its usual deviation
    persistence_rank: Array  # uint8: of its series, in the fit that it is compared with
    travel: Array  # float32, up to 1: how much its hour matters to travellers


class PairSums(NamedTuple):
    """Sums over the slots in which both series of a pair have a value: x first, then y."""

    slots: Array
    xy: Array
    xx: Array
    yy: Array

    def correlation(self) -> Array:
        return self.xy / np.sqrt(np.maximum(self.xx * self.yy, 1e-30))


def pair_sums(
    history: History, value: Array, one: Array, other: Array, lag: Array | int = 0
) -> PairSums:
    """Set each value of the series `one` against that of `other`, `lag` slots later."""
    pairs = np.array(np.broadcast_arrays(one, other, lag), np.int64)
    return PairSums(*_pair_sums(history.first, history.slot, value.astype(np.float32), pairs))


@kernel
def _pair_sums(first: Array, slot: Array, value: Array, pairs: Array) -> Array:
    sums = np.zeros((4, pairs.shape[1]))
    for pair in range(pairs.shape[1]):
        one, other, lag = pairs[0, pair], pairs[1, pair], pairs[2, pair]
        at, end = first[other], first[other + 1]
        count = xy = xx = yy = 0.0
        for row in range(first[one], first[one + 1]):
            while at < end and slot[at] < slot[row] + lag:
                at += 1
            if at < end and slot[at] == slot[row] + lag:
                x, y = float(value[row]), float(value[at])
                count, xy, xx, yy = count + 1, xy + x * y, xx + x * x, yy + y * y
        sums[0, pair], sums[1, pair], sums[2, pair], sums[3, pair] = count, xy, xx, yy
    return sums
