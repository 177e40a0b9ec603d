import json
import socket
import subprocess
import sys

import pytest
import typer

from app.cli.main import cli
from tests.support.processes import ROOT
from tests.support.streets import write_table


def command_lines(command, line=""):
    parts = getattr(command, "commands", {}).items()
    return [each for name, part in parts for each in command_lines(part, f"{line} {name}")] or [
        line
    ]


@pytest.mark.parametrize("line", command_lines(typer.main.get_command(cli)))
def test_every_command_has_an_example_and_json(run, line):
    code, out, _ = run(f"{line} --help")
    assert code == 0 and f"rpss{line} " in out.partition("Example")[2] and "json" in out


def test_help_does_not_wait_for_the_engine():
    script = (
        "import sys, app.cli.main; print({'numba', 'sqlalchemy', 'fastapi'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT).strip() == b"set()"


def test_imports_report_what_they_took_and_skipped(run, tmp_path):
    code, out, _ = run("import network streets --timezone Europe/Paris")
    assert code == 0 and "3 links" in out and "Europe/Paris" in out
    tables = {
        "profiles": ("ID,mean_s,sd_s", "1,70,5", "9,70,5"),
        "tolls": ("ID,toll", "1,2", "9,2"),
        "segments": ("ID,segment_id", "1,a", "9,a"),
    }
    for kind, rows in tables.items():
        write_table(tmp_path / "table.csv", *rows)
        report = json.loads(run(f"import {kind} table.csv --column link_id=ID --json")[1])
        assert (report["taken"]["links"], report["skipped"][0]["count"]) == (1, 1)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("import network nowhere.osm.pbf", "does not exist"),
        ("import network streets/config.csv", "not a kind of network"),
        ("import network streets --timezone Oslo", "Europe/Oslo"),
        ("import network streets --country Norway", "two-letter"),
        ("import network streets --country ZZ", "holidays"),
        ("import network streets --length-unit cubits", "cubits"),
        ("import network streets --time-unit min", "does not apply"),
        ("import places streets/node.csv", "rpss import network"),
    ],
)
def test_bad_input_gets_one_message(run, line, cause):
    code, out, errors = run(f"{line} --json")
    assert (code, out) == (1, "")
    assert errors.splitlines()[-1].startswith("Error: ") and cause in errors


def test_a_bad_setting_is_named(run, monkeypatch):
    monkeypatch.setenv("RPSS_MAX_BODY_BYTES", "lots")
    code, _, errors = run("import network streets")
    assert code == 1 and "RPSS_MAX_BODY_BYTES" in errors


def test_a_port_in_use_is_explained(run, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        code, _, errors = run(f"serve --port {taken.getsockname()[1]}")
    assert code == 1 and "--port" in errors
