"""An assignment or a scan as one HTML page that stands alone."""

import numpy as np

from app.planning.assignment import Assignment
from app.planning.charts import MARKED_COLOUR, SATURATION_COLOURS, convergence_plot, flow_map
from app.planning.scan import Scan
from app.report_page import colour_key, page, table, tiles, warning

_MOST_MARKED = 20
_MOST_DELAYED = 10


def report(assignment: Assignment, scan: Scan | None = None) -> str:
    """The page for an assignment, led by the critical links if there is a `scan` of it."""
    marked = [c.link for c in scan.closures[: min(scan.options.top, _MOST_MARKED)]] if scan else []
    sections = [
        _overview(assignment),
        _ranking(scan) if scan else "",
        _map(assignment, marked),
        _classes(assignment),
        _delays(assignment),
        "<h2>Convergence</h2><p>The share of all budgets that changing path could still save.</p>",
        convergence_plot(
            [gap for _, gap in assignment.equilibrium.history], assignment.options.gap
        ),
    ]
    title = f"{assignment.roads.name}: {'critical links' if scan else 'traffic assignment'}"
    return page(title, sections)


def _overview(assignment: Assignment) -> str:
    summary, options = assignment.summary(), assignment.options
    figures = {
        "Trips": f"{summary['trips']:,.0f}",
        "Efficiency": f"{summary['efficiency']:.4g}",
        "Relative gap": f"{summary['relative_gap']:.1e}",
        "Iterations": summary["iterations"],
        "Seconds": f"{summary['seconds']:.2f}",
    }
    warnings = [] if assignment.converged else ["The assignment did not converge."]
    return (
        f"<p>{len(assignment.roads.link_id):,} links, {len(assignment.demand.trips):,} pairs of "
        f"zones. Demand CV {options.cv:g}, toll weight {options.toll_weight:g}, distance weight "
        f"{options.distance_weight:g}. Times are in the network's unit.</p>{tiles(figures)}"
    ) + "".join(map(warning, warnings + assignment.warnings))


def _ranking(scan: Scan) -> str:
    rows = (
        (
            f"{row['rank']}.  {row['from_node']} → {row['to_node']}",
            f"{row['vulnerability']:.2%}",
            f"{row['trips_cut_off']:,.0f}",
        )
        for row in scan.ranking()
    )
    return (
        f"<h2>Critical links</h2><p>A {scan.options.method} scan judged {len(scan.closures):,} "
        "closures on the whole network. Efficiency is the mean of 1 / budget over all trips.</p>"
        + "".join(map(warning, scan.warnings))
        + table(("Link", "Efficiency lost when closed", "Trips cut off"), rows)
    )


def _map(assignment: Assignment, marked: list[int]) -> str:
    if assignment.roads.position is None:
        return "<h2>Map</h2><p>There is none, as the nodes have no coordinates.</p>"
    names = {colour: f"from {start:.0%}" for start, colour in SATURATION_COLOURS.items()}
    key = colour_key(names | ({MARKED_COLOUR: "critical"} if marked else {}))
    legend = f"<p>Width shows flow, and colour the use of capacity.<br>{key}</p>"
    return f"<h2>Map</h2>{legend}{flow_map(assignment, marked)}"


def _classes(assignment: Assignment) -> str:
    served = np.isfinite(assignment.budget[:, 0])
    means = np.average(assignment.budget[served], axis=0, weights=assignment.demand.trips[served])
    rows = (
        (f"{100 * on_time:g}%", f"{share:.1%}", f"{mean:,.2f}")
        for (on_time, share), mean in zip(assignment.options.classes, means, strict=True)
    )
    return "<h2>Travellers</h2>" + table(("On time", "Share of trips", "Mean budget"), rows)


def _delays(assignment: Assignment) -> str:
    flow, saturation, names = assignment.flow, assignment.saturation, assignment.roads.end_ids()
    times = (assignment.roads.free_time[: len(flow)], assignment.mean_time, assignment.sd_time)
    rows = (
        (
            " → ".join(names[link]),
            f"{flow[link]:,.0f}",
            f"{saturation[link]:.0%}",
            *(f"{time[link]:,.2f}" for time in times),
        )
        for link in np.argsort(flow * (times[0] - times[1]), kind="stable")[:_MOST_DELAYED]
    )
    header = ("Link", "Flow", "Of capacity", "Free time", "Mean time", "Deviation")
    return "<h2>Where most time is lost</h2>" + table(header, rows)
