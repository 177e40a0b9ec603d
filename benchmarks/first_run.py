"""The time from a fresh clone, through `make run`, to the first route that the server answers."""

import argparse
import os
import re
import signal
import subprocess
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx

ROOT = Path(__file__).parent.parent
TRIP = {"origin": "Beacon Hill Hotel", "destination": "Town Hall", "steps": True}


def first_answer_s(commit, folder):
    clone = folder / "clone"
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, clone], check=True)
    subprocess.run(["git", "checkout", "--quiet", commit], cwd=clone, check=True)
    # No kernel that was compiled elsewhere may be found. Pip's cache of downloads stays.
    env = {k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", "PYTHONPATH")}
    env.setdefault("PIP_CACHE_DIR", str(Path.home() / ".cache" / "pip"))
    env["XDG_CACHE_HOME"] = str(folder / "cache")
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    start, command = time.perf_counter(), ["make", "run", "PORT=0"]
    with subprocess.Popen(command, cwd=clone, env=env, start_new_session=True, **output) as make:
        try:
            for line in make.stdout:
                if line.startswith(("Installing", "Compiling", "Storing", "Error", "make")):
                    print(f"{time.perf_counter() - start:6.1f} s  {line.strip()}", flush=True)
                if url := re.match(r"The page is at (\S+)", line):
                    httpx.get(f"{url[1]}v1/route", params=TRIP, timeout=600).raise_for_status()
                    return time.perf_counter() - start
            raise SystemExit("make run ended without serving.")
        finally:
            os.killpg(make.pid, signal.SIGTERM)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commits", nargs="*", default=["HEAD"], help="default: HEAD")
    for commit in parser.parse_args().commits:
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            print(f"{commit}: {first_answer_s(commit, Path(folder)):.0f} s to the first answer")


if __name__ == "__main__":
    main()
