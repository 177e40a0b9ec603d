"""The published planning networks, and what the two planning benchmarks share."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from app.planning.records import Options
from app.service.planning.runs import Study

NETWORKS = {
    "Sioux Falls": ("SiouxFalls/SiouxFalls", {}),
    "Anaheim": ("Anaheim/Anaheim", {}),
    "Chicago Sketch": (
        "Chicago-Sketch/ChicagoSketch",
        {"toll_weight": 0.02, "distance_weight": 0.04},
    ),
    "Berlin Center": ("Berlin-Center/berlin-center", {}),
}


class Run(NamedTuple):
    summary: dict[str, Any]
    wall_s: float
    cpu_s: float
    peak_mb: float


def tntp_file(data, name, kind):
    return data.resolve() / "tntp" / f"{NETWORKS[name][0]}_{kind}.tntp"


def study(data, name, **options):
    files = (tntp_file(data, name, kind) for kind in ("net", "trips"))
    return Study(*files, Options(**NETWORKS[name][1], **options))


def run_command(command, data, name, **options):
    """Measure a whole `rpss` command, from the start of Python to the last file written."""
    flags = [f"--{k.replace('_', '-')}={v}" for k, v in (NETWORKS[name][1] | options).items()]
    files = [tntp_file(data, name, kind) for kind in ("net", "trips")]
    with TemporaryDirectory() as out:
        words = [sys.executable, "-m", "app", command, *files, "--out", out, *flags]
        began = time.perf_counter()
        process = subprocess.Popen(words, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        wall_s, process.returncode = time.perf_counter() - began, status
        require(status == 0, f"rpss {command} failed on {name}.")
        summary = json.loads(Path(out, "summary.json").read_bytes())
    return Run(summary, wall_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def timed(function, *arguments, **options):
    """A call's result, and its seconds on the clock and of CPU."""
    wall, cpu = time.perf_counter(), time.process_time()
    result = function(*arguments, **options)
    return result, time.perf_counter() - wall, time.process_time() - cpu


def require(holds, problem):
    if not holds:
        raise SystemExit(problem)
