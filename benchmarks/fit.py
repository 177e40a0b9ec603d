"""The fit's time and memory on Aarhus, and the promise on Aarhus and on a synthetic freeway."""

import json
import os
from pathlib import Path
from tempfile import TemporaryDirectory

from app.service.history.backtest import tables
from benchmarks.measuring import parser_for, timed_command
from tests.support.freeway import freeway_snapshot, pooled_figures

PARTS = ("time", "aarhus", "freeway")
AARHUS_ROWS = 13_577_132
FREEWAYS = {"no accidents": 0.0, "one accident a day": 1.0}


def rpss(folder, *arguments):
    """A command's JSON, its seconds on the clock and of CPU, and its peak memory in MB."""
    settings = {"RPSS_DATABASE_URL": f"sqlite:///{folder}/rpss.db", "RPSS_CACHE_DIR": folder}
    output, *costs = timed_command(*arguments, "--json", env=os.environ | settings)
    return json.loads(output), *costs


def print_table(title, rows):
    print(f"\n{title}\n")
    for cells in (rows[0], ["---", *["--:"] * (len(rows[0]) - 1)], *rows[1:]):
        print(f"| {' | '.join(cells)} |")


def time_the_fit(folder, history):
    rpss(folder, "fit", history / "2014-06.parquet")  # compiles the kernels
    report, *figures = rpss(folder, "fit", history)
    unusable = sum(row["count"] for row in report["skipped"] if "duplicate" not in row["reason"])
    if report["taken"]["rows"] + unusable != AARHUS_ROWS or not report["fit"]["calibration"]:
        raise SystemExit("The fit did not account for every row, or is not calibrated.")
    row = [f"{AARHUS_ROWS:,}", *(f"{figure:,.0f}" for figure in figures)]
    print_table("rpss fit, Aarhus", [["Rows", "Seconds", "CPU seconds", "Peak MB"], row])


def check_promise(title, results, intervals):
    """Print the figures, and return the promises that they break."""
    print_table(f"{title}: trips on time", tables.overall(results, "coverage", intervals))
    print_table(f"{title}: what RPSS saves", tables.savings(results, intervals))
    return [
        f"{title}: {row['method']} at {row['on_time']} has {row['coverage']}"
        for row in results["results"]
        if row["method"].startswith("rpss")
        and not -0.02 + 0.01 * (row["on_time"] == 0.99) <= row["coverage"] - row["on_time"] <= 0.02
    ]


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--only", choices=PARTS)
    options = parser.parse_args()
    parts, aarhus, broken = [options.only] if options.only else PARTS, options.data / "aarhus", []
    with TemporaryDirectory() as folder:
        if parts != ["freeway"]:
            rpss(folder, "import", "network", aarhus / "network")
        if "time" in parts:
            time_the_fit(folder, aarhus / "history")
        if "aarhus" in parts:
            results = rpss(folder, "backtest", aarhus / "history", "--from", "2014-03-17")[0]
            broken += check_promise("Aarhus", results, intervals=True)
        if "freeway" in parts:
            freeway = freeway_snapshot(Path(folder, "freeway"))
            for name, rate in FREEWAYS.items():
                results = pooled_figures(freeway, range(3), 210, 6, accidents_a_day=rate)
                broken += check_promise(f"Freeway, {name}", results, intervals=False)
    if broken:
        raise SystemExit("Off by more than two points:\n" + "\n".join(broken))


if __name__ == "__main__":
    main()
