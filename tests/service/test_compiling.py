import importlib
import multiprocessing
from contextlib import suppress
from functools import partial
from pathlib import Path

import pytest

from app.errors import StillCompiling
from app.service.compiling import Compilation, Stage
from tests.support import stages
from tests.support.processes import eventually


@pytest.fixture
def compilation(tmp_path, monkeypatch):
    """Of two stages whose kernels are nowhere yet. The second waits for the file `gate`."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    importlib.reload(stages)
    both = Stage("quick", stages.quick), Stage("held up", stages.held_up)
    return both, partial(Compilation, both, partial(Path, tmp_path / "gate"))


def tripled_once_compiled():
    with suppress(StillCompiling):
        return stages.tripled(2)


def test_what_is_compiled_behind_is_refused_and_not_waited_for(compilation, tmp_path):
    both, start = compilation
    shown = []
    with start() as compiling:
        compiling.finish(both[:1], lambda step, *_: shown.append(step))
        compiling.finish_behind()
        assert stages.doubled(2) == 4
        with pytest.raises(StillCompiling, match="still being compiled"):
            stages.tripled(2)
        (tmp_path / "gate").touch()
        assert eventually(tripled_once_compiled, within_s=120) == 6
    assert shown == ["Compiling, only this once: quick"]
    assert [each.stats.cache_hits.total() for each in (stages.doubled, stages.tripled)] == [1, 1]
    with start():
        assert multiprocessing.active_children() == []


def test_leaving_ends_the_helpers_amid_their_work(compilation):
    with compilation[1]():
        assert multiprocessing.active_children()
    assert multiprocessing.active_children() == []
