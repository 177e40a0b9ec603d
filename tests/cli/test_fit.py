import json

import pytest

from app.errors import Unavailable
from tests.support.freeway import simulate, write_freeway


@pytest.fixture
def freeway(run, tmp_path, quick_fit):
    write_freeway(tmp_path / "freeway", links=4)
    simulate(3, links=4).write(tmp_path / "history.csv")
    assert run("import network freeway")[0] == 0


def test_fit_says_what_it_learnt(run, freeway):
    code, out, progress = run("fit history.csv --until 2025-01-08")
    assert "Storing the fit..." in progress
    assert code == 0 and "Fitted 4 links to 2 days" in out and "after 15" in out
    assert json.loads(run("fit history.csv --json")[1])["fit"]["days"] == 3


@pytest.mark.parametrize("command", ["fit", "backtest --from 2025-01-08"])
def test_traces_go_to_the_scheduler_that_is_named(run, freeway, tmp_path, monkeypatch, command):
    def refuse(scheduler):
        raise Unavailable(f"Asked {scheduler}.")

    monkeypatch.setattr("app.workers._connect", refuse)
    (tmp_path / "traces.csv").write_text("trip_id,time,lat,lon\n1,2025-01-07T08:00,50,8")
    code, _, error = run(f"{command} traces.csv --scheduler the-cluster")
    assert code != 0 and "Asked the-cluster." in error


def test_backtest_prints_tables_or_json_and_writes_its_page(run, freeway, tmp_path):
    line = "backtest history.csv --from 2025-01-08 --trips 10"
    code, out, _ = run(f"{line} --report test.html")
    assert code == 0 and "10 trips" in out and "RPSS with live readings" in out
    assert "<svg" in (tmp_path / "test.html").read_text(encoding="utf-8")
    results = json.loads(run(f"{line} --json")[1])["results"]
    assert results[0]["trips"] == 10 and results[0]["coverage_interval"] is None


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit", "name a history file"),
        ("fit absent.csv", "absent.csv"),
        ("fit history.csv --until 8/1/2025", "--until: give a date"),
        ("fit history.csv --until 2024-01-01", "not before the date of --until"),
        ("backtest history.csv --from 2025-01-08 --hours 19-7", "--hours"),
        ("backtest history.csv --from 2025-01-08 --until 2025-01-08", "after --from"),
        ("backtest history.csv --from 2025-01-08 --report no/test.html", "--report"),
    ],
)
def test_bad_input_gets_one_message(run, freeway, line, message):
    code, out, errors = run(line)
    assert (code, out) == (1, "") and message in errors.splitlines()[-1]
