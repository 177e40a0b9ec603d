"""Texts that ask for the nearest of something, such as "the nearest hotel to the station"."""

import re
from typing import NamedTuple

_FORMS = (
    r"(?:the )?(?:nearest|closest) (?P<what>.+?)(?: (?:to|from|near) (?P<to>.+))?",
    # "Mill Lane, near Ayton" is an address.
    r"(?P<what>.+?)(?<!,) (?:(?:nearest|closest|close|next) to|near|nearest|around) (?P<to>.+)",
    r"(?P<what>.+?) nearby(?P<to>)",
)
_HERE = {"me", "here"}


class Nearest(NamedTuple):
    what: str  # a category or a name
    to: str  # empty for wherever the asker is


def nearest_phrase(text: str) -> Nearest | None:
    for form in _FORMS:
        if found := re.fullmatch(form, " ".join(text.split()), re.IGNORECASE):
            to = found["to"] or ""
            return Nearest(found["what"], "" if to.lower() in _HERE else _without_article(to))
    return None


def _without_article(text: str) -> str:
    return text[4:] if text.lower().startswith("the ") else text
