"""The published planning networks, as the two planning benchmarks run them."""

import json
from tempfile import TemporaryDirectory

from app.planning.records import Options
from app.service.planning.runs import Study
from benchmarks.measuring import timed_command
from tests.support.planning import PUBLISHED, published_file


def study(data, name, **options):
    return Study(*_files(data, name), Options(**PUBLISHED[name][1], **options))


def run_command(command, data, name, **options):
    """A command's summary, its seconds on the clock and of CPU, and its peak memory in MB."""
    flags = [f"--{k.replace('_', '-')}={v}" for k, v in (PUBLISHED[name][1] | options).items()]
    with TemporaryDirectory() as out:
        output, *costs = timed_command(command, *_files(data, name), "--out", out, "--json", *flags)
    return json.loads(output), *costs


def _files(data, name):
    return [published_file(data, name, kind) for kind in ("net", "trips")]
