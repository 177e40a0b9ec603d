"""Units of length and speed as files spell them, and projected coordinates."""

import re
import unicodedata
from collections.abc import Mapping

import numpy as np

from app.arrays import Array
from app.errors import InvalidInput

METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}
METRES_A_SECOND = {"kmh": 1 / 3.6, "mph": METRES["mi"] / 3600, "mps": 1.0}
_SPELLINGS = {
    "m": "met(er|re)s?",
    "km": "kilomet(er|re)s?",
    "ft": "(us[ _-]?)?(survey[ _-]?)?(ft|feet|foot)",
    "mi": "miles?",
    "s": "sec(ond)?s?",
    "min": "min(ute)?s?",
    "h": "hours?|hrs?",
    "kmh": "km?ph|(km|kilomet(er|re)s?)(/|[ _]per[ _])(h|hr|hour)",
    "mph": "(mi|miles?)(/|[ _]per[ _])(h|hr|hour)",
    "mps": "(m|met(er|re)s?)(/|[ _]per[ _])(s|sec|second)",
}


def unit_named(text: str, units: Mapping[str, float]) -> str | None:
    """The key of `units` that `text` spells, if any."""
    text = unicodedata.normalize("NFKC", text).strip().lower().removesuffix(".")
    return next((unit for unit in units if re.fullmatch(f"{unit}|{_SPELLINGS[unit]}", text)), None)


def nearest_unit(metres: float) -> tuple[str, float]:
    """The unit of length nearest to `metres`, and the factor by which it is off."""
    factor, unit = min((max(size / metres, metres / size), unit) for unit, size in METRES.items())
    return unit, factor


def on_earth(point: Array) -> Array:
    """Whether each point can be a longitude and a latitude."""
    return np.asarray((np.abs(point) <= (180, 90)).all(axis=1))


def unproject(position: Array, crs: str) -> Array:
    """Longitudes and latitudes for x and y in `crs`. Check them with `on_earth`."""
    import pyproj

    try:
        source = f"EPSG:{crs}" if crs.isdigit() else crs
        transformer = pyproj.Transformer.from_crs(source, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InvalidInput(
            f"The crs {crs!r} is not a known coordinate system. Give one such as --crs EPSG:3435."
        ) from None
    return np.column_stack(transformer.transform(*position.T))
