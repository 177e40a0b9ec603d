"""Which links and movements cars may use."""

import re

import numpy as np

from app.arrays import Array
from app.readers.gmns.folder import Folder
from app.readers.tables import Table, keyword
from app.readers.tables.cells import quoted

_CARS = """
all any auto autos automobile car cars da drive drivealone driving motor motorcar motorvehicle
motorvehicles passengercar pc sov vehicle vehicles
"""
# Uses that are known not to be those of a driver alone in a private car.
_OTHERS = re.compile(
    "walk|foot|ped|cycl|bik|bus|rail|tram|transit|truck|freight|hgv|hov|pool|taxi|park|shoulder"
    "|twltl|none|emergency|ferry|scooter"
)
_NOT_FOR_CARS = re.compile("walk|foot|pedestrian|cycle|bike|steps|^(light)?rail|busway|^path$")
_SEPARATOR = re.compile("[,;|]")
_NAMED_IN_WARNING = 5


def read_car_uses(folder: Folder) -> frozenset[str]:
    """The keywords in `allowed_uses` that admit cars, with those that the folder's tables define.

    A defined use is a car's if it takes one car's room and carries fewer than two people. A group
    admits cars if any of its members does, and may hold other groups.
    """
    uses = set(_CARS.split())
    if defined := folder.optional("use_definition", ["use", "persons_per_vehicle", "pce"]):
        persons, pce = (defined.numbers(c, required=False) for c in ("persons_per_vehicle", "pce"))
        names = np.array([keyword(use) for use in defined.ids("use")])
        like_cars = names[(pce == 1) & (persons > 0) & (persons < 2)].tolist()
        uses.update(name for name in like_cars if not _OTHERS.search(name))
    if groups := folder.optional("use_group", ["use_group", "uses"]):
        groups.require("uses")
        rows = zip(groups.ids("use_group"), groups.texts("uses"), strict=True)
        members = [(keyword(group), _listed(text)) for group, text in rows]
        while more := {group for group, own in members if own & uses} - uses:
            uses |= more
    return frozenset(uses)


def open_to_cars(table: Table, car_uses: frozenset[str]) -> Array:
    """By `allowed_uses`, or where that is empty by the facility type."""

    def admits(text: str) -> int:
        return bool(uses & car_uses) if (uses := _listed(text)) else -1

    allowed = table.decoded("allowed_uses", admits, "a list of uses")
    path = table.decoded("facility_type", lambda t: bool(_NOT_FOR_CARS.search(keyword(t))), "")
    _warn_of_unknown_uses(table, allowed == 0)
    return np.where(allowed < 0, path == 0, allowed > 0)


def _listed(text: str) -> set[str]:
    """A use may have spaces in its name, but some files set uses apart by spaces alone."""
    parts = _SEPARATOR.split(text)
    return {keyword(part) for part in (parts if len(parts) > 1 else [text, *text.split()])} - {""}


def _warn_of_unknown_uses(table: Table, closed: Array) -> None:
    texts = set(np.array(table.texts("allowed_uses"), object)[closed])
    uses = {use.strip() for text in texts for use in _SEPARATOR.split(text)}
    if unknown := sorted(use for use in uses if use and not _OTHERS.search(keyword(use))):
        named = ", ".join(map(quoted, unknown[:_NAMED_IN_WARNING]))
        table.report.warn(
            f"{table.name} allows uses that are not known to include cars: {named}. "
            "If one does, give it a row in use_group.csv with `auto` among its uses."
        )
