"""The tutorial's commands run, and print what it shows."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack

import pytest

from app.cli.main import main
from tests.support.processes import ROOT, serving

TUTORIAL = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")


class Terminal:
    """Runs `rpss` in this process, which has the kernels loaded, and serves on a free port."""

    def __init__(self, monkeypatch, capsys, servers):
        self.monkeypatch, self.capsys, self.servers = monkeypatch, capsys, servers
        self.url = None

    def run(self, line):
        """Type a line, and get what it printed."""
        match shlex.split(line):
            case ["rpss", "serve", "&"]:
                env = os.environ | {"PYTHONPATH": str(ROOT)}
                self.url = self.servers.enter_context(serving(env, cwd=None)).url
            case ["kill", "$!"]:
                self.servers.close()
            case ["rpss", *_] as words:
                self.monkeypatch.setattr(sys, "argv", words)
                with pytest.raises(SystemExit) as end:
                    main()
                printed = self.capsys.readouterr()
                assert not end.value.code, printed.err
                return printed.out
            case ["export", *_]:
                for name in re.findall(r"(\w+)=", line):
                    self.monkeypatch.setenv(name, shell(f'{line}; printf %s "${name}"'))
            case ["curl", *_]:
                line = line.replace("localhost:8000", self.url)
                return shell(f"{line} --silent --fail-with-body --noproxy '*'")
            case _:
                return shell(line)
        return ""


def shell(line):
    done = subprocess.run(["sh", "-c", line], capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, (line, done.stdout, done.stderr)
    return done.stdout


def wording(text):
    """The lines without their figures, which vary a little from one machine to another."""
    return [" ".join(re.sub(r"\d[\d.,]*", "#", line).split()) for line in text.splitlines() if line]


def at_90_percent(output, method):
    """A method's share of trips on time, and its pinball loss, in a backtest's tables."""
    rows = re.findall(rf"^{method}  +(\d.*)$", output, re.M)
    on_time, _, loss = (re.findall(r"[\d.]+", row) for row in rows[:3])
    return float(on_time[2]), float(loss[2])


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
def test_the_tutorial_runs_as_written(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    outputs = []
    with ExitStack() as servers:
        terminal = Terminal(monkeypatch, capsys, servers)
        for kind, block in re.findall(r"^```(\w+)\n(.*?)^```", TUTORIAL, re.M | re.S):
            if kind == "sh":
                lines = block.replace("\\\n", " ").splitlines()
                outputs.append("\n".join(map(terminal.run, lines)))
            else:
                printed = wording(outputs[-1])
                assert [line for line in wording(block) if line not in printed] == [], outputs[-1]

    everything = "\n".join(outputs)
    on_time, loss = at_90_percent(everything, "RPSS")
    assert 85 < on_time < 95  # about three standard errors of a week's trips
    assert loss < at_90_percent(everything, "RPSS with no fit")[1]
    assert [path.name for path in tmp_path.iterdir()] == ["town"]
