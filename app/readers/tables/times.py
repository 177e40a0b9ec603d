"""Dates and times in the spellings of programs, people and spreadsheets."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from app.arrays import Array
from app.errors import InvalidInput
from app.readers.tables.cells import Cell, Faults, as_texts, quoted
from app.readers.tables.options import DateOrder, TableOptions

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = r"(\d{1,2})(?:[:.h](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?)? ?(?:([ap])\.?m\.?)?"
_TIME_OF_DAY = re.compile(_CLOCK, re.ASCII)
_STAMP = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?P<a>\d{1,4}|[a-z]{3,9})(?P<mark>[-/. ]) ?(?P<b>\d{1,2}|[a-z]{3,9})[-/., ] ?(?P<c>\d{1,4})"
    rf"(?:(?:t|,? )(?P<clock>{_CLOCK}))?"
    r" ?(?P<offset>z|(?:utc|gmt)?[-+]\d\d?(?::?\d\d)?|utc|gmt)?",
    re.ASCII,
)
_OFFSET = re.compile(r"([-+])(\d\d?):?(\d\d)?$")
_COUNT = re.compile(r"\d+(?:[.,]\d+)?(?:e\+?\d\d?)?", re.ASCII)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001 (spreadsheets know no zone)
_YEARS = range(1901, 3000)
_NOT_A_TIME = "is not a date and time such as 2026-03-02T08:20:00"


def parse_times(
    cells: Sequence[Cell], zone: str, options: TableOptions, where: str
) -> tuple[Array, Faults]:
    """Seconds since 1970, with NaN where a cell is empty or faulty.

    A time without an offset is local to `zone`. Whether day or month comes first is settled for
    all cells together; if they leave it open, the error starts with `where`.
    """
    distinct = list(dict.fromkeys(cells))
    if 2 * len(distinct) > len(cells) and (plain := _plain_times(cells)) is not None:
        return plain, {}
    texts = [_tidy(text) for text in as_texts(distinct)]
    order = options.date_order or _date_order(texts, options, where)
    local = ZoneInfo(zone)
    instants: dict[Cell, float] = {}
    reasons: dict[Cell, str] = {}
    for cell, text in zip(distinct, texts, strict=True):
        try:
            instants[cell] = _instant(_moment(text, order), local) if text else math.nan
        except InvalidInput as error:
            reasons[cell] = error.detail
        except (ValueError, OverflowError, OSError):
            reasons[cell] = _NOT_A_TIME
    times = np.array([instants.get(cell, math.nan) for cell in cells], np.float64)
    blank = np.flatnonzero(np.isnan(times)).tolist() if reasons else []
    return times, {at: reasons[cells[at]] for at in blank if cells[at] in reasons}


def time_of_day_s(text: str) -> int | None:
    """Seconds since midnight for "7:30", "07:30:00", "7.30 pm" or a spreadsheet's 0.3125."""
    text = _tidy(text).removeprefix("1899-12-30t").removeprefix("1899-12-31t")
    if re.fullmatch(r"0[.,](\d|\d{3,})", text, re.ASCII):
        return round(float(text.replace(",", ".")) * 86_400) % 86_400
    if re.fullmatch(r"0[.,](?!00)\d\d", text):
        return None  # 0.25 is either 00:25 or a quarter of a day
    try:
        return int(_clock(text).total_seconds())
    except ValueError:
        return None


def _plain_times(cells: Sequence[Cell]) -> Array | None:
    """The instants, if every cell is ISO 8601 with an offset, as a program writes it."""
    try:
        moments = list(map(datetime.fromisoformat, map(str, cells)))
    except ValueError:
        return None
    if all(moment.tzinfo and moment.year in _YEARS for moment in moments):
        return np.array(list(map(datetime.timestamp, moments)), np.float64)
    return None


def _tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).lower().split())


def _date_order(texts: Iterable[str], options: TableOptions, where: str) -> DateOrder:
    day_first = month_first = 0
    open_example = None
    for text in texts:
        stamp = None if text[:4].isdigit() else _STAMP.fullmatch(text)
        if stamp and stamp["a"].isdigit() and stamp["b"].isdigit():
            a, b = int(stamp["a"]), int(stamp["b"])
            if b > 12 >= a:
                month_first += 1
            elif a > 12 >= b or stamp["mark"] == ".":  # nobody writes month.day.year
                day_first += 1
            elif a != b:
                open_example = open_example or text
    if open_example and bool(day_first) == bool(month_first):
        choices = " or ".join(options.spell("date_order", order) for order in ("dmy", "mdy"))
        raise InvalidInput(
            f"{where}: {quoted(open_example)} may have the day or the month first; give {choices}."
        )
    return "mdy" if month_first > day_first else "dmy"


def _moment(text: str, order: DateOrder) -> datetime:
    if _COUNT.fullmatch(text):
        return _counted(text)
    try:
        return datetime.fromisoformat(text.upper())
    except ValueError:
        stamp = _STAMP.fullmatch(text)
        if stamp is None:
            raise
    a, b, c = stamp["a"], stamp["b"], stamp["c"]
    if a.isdigit() and len(a) == 4:
        year, month, day = a, b, c
    elif a.isalpha() or (order == "mdy" and b.isdigit()):
        month, day, year = a, b, c
    else:
        day, month, year = a, b, c
    month_number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
    year_number = int(year) + (2000 if len(year) == 2 else 0)
    midnight = datetime(year_number, month_number, int(day), tzinfo=_offset(stamp["offset"]))
    return midnight + _clock(stamp["clock"] or "0")


def _counted(text: str) -> datetime:
    """A spreadsheet's days, packed digits, or seconds or milliseconds since 1970."""
    count = float(text.replace(",", "."))
    if 20_000 < count < 80_000:
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(count * 86_400))
    if text.isdigit() and len(text) in (8, 12, 14):
        return datetime.fromisoformat(f"{text[:8]}T{text[8:] or '00'}")
    for per_second in (1, 1000):
        if 1e8 < count / per_second < 1e10:
            return datetime.fromtimestamp(count / per_second, UTC)
    raise ValueError(text)


def _clock(text: str) -> timedelta:
    clock = _TIME_OF_DAY.fullmatch(text)
    if clock is None:
        raise ValueError(text)
    hour, minute = int(clock[1]), int(clock[2] or 0)
    second = float((clock[3] or "0").replace(",", "."))
    if hour > (12 if clock[4] else 23) or minute > 59 or second >= 60:
        raise ValueError(text)
    if clock[4]:
        hour = hour % 12 + (12 if clock[4] == "p" else 0)
    return timedelta(hours=hour, minutes=minute, seconds=second)


def _offset(text: str | None) -> tzinfo | None:
    if text is None:
        return None
    if not (parts := _OFFSET.search(text)):
        return UTC
    size = timedelta(hours=int(parts[2]), minutes=int(parts[3] or 0))
    return timezone(-size if parts[1] == "-" else size)


def _instant(moment: datetime, local: ZoneInfo) -> float:
    if moment.year not in _YEARS:
        raise ValueError(moment)
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=local)
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            raise InvalidInput("is skipped or repeated by a clock change; add its UTC offset")
    return moment.timestamp()
