"""The `rpss` command and its server, as processes of their own."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[2]
RPSS = (sys.executable, "-m", "app")


def environment(settings, **more):
    """The variables that give a process these settings' database, cache and token."""
    own = {"RPSS_DATABASE_URL": settings.database_url, "RPSS_CACHE_DIR": str(settings.cache_dir)}
    if settings.admin_token:
        own["RPSS_ADMIN_TOKEN"] = settings.admin_token.get_secret_value()
    return os.environ | own | more


def rpss(settings, *arguments, **options):
    """Run a command to its end."""
    command, env = [*RPSS, *map(str, arguments)], environment(settings)
    return subprocess.run(command, env=env, cwd=ROOT, capture_output=True, text=True, **options)


@contextmanager
def serving(env, *arguments, command=(*RPSS, "serve"), **options):
    """Yield a server's process. It has the `url` and the rest of what it printed, as `banner`."""
    command = [*command, "--port", "0", "--json", *map(str, arguments)]
    options = {"cwd": ROOT, "stdout": subprocess.PIPE, "text": True} | options
    with subprocess.Popen(command, env=env, **options) as process:
        try:
            process.banner = json.loads(process.stdout.readline())
            process.url = process.banner["url"]
            yield process
        finally:
            process.terminate()
            try:
                process.wait(40)
            finally:
                process.kill()


def eventually(condition, within_s=30):
    """Wait until a function returns something true, and return that."""
    deadline = time.monotonic() + within_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"still not so after {within_s} s"
        time.sleep(0.05)
    return result
