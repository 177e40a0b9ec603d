import json
import sys

import pytest

from app.cli.main import main
from tests.support.planning import TWO_ROADS, grid_town, write_gmns, write_tntp


@pytest.fixture
def rpss(monkeypatch, capsys, tmp_path):
    """Run a command in this process. Gives its exit status, output and error output."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["rpss", *map(str, arguments), "--out", str(tmp_path)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


def test_assign_prints_the_summary_as_json(rpss, tmp_path):
    net, trips = write_gmns(tmp_path)
    trips.write_text("from;to;cars\n1;2;1.000\n")
    options = "--class 0.6:0.25 --class 0.9:0.75 --cv 0.1 --column trips=cars --decimal comma"

    status, out, _ = rpss("assign", net, trips, *options.split(), "--json")

    summary = json.loads(out)
    assert (status, summary["cv"], summary["trips"]) == (0, 0.1, 1000)
    assert summary["classes"][1] == {"on_time": 0.9, "share": 0.75}
    assert summary == json.loads((tmp_path / "summary.json").read_text())


def test_critical_links_shows_progress_ranks_and_resumes(rpss, tmp_path):
    command = ("critical-links", *grid_town(tmp_path, 3), "--method", "full", "--top", 2)

    status, out, err = rpss(*command)

    assert status == 0
    assert "Closing links in the network: 50%" in err
    assert [line.split()[0] for line in out.splitlines() if "->" in line] == ["1", "2"]
    assert "Resumed with 24 results" in rpss(*command)[1]


@pytest.mark.parametrize("command", ["assign", "critical-links"])
@pytest.mark.parametrize(
    ("trips", "options", "message"),
    [
        ({(1, 2): 1000}, "--max-iterations 1", "The assignment did not converge"),
        ({(1, 2): 1000}, "--class 0.6:0.5 --class 0.9:0.6", "shares add up to 1.1"),
        ({(1, 2): 1000}, "--class 0.9", "Give --class as ALPHA:SHARE"),
        ({(1, 2): 1000}, "--threads 0", "one thread"),
        ({(1, 9): 1000}, "", "the network has no zone 9"),
        ({(1, 2): -5}, "", "the demand -5 is negative"),
    ],
)
def test_a_failure_is_one_message_and_a_status(rpss, tmp_path, command, trips, options, message):
    status, out, err = rpss(command, *write_tntp(tmp_path, TWO_ROADS, trips), *options.split())
    assert (status, out) == (1, "")
    assert message in err.splitlines()[-1]
