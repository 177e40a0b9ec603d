"""The files in a planning run's output folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from app.arrays import Array
from app.errors import InvalidInput
from app.planning.assignment import Assignment
from app.planning.records import Roads
from app.planning.report import report
from app.planning.scan import Scan
from app.planning.warm_start import save_paths
from app.readers.tables import write_csv

PATHS_FILE = "paths.npz"
JOURNAL_FILE = "journal.jsonl"

_RANKING = ("rank", "from_node", "to_node", "vulnerability")


@contextmanager
def writing_to(folder: Path | None) -> Iterator[None]:
    """Make the folder before any long work, and explain a failure to write in it."""
    try:
        if folder is not None:
            folder.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise InvalidInput(f"Cannot write to the folder {folder}: {error.strerror}.") from None


def write_assignment(folder: Path, assignment: Assignment) -> None:
    _write_tables(folder, assignment, {})
    _write_summary(folder, assignment.summary(), report(assignment))


def write_scan(folder: Path, scan: Scan) -> None:
    roads = scan.assignment.roads
    ranking = ([row[name] for name in _RANKING] for row in scan.ranking())
    write_csv(folder / "critical_links.csv", _RANKING, ranking)
    found: dict[int, dict[str, float]] = {}
    for result in (*scan.closures, *scan.local.values()):
        found.setdefault(result.link, {}).update(zip(result._fields[1:], result[1:], strict=True))
    names = ("vulnerability", "trips_cut_off", "relative_gap", "impact_area_index", "estimate")
    ends = roads.end_ids()
    rows = ([roads.link_id[k], *ends[k], *map(row.get, names)] for k, row in found.items())
    write_csv(folder / "closures.csv", ("link_id", "from_node", "to_node", *names), rows)
    vulnerability = [found.get(link, {}).get("vulnerability") for link in range(len(ends))]
    _write_tables(folder, scan.assignment, {"vulnerability": vulnerability})
    _write_summary(folder, scan.summary(), report(scan.assignment, scan))


def _write_summary(folder: Path, summary: dict[str, Any], page: str) -> None:
    (folder / "summary.json").write_bytes(orjson.dumps(summary, option=orjson.OPT_INDENT_2))
    (folder / "report.html").write_text(page, encoding="utf-8")


def _write_tables(folder: Path, assignment: Assignment, on_map: dict[str, list[Any]]) -> None:
    roads = assignment.roads
    from_node, to_node = zip(*roads.end_ids(), strict=True)
    links = {"from_node": list(from_node), "to_node": list(to_node)}
    for name in ("flow", "flow_sd", "mean_time", "sd_time"):
        links[name] = getattr(assignment, name).tolist()
    write_csv(folder / "links.csv", list(links), zip(*links.values(), strict=True))
    header = ("origin", "destination", "on_time", "trips", "budget")
    write_csv(folder / "budgets.csv", header, _budget_rows(assignment))
    write_csv(folder / "profiles.csv", ("link_id", "mean_s", "sd_s"), _profile_rows(assignment))
    save_paths(folder / PATHS_FILE, roads, assignment.equilibrium.paths)
    geojson = folder / "links.geojson"
    geojson.unlink(missing_ok=True)  # an earlier run's map must not pass for this one's
    if roads.position is not None and roads.geographic:
        properties = {"link_id": roads.link_id, **links, **on_map}
        geojson.write_bytes(orjson.dumps(_features(roads, roads.position, properties)))


def _budget_rows(assignment: Assignment) -> Iterator[tuple[Any, ...]]:
    ids, classes = assignment.roads.node_id, assignment.options.classes
    columns = (column.tolist() for column in (*assignment.demand, assignment.budget))
    for origin, destination, trips, budgets in zip(*columns, strict=True):
        for (on_time, share), budget in zip(classes, budgets, strict=True):
            known = budget if budget < np.inf else None
            yield ids[origin], ids[destination], on_time, float(f"{trips * share:.12g}"), known


def _profile_rows(assignment: Assignment) -> Iterator[tuple[str, float, float]]:
    unit_s = assignment.roads.unit_s
    mean_s, sd_s = (unit_s * assignment.mean_time).tolist(), (unit_s * assignment.sd_time).tolist()
    return zip(assignment.roads.link_id, mean_s, sd_s, strict=True)


def _features(roads: Roads, point: Array, properties: dict[str, list[Any]]) -> dict[str, Any]:
    features = [
        {
            "type": "Feature",
            "properties": dict(zip(properties, values, strict=True)),
            "geometry": {"type": "LineString", "coordinates": line},
        }
        for line, *values in zip(point[roads.ends].tolist(), *properties.values(), strict=True)
    ]
    return {"type": "FeatureCollection", "features": features}
