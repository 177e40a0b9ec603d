"""Times as mappers write them, put into the `opening_hours` syntax."""

import re
from datetime import date, timedelta
from functools import lru_cache

from app.readers.osm.elements import Tags, values
from app.traffic.opening_hours import is_valid

OLD_TIME_KEYS = frozenset(("hour_on", "hour_off", "day_on", "day_off", "date_on", "date_off"))

_DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
_MONTHS = [name[:3] for name in _MONTH_NAMES]
# A name as the syntax has it, by each longer beginning of the whole name.
_SHORT_NAMES = {
    name[:size].lower(): name[:least]
    for names, least in ((_DAY_NAMES, 2), (_MONTH_NAMES, 3))
    for name in names
    for size in range(least, len(name) + 1)
}
_MONTH = f"(?:{'|'.join(_MONTHS)})"
_DAY = r"\b(?:Mo|Tu|We|Th|Fr|Sa|Su|PH)\b"
_TIME = r"\d\d?:\d\d"
_MOMENT = rf"(\d{{4}}) ({_MONTH}) (\d\d?) ({_TIME})"
# Common slips, each with its repair.
_SLIPS = (
    (r"[–—]", "-"),
    (r"[A-Za-z]+", lambda m: _SHORT_NAMES.get(m[0].lower(), m[0])),
    (r"\b(\d{4})-(0[1-9]|1[0-2])-(\d\d)\b", lambda m: f"{m[1]} {_MONTHS[int(m[2]) - 1]} {m[3]}"),
    (r"\b24 ?h\b", "00:00-24:00"),
    (r"\b(\d\d?)[.h](\d\d)\b", r"\1:\2"),
    (rf"(^|{_DAY} )(\d\d?) ?- ?(\d\d?) ?h?(?=$|[;,])", r"\1\2:00-\3:00"),
    # With a space after the comma, the first day would be a rule of its own, for all hours.
    (rf"({_DAY}), +(?={_DAY})", r"\1,"),
)


@lru_cache(maxsize=4096)
def opening_hours(text: str) -> str | None:
    """Some times in the strict syntax, or None if they cannot be read or cannot be known."""
    text = re.sub(r'"[^"]*"', "", text).strip(" ;")
    for slip, repair in _SLIPS:
        text = re.sub(slip, repair, text)
    text = _between_moments(text) or _with_times_joined(text)
    if re.match(r"[^;]*\b(off|closed)\s*(;|$)", text):
        text = f"24/7; {text}"
    # School holidays are not known. A rule that they only interrupt is taken to hold throughout.
    if re.search(r"\bSH\b(?!(,PH)? (off|closed))", text):
        return None
    return text if is_valid(text) else None


def old_style_hours(tags: Tags) -> str | None:
    """The times that `hour_on`, `day_on`, `date_on` and their `_off` give; None if unreadable."""
    parts = []
    for unit in ("date", "day", "hour"):
        starts, ends = (values(tags.get(f"{unit}_{end}", "")) for end in ("on", "off"))
        if unit == "hour":
            starts, ends = ([f"{t}:00" if t.isdigit() else t for t in ts] for ts in (starts, ends))
        elif unit == "date":
            starts, ends = (list(map(_named_month, dates)) for dates in (starts, ends))
        if len(starts) == len(ends):
            parts.append(",".join(f"{a}-{b}" for a, b in zip(starts, ends, strict=True)))
        elif unit == "day" and not ends:
            parts.append(",".join(starts))
        else:
            return None
    return opening_hours(" ".join(filter(None, parts)))


def _named_month(day: str) -> str:
    """`11-15` as `Nov 15`."""
    match = re.fullmatch(r"(0[1-9]|1[0-2])-(\d\d)", day)
    return f"{_MONTHS[int(match[1]) - 1]} {match[2]}" if match else day


def _with_times_joined(text: str) -> str:
    """After a `;`, more times for the same days would replace the first. Mappers mean both."""
    rules, last_days = [], None
    for rule in values(text):
        match = re.fullmatch(rf"(.*?)\s*({_TIME}[\d:,\s-]*)", rule)
        if match and last_days is not None and match[1] in ("", last_days):
            rules[-1] += f",{match[2]}"
        else:
            rules.append(rule)
            last_days = match[1] if match else None
    return "; ".join(rules)


def _between_moments(text: str) -> str | None:
    """`2027 Mar 01 20:00-2027 Mar 04 05:00`, which the syntax can only say day by day."""
    match = re.fullmatch(rf"{_MOMENT} ?- ?{_MOMENT}", text)
    if not match:
        return None

    def day(year: str, month: str, number: str) -> date:
        return date(int(year), _MONTHS.index(month) + 1, int(number))

    def written(day: date) -> str:
        return f"{day.year} {_MONTHS[day.month - 1]} {day.day:02}"

    try:
        first, last = day(*match.group(1, 2, 3)), day(*match.group(5, 6, 7))
    except ValueError:
        return None
    if first >= last:
        return f"{written(first)} {match[4]}-{match[8]}" if first == last else None
    rules = [f"{written(first)}-{written(last - timedelta(days=1))}"]
    rules.append(f"{written(first)} {match[4]}-24:00")
    if match[8].strip("0:"):
        rules.append(f"{written(last)} 00:00-{match[8]}")
    return "; ".join(rules)
