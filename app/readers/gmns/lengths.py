"""The unit of a GMNS network's lengths, which published networks often declare wrongly."""

import numpy as np

from app.arrays import Array
from app.readers.report import Report
from app.readers.units import METRES, nearest_unit

# No road network has a median link shorter or longer than this.
_PLAUSIBLE_M = (3.0, 50_000.0)
_NAMES = {"m": "metres", "km": "kilometres", "ft": "feet", "mi": "miles"}
_ADVICE = "If that is wrong, give --length-unit."


def checked_unit(length: Array, drawn_m: Array, declared: str | None, report: Report) -> str:
    """The key of METRES to read `length` in, given each link's length on the map (0 if unknown).

    Hand-made networks have made-up coordinates, so disagreeing with the map does not overrule the
    declared unit. Another unit must fit, and either fit link by link or be the only plausible one.
    """
    usable = (length > 1e-9) & (drawn_m > 0)
    if not usable.any():
        if declared is None and (length > 0).any():
            report.warn(f"No length unit is declared, so lengths are read in m. {_ADVICE}")
        return declared or "m"
    length, drawn_m = length[usable], drawn_m[usable]
    metres = float(np.median(drawn_m / length))
    unit, factor = nearest_unit(metres)
    if declared is None:
        unit = unit if factor < 4 else "m"
        report.warn(f"No length unit is declared, so lengths are read in {unit}. {_ADVICE}")
        return unit
    typical_m = float(np.median(length)) * METRES[declared]
    absurd = not _PLAUSIBLE_M[0] < typical_m < _PLAUSIBLE_M[1]
    off = max(METRES[declared] / metres, metres / METRES[declared])
    if unit != declared and ((absurd and off > 100 and factor < 2) or _fits(length, drawn_m, unit)):
        report.warn(
            f"The config table declares the length unit {declared}, but the coordinates show that "
            f"lengths are in {_NAMES[unit]}, so they are read in {unit}. {_ADVICE}"
        )
        return unit
    if off > 3:
        report.warn(
            f"Lengths in {declared}, as declared, are typically {METRES[declared] / metres:.3g} "
            f"times the length on the map. They are kept. {_ADVICE}"
        )
    return declared


def _fits(length: Array, drawn_m: Array, unit: str) -> bool:
    """Whether many different lengths agree with the map too closely for chance."""
    close = np.abs(length * METRES[unit] / drawn_m - 1) < 0.05
    return bool(close.mean() > 0.75) and len(np.unique(length[close])) >= 8
