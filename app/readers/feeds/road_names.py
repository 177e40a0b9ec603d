"""Telling a road from one beside or below it, by the name that a feed gives it."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from app.arrays import Array
from app.matching.records import NO_HANDICAP
from app.network.records import RAMP, Links
from app.readers.tables import keyword

OTHER_ROAD_M = 6.0  # a link of another name counts as this much further from a line


class RoadNames:
    def __init__(self, links: Links) -> None:
        self._is_ramp = links.flags & RAMP != 0
        by_text = defaultdict(list)
        for link, (name, refs) in enumerate(zip(links.name, links.ref, strict=True)):
            for text in filter(None, (name, *refs.split(";"))):
                by_text[text].append(link)
        self._links: dict[str, list[int]] = {}
        for text, named in by_text.items():
            self._links.setdefault(keyword(text), []).extend(named)

    def handicap_m(self, names: Iterable[str]) -> Array:
        """For the matcher. A ramp goes by the name of either road that it joins."""
        named = [link for name in names for link in self._links.get(keyword(name), ())]
        if not named:
            return NO_HANDICAP
        handicap_m = np.where(self._is_ramp, np.float32(0), np.float32(OTHER_ROAD_M))
        handicap_m[named] = 0
        return handicap_m
