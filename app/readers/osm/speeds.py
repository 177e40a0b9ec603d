"""The spellings of speed limits and of ferries' durations and intervals."""

import math
import re
from functools import lru_cache

_MPH = 1.609344
_KMH_PER_UNIT = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": _MPH, "knots": 1.852}
_PLAUSIBLE_KMH = (3, 200)

# Limits that the law sets: by kind of road, and where a country differs from that.
_NAMED_LIMITS_KMH = {
    "none": math.inf,
    "walk": 6,
    "living_street": 10,
    "bicycle_road": 30,
    "urban": 50,
    "rural": 90,
    "trunk": 100,
    "motorway": 120,
    "nsl_restricted": 30 * _MPH,
    "nsl_single": 60 * _MPH,
    "nsl_dual": 70 * _MPH,
    "gb:motorway": 70 * _MPH,
    "de:motorway": math.inf,
    "be-vlg:rural": 70,
    "be-bru:urban": 30,
    **{f"{country}:urban": 60 for country in ("by", "ru")},
    **{f"{country}:rural": 80 for country in ("ch", "dk", "fi", "fr", "nl", "no")},
    **{f"{country}:rural": 100 for country in ("at", "de")},
    **{f"{country}:motorway": 130 for country in ("at", "cz", "dk", "fr", "hu", "it", "ro")},
}

_NUMBER = re.compile(r"(\d+(?:[.,]\d+)?)\s*([a-z/]*)")
_ZONE = re.compile(r"([a-z]{2})[a-z-]*:(?:zone:?)?(\d+)")
_CLOCK = re.compile(r"(?:(\d+):)?(\d+(?:\.\d+)?)(?::(\d+))?")
_ISO_DURATION = re.compile(r"P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?)?")


@lru_cache(maxsize=1024)
def parse_limit_kmh(text: str) -> float | None:
    """A `maxspeed` value: infinite for no limit, None for junk, and the lowest of a list."""
    limits = (_one_limit_kmh(item.strip()) for item in re.split("[;|]", text.lower()))
    return min(filter(None, limits), default=None)


def parse_duration_s(text: str) -> float | None:
    """A `duration` value: `mm`, `hh:mm`, `hh:mm:ss` or ISO 8601. None for junk and for zero."""
    if match := _CLOCK.fullmatch(text):
        units_s: tuple[int, ...] = (3600, 60, 1)
    elif match := _ISO_DURATION.fullmatch(text):
        units_s = (86_400, 3600, 60, 1)
    else:
        return None
    parts = zip(match.groups("0"), units_s, strict=True)
    return sum(float(count) * unit_s for count, unit_s in parts) or None


def parse_interval_s(text: str) -> float | None:
    """An `interval` value: a duration, or the longest of several. None for junk or over a day."""
    durations = [
        parse_duration_s(item.removesuffix("min").strip()) for item in re.split("[;-]", text)
    ]
    longest_s = max(filter(None, durations), default=math.inf)
    return longest_s if longest_s <= 86_400 else None


def _one_limit_kmh(text: str) -> float | None:
    if (match := _NUMBER.fullmatch(text)) and match[2] in _KMH_PER_UNIT:
        limit_kmh = float(match[1].replace(",", ".")) * _KMH_PER_UNIT[match[2]]
    elif match := _ZONE.fullmatch(text):
        limit_kmh = float(match[2]) * (_MPH if match[1] in ("gb", "uk", "us") else 1)
    else:
        return _NAMED_LIMITS_KMH.get(text, _NAMED_LIMITS_KMH.get(text.rpartition(":")[2]))
    return limit_kmh if _PLAUSIBLE_KMH[0] <= limit_kmh <= _PLAUSIBLE_KMH[1] else None
