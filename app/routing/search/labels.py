"""Making room among the labels between the legs of a long trip."""

import numpy as np

from app.arrays import Array
from app.routing.records import ROOT


def keep_routes(labels: Array, ends: list[int]) -> tuple[int, list[int]]:
    """Move the labels of the routes that end at `ends` to the front, in order, and drop the rest.

    Returns how many are kept, and where the ends now are. The labels' lists by state are lost.
    """
    parents, used = labels["parent"], {ROOT}
    for at in ends:
        while at not in used:
            used.add(at)
            at = int(parents[at])
    old = np.array(sorted(used))
    kept = labels[old]
    for earlier in ("parent", "before"):
        kept[earlier] = np.searchsorted(old, kept[earlier])
    labels[: len(kept)] = kept
    return len(kept), np.searchsorted(old, ends).tolist()
