"""Times, odds and flags as people type them."""

import re
from collections.abc import Collection
from datetime import date, datetime, time, timedelta
from difflib import get_close_matches

import typer

from app.errors import InvalidInput

TIME_FORMS = "9am, 17:30, tomorrow 09:00, fri 5pm, in 20 min or 2026-03-02T09:00"

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY = r"today|tomorrow|\d{4}-\d\d-\d\d|" + "|".join(f"{d[:3]}(?:{d[3:]})?" for d in _WEEKDAYS)
_CLOCK = (
    r"(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)(?::(?P<second>\d\d))?)? ?(?:(?P<half>[ap])\.?m\.?)?"
)
_MOMENT = re.compile(rf"(?:(?P<before>{_DAY}),? )?(?:at )?{_CLOCK}(?: (?:on )?(?P<after>{_DAY}))?")
_DELAY = re.compile(r"in (\d{1,4}(?:\.\d+)?) ?(?:(h)(?:ours?|rs?)?|m(?:in(?:ute)?s?)?)")
_ODDS = re.compile(r"([\d.]+) ?(?:(%)|(?:/|(?:times? )?in|out of) ?([\d.]+))")


def moment_of(text: str | None, now: datetime, field: str) -> datetime | time | str | None:
    """A time for a query. `now` is on the network's clock. Other forms, such as ISO, stay text."""
    if text is None:
        return None
    words = " ".join(text.lower().split()).replace("noon", "12:00")
    if words == "now":
        return now.replace(microsecond=0)
    if delay := _DELAY.fullmatch(words):
        seconds = float(delay[1]) * (3600 if delay[2] else 60)
        return datetime.fromtimestamp(round(now.timestamp() + seconds), now.tzinfo)
    found = _MOMENT.fullmatch("00:00" if words == "midnight" else words)
    if found is None and re.match(r"\d{4}", words):
        return text
    try:
        if found is None or (found["before"] and found["after"]):
            raise ValueError(words)
        clock, day = _clock_of(found), found["before"] or found["after"]
        return datetime.combine(_date_of(day, clock, now), clock) if day else clock
    except ValueError:
        raise InvalidInput(f"{field}: give a time such as {TIME_FORMS}.") from None


def _clock_of(found: re.Match[str]) -> time:
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    if found["half"] and 1 <= hour <= 12:
        return time(hour % 12 + 12 * (found["half"] == "p"), minute, second)
    if found["half"] or not found["minute"]:  # "13pm" is a slip, and "9" could be either
        raise ValueError(found[0])
    return time(hour, minute, second)


def _date_of(day: str, clock: time, now: datetime) -> date:
    """A weekday is the next one on which the time is still to come."""
    if day[0].isdigit():
        return date.fromisoformat(day)
    if day in ("today", "tomorrow"):
        return now.date() + timedelta(days=day == "tomorrow")
    ahead = ([name[:3] for name in _WEEKDAYS].index(day[:3]) - now.weekday()) % 7
    return now.date() + timedelta(days=ahead or 7 * (clock < now.time()))


def probability_of(text: str | float) -> float:
    """From `0.9`, `90%`, `9/10` or `9 in 10`."""
    words = " ".join(str(text).lower().replace(",", ".").split())
    try:
        if odds := _ODDS.fullmatch(words):
            return round(float(odds[1]) / (100 if odds[2] else float(odds[3])), 12)
        return float(words)
    except (ValueError, ZeroDivisionError):
        raise typer.BadParameter("Give a probability such as 0.9, 90% or 9/10.") from None


def likeliest_flag(typed: str, flags: Collection[str]) -> str | None:
    """The flag that an unknown one was probably meant to be."""
    word, names = typed.lstrip("-").lower(), [flag.lstrip("-") for flag in flags]
    found = [name for name in names if word and name.startswith(word)]
    found += get_close_matches(word, names, 1)
    return f"--{found[0]}" if found else None
