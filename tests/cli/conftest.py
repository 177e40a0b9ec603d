import sys

import pytest

from app.cli.main import main
from tests.support.streets import write_streets


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line in a folder with a network, and get its exit code, output and errors."""
    monkeypatch.setenv("RPSS_DATABASE_URL", "sqlite:///rpss.db")
    monkeypatch.chdir(write_streets(tmp_path / "streets").parent)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["rpss", *line.split()])
        with pytest.raises(SystemExit) as end:
            main()
        return (end.value.code, *capsys.readouterr())

    return run
