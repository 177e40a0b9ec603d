"""OpenStreetMap's `opening_hours` syntax, with names for the seasons. The library does the rest."""

import re
from datetime import datetime

from app.traffic.calendar import Calendar

Period = tuple[float, float]  # from one instant to another

# North and south of the equator. Roads know two seasons, so winter and summer are half a year each.
_SEASONS = {
    "winter": ("Nov-Apr", "May-Oct"),
    "summer": ("May-Oct", "Nov-Apr"),
    "spring": ("Mar-May", "Sep-Nov"),
    "autumn": ("Sep-Nov", "Mar-May"),
}
_SEASON = re.compile("|".join(_SEASONS), re.IGNORECASE)


def is_valid(text: str) -> bool:
    import opening_hours  # slow to load, and most networks have no use for it

    return opening_hours.validate(_with_months(text, is_southern=False))


def periods_of(
    text: str, calendar: Calendar, point: tuple[float, float], start: float, end: float
) -> list[Period]:
    """When valid opening hours hold between two instants, at a place given as lon, lat."""
    from opening_hours import OpeningHours, State, UnknownCountryError  # type: ignore[attr-defined]

    lon, lat = point
    text = _with_months(text, is_southern=lat < 0)
    try:
        hours = OpeningHours(text, calendar.zone, calendar.country, (lat, lon), auto_country=False)
    except UnknownCountryError:  # then no day is a public holiday
        hours = OpeningHours(text, calendar.zone, None, (lat, lon), auto_country=False)
    first, last = (datetime.fromtimestamp(instant, calendar.zone) for instant in (start, end))
    return [
        (opens.timestamp(), closes.timestamp() if closes else end)
        for opens, closes, state, _ in hours.intervals(first, last)
        if state != State.CLOSED
    ]


def _with_months(text: str, is_southern: bool) -> str:
    return _SEASON.sub(lambda season: _SEASONS[season[0].lower()][is_southern], text)
