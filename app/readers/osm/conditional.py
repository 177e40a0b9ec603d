"""Tags whose value depends on a condition, such as `access:conditional=no @ (07:00-09:00)`."""

import operator
import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple, TypeVar

from app.network.records import BanTimes, Clause
from app.readers.osm.car import CAR, parse_amount
from app.readers.osm.elements import Tags, values
from app.readers.osm.hours import opening_hours

Value = TypeVar("Value")
Hours = tuple[str, ...]  # opening hours that must all hold; none means always
# A value over time. The first holds always, and each later one overrules it during its hours.
Timeline = list[tuple[Value, Hours]]

ALWAYS_BANNED: BanTimes = (Clause(True),)
UNREADABLE = "conditions that cannot be read"

# A value and its `@`. The value may itself be a list, as in `delivery;destination @ ...`.
_VALUE = re.compile(r"(?:^|[;,])\s*((?:[a-z_]+\s*;\s*)*[\w-]+)\s*@")
_AND = re.compile(r"\s+and\s+|\s*&&?\s*", re.IGNORECASE)
_COMPARISON = re.compile(r"(?:max)?([a-z]+)\s*([<>]=?|=)\s*(.+)")
_OPERATORS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    ">=": operator.ge,
    ">": operator.gt,
}
_OTHER_TRAFFIC = {
    *("hgv", "goods", "bus", "psv", "taxi", "tourist_bus", "coach", "motorcycle", "moped", "hov"),
    *("bicycle", "trailer", "caravan", "motorhome", "hazmat", "agricultural", "forestry"),
    *("emergency", "delivery", "destination", "customers", "residents", "private", "permit"),
    *("permit_holder", "disabled", "doctor", "loading"),
}


class Conditionals(NamedTuple):
    timed: tuple[tuple[str, Hours], ...]  # the values that can apply to a car, in order
    is_whole: bool  # every condition was understood


@lru_cache(maxsize=4096)
def read_conditionals(text: str) -> Conditionals:
    """The value of a `:conditional` tag. A condition that cannot be read is left out."""
    before, *pieces = _VALUE.split(text)
    timed, is_whole = [], not before.strip()
    for value, condition in zip(pieces[::2], pieces[1::2], strict=True):
        parts = [part.strip("(); ") for part in _AND.split(condition)]
        of_car = [_holds_for_car(part.lower()) for part in parts]
        if False in of_car:
            continue
        hours = [opening_hours(p) for p, holds in zip(parts, of_car, strict=True) if holds is None]
        if all(hours):
            timed.append((value, tuple(filter(None, hours))))
        else:
            is_whole = False
    return Conditionals(tuple(timed), is_whole)


def timeline(
    tags: Tags, keys: Iterable[str], meaning: Callable[[str], Value | None], default: Value
) -> Timeline[Value]:
    """What some keys say over time. They run from the least specific to the most.

    A key overrules all those before it, and its `:conditional` form overrules it in turn. A value
    whose `meaning` is None counts as absent.
    """
    found: Timeline[Value] = [(default, ())]
    for key in keys:
        stated: list[tuple[str, Hours]] = [(tags[key], ())] if key in tags else []
        if text := tags.get(f"{key}:conditional"):
            stated += read_conditionals(text).timed
        for text, hours in stated:
            if (value := meaning(text)) is not None:
                found = [*found, (value, hours)] if hours else [(value, ())]
    return found


def ban_times(line: Timeline[Value], bans: Callable[[Value], bool]) -> BanTimes:
    """When a timeline has a value that bans something. Empty if it never has."""
    clauses = [Clause(bans(value), hours) for value, hours in line]
    if all(clause.is_banned for clause in clauses):
        return ALWAYS_BANNED
    first = next((at for at, clause in enumerate(clauses) if clause.is_banned), len(clauses))
    return tuple(clauses[first:])


def are_readable(tags: Tags, keys: Iterable[str]) -> bool:
    """Whether every condition in the `:conditional` forms of some keys is understood."""
    return all(read_conditionals(tags.get(f"{key}:conditional", "")).is_whole for key in keys)


def _holds_for_car(condition: str) -> bool | None:
    """Whether a condition on the vehicle or its errand holds. None if it is of another kind."""
    match = _COMPARISON.fullmatch(condition)
    if match and match[1] in CAR and (amount := parse_amount(match[3])) is not None:
        return bool(_OPERATORS[match[2]](CAR[match[1]], amount))
    names = values(condition.replace(",", ";"))
    return False if names and _OTHER_TRAFFIC.issuperset(names) else None
