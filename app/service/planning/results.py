"""What a planning run gives its caller: plain tables and a summary."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from app.arrays import Array
from app.planning.assignment import Assignment
from app.planning.scan import Scan

Columns = dict[str, Array]

_RANKING = ("rank", "from_node", "to_node", "vulnerability")


@dataclass(frozen=True, repr=False)
class Results:
    """The contents of `summary.json` and of the CSV files of the same names.

    A table maps each column's name to a NumPy array, as `pandas.DataFrame` takes it.
    """

    summary: dict[str, Any]
    links: Columns
    budgets: Columns  # a budget is NaN where there is no path
    critical_links: Columns | None = None  # only after a scan

    def __repr__(self) -> str:
        return (
            "<Results: relative gap {relative_gap:.1e}, efficiency {efficiency:.5g}>"
        ).format_map(self.summary)


def results_of(assignment: Assignment, scan: Scan | None = None) -> Results:
    links, budgets = _links(assignment), _budgets(assignment)
    if scan is None:
        return Results(assignment.summary(), links, budgets)
    rows = scan.ranking()
    ranking = {name: np.array([row[name] for row in rows]) for name in _RANKING}
    return Results(scan.summary(), links, budgets, ranking)


def _links(assignment: Assignment) -> Columns:
    from_node, to_node = np.array(assignment.roads.node_id, object)[assignment.roads.ends.T]
    return {
        "from_node": from_node,
        "to_node": to_node,
        "flow": assignment.flow,
        "flow_sd": assignment.flow_sd,
        "mean_time": assignment.mean_time,
        "sd_time": assignment.sd_time,
    }


def _budgets(assignment: Assignment) -> Columns:
    ids, demand = np.array(assignment.roads.node_id, object), assignment.demand
    on_time, share = np.array(assignment.options.classes, float).T
    return {
        "origin": ids[demand.origin].repeat(len(share)),
        "destination": ids[demand.destination].repeat(len(share)),
        "on_time": np.tile(on_time, len(demand.trips)),
        "trips": np.outer(demand.trips, share).ravel().round(12),
        "budget": np.where(np.isinf(assignment.budget), np.nan, assignment.budget).ravel(),
    }
