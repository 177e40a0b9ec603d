"""The car that routes are for, and the limits of size that keep it out."""

import re

from app.readers.osm.elements import Tags

# An ordinary car with its driver, in metres, tonnes and numbers.
CAR = {
    "width": 1.8,
    "height": 1.7,
    "length": 4.7,
    "weight": 2.0,
    "weightrating": 2.5,
    "axleload": 1.2,
    "axles": 2,
    "wheels": 4,
    "occupants": 1,
}
# The keys that limit a measure of the car.
SIZE_LIMITS = {
    f"max{measure}{ending}": measure
    for measure in ("width", "height", "length", "weight")
    for ending in ("", ":physical")
}

_FOOT_M, _INCH_M = 0.3048, 0.0254
_UNITS = {
    "": 1,
    "m": 1,
    "cm": 0.01,
    "ft": _FOOT_M,
    "t": 1,
    "kg": 1e-3,
    "st": 0.907,
    "lbs": 4.536e-4,
}
_AMOUNT = re.compile(r"(\d+(?:[.,]\d+)?)\s*([a-z]*)")
_FEET_AND_INCHES = re.compile(r"(\d+(?:\.\d+)?)\s*(?:['’′]|ft)\s*(?:(\d+)\s*(?:[\"”″]|''|in)?)?")


def parse_amount(text: str) -> float | None:
    """In metres or tonnes, from such as `2.1`, `6'6"` or `3500 kg`. None for junk."""
    text = text.strip().lower()
    if match := _FEET_AND_INCHES.fullmatch(text):
        return float(match[1]) * _FOOT_M + int(match[2] or 0) * _INCH_M
    if (match := _AMOUNT.fullmatch(text)) and match[2] in _UNITS:
        return float(match[1].replace(",", ".")) * _UNITS[match[2]]
    return None


def fits(tags: Tags, side: str | None = None) -> bool:
    """Whether the car is within the limits of a node, or of one direction of a way."""
    for key, measure in SIZE_LIMITS.items():
        text = tags.get(f"{key}:{side}") or tags.get(key)
        if text and 0 < (parse_amount(text) or 0) < CAR[measure]:
            return False
    return True
