"""What every benchmark needs: its options, its checks and its clocks."""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from tests.support.processes import RPSS


class Run(NamedTuple):
    output: bytes
    wall_s: float
    cpu_s: float
    peak_mb: float


def parser_for(description, *, peers=False):
    """With `--data`, and `--peers-python` for a benchmark that runs other programs."""
    parser = argparse.ArgumentParser(description=description)
    data = os.environ.get("RPSS_TEST_DATA", "../shared/data")
    parser.add_argument("--data", type=Path, default=data, help="the folder of real data sets")
    if peers:
        parser.add_argument("--peers-python", type=Path, default=".venv-peers/bin/python")
    return parser


def require(holds, problem):
    if not holds:
        raise SystemExit(problem)


def timed(function, *arguments, **options):
    """A call's result, and its seconds on the clock and of CPU."""
    wall, cpu = time.perf_counter(), time.process_time()
    result = function(*arguments, **options)
    return result, time.perf_counter() - wall, time.process_time() - cpu


def timed_command(*arguments, env=None):
    """A whole `rpss` command. Its peak memory starts from this process's, so run it early."""
    words, start = [str(word) for word in arguments], time.perf_counter()
    with subprocess.Popen([*RPSS, *words], stdout=subprocess.PIPE, env=env) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    wall_s = time.perf_counter() - start
    require(status == 0, f"rpss {' '.join(words)} failed.")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(output, wall_s, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6)
