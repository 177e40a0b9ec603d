"""The files in a planning run's output folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from app.errors import InvalidInput
from app.planning.assignment import Assignment
from app.planning.closures import LocalLoss, Loss
from app.planning.records import CongestibleNetwork
from app.planning.report import report
from app.planning.scan import Scan
from app.planning.warm_start import save_paths
from app.readers.tables import write_csv
from app.service.planning.results import Columns, Results

PATHS_FILE = "paths.npz"
JOURNAL_FILE = "journal.jsonl"

_NOT_ALWAYS_WRITTEN = ("links.geojson", "critical_links.csv", "closures.csv")


@contextmanager
def writing_to(folder: Path | None) -> Iterator[None]:
    """Make the folder before any long work, and explain a failure to write in it."""
    try:
        if folder is not None:
            folder.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise InvalidInput(f"Cannot write to the folder {folder}: {error.strerror}.") from None


def write_assignment(folder: Path, results: Results, assignment: Assignment) -> None:
    _write_common(folder, results, assignment, {})
    (folder / "report.html").write_text(report(assignment), encoding="utf-8")


def write_scan(folder: Path, results: Results, scan: Scan) -> None:
    assert results.critical_links is not None
    closures = _closures(scan, results.links)
    _write_common(folder, results, scan.assignment, {"vulnerability": closures["vulnerability"]})
    _write_table(folder / "critical_links.csv", results.critical_links)
    worst_first = np.lexsort((-closures["estimate"], -closures["vulnerability"]))
    scanned = worst_first[~scan.assignment.roads.connector[worst_first]]
    _write_table(folder / "closures.csv", {name: cell[scanned] for name, cell in closures.items()})
    (folder / "report.html").write_text(report(scan.assignment, scan), encoding="utf-8")


def _write_common(folder: Path, results: Results, assignment: Assignment, on_map: Columns) -> None:
    roads = assignment.roads
    ids = {"link_id": np.array(roads.link_id, object)}
    mean_s, sd_s = roads.unit_s * assignment.mean_time, roads.unit_s * assignment.sd_time
    _write_table(folder / "links.csv", results.links)
    _write_table(folder / "budgets.csv", results.budgets)
    _write_table(folder / "profiles.csv", ids | {"mean_s": mean_s, "sd_s": sd_s})
    save_paths(folder / PATHS_FILE, roads, assignment.equilibrium.paths)
    for name in _NOT_ALWAYS_WRITTEN:  # an earlier run's must not pass for this one's
        (folder / name).unlink(missing_ok=True)
    if roads.geographic:
        features = _features(roads, ids | results.links | on_map)
        (folder / "links.geojson").write_bytes(orjson.dumps(features))
    (folder / "summary.json").write_bytes(orjson.dumps(results.summary, option=orjson.OPT_INDENT_2))


def _closures(scan: Scan, links: Columns) -> Columns:
    """All that the scan found out about each link; NaN for what it did not work out."""
    ids = scan.assignment.roads.link_id
    names = ("vulnerability", "trips_cut_off", "relative_gap", "impact_area_index", "estimate")
    found = {name: np.full(len(ids), np.nan) for name in names}
    done: list[Loss | LocalLoss] = [*scan.closures, *scan.local.values()]
    for closure in done:
        for name in closure._fields[1:]:
            found[name][closure.link] = getattr(closure, name)
    ends = {name: links[name] for name in ("from_node", "to_node")}
    return {"link_id": np.array(ids, object)} | ends | found


def _write_table(file: Path, table: Columns) -> None:
    """NaN becomes an empty cell."""
    columns = (np.where(column == column, column.astype(object), "") for column in table.values())
    write_csv(file, list(table), zip(*columns, strict=True))


def _features(roads: CongestibleNetwork, properties: Columns) -> dict[str, Any]:
    columns = (column.tolist() for column in properties.values())
    features = [
        {
            "type": "Feature",
            "properties": dict(zip(properties, values, strict=True)),
            "geometry": {"type": "LineString", "coordinates": line.tolist()},
        }
        for line, *values in zip(roads.lines(), *columns, strict=True)
    ]
    return {"type": "FeatureCollection", "features": features}
