import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numba
import numpy as np
import pytest

from app.arrays import Array, Texts
from app.service.state import array_cache
from app.service.state.array_cache import ArrayCache
from app.traffic.model import LINK
from tests.support.trees import assert_same


class Leaf(NamedTuple):
    values: Array
    scale: float


@dataclass(frozen=True)
class Tree:
    names: Texts
    leaves: tuple[Leaf, ...]
    maybe: Leaf | None
    nothing: Leaf | None


TREE = Tree(
    Texts.of(["Åby", ""]),
    (Leaf(np.ones(3, LINK), 0.5), Leaf(np.arange(6.0).reshape(3, 2), np.inf)),
    Leaf(np.zeros((0, 2), bool), 1.0),
    None,
)


@pytest.fixture
def builds():
    return []


@pytest.fixture
def get(tmp_path, builds):
    def build():
        builds.append(1)
        time.sleep(0.02)
        return TREE

    return lambda version="1": ArrayCache(tmp_path, "db").get("tree", version, Tree, build)


def test_a_tree_comes_back_with_the_types_that_kernels_were_compiled_for(get):
    tree = get()
    assert_same(tree, TREE)
    for leaf, original in zip(tree.leaves, TREE.leaves, strict=True):
        assert numba.typeof(leaf) == numba.typeof(original)
        assert not leaf.values.flags.owndata


def test_writing_to_an_array_leaves_the_file_alone(get, builds):
    get().leaves[1].values[:] = 7
    assert_same(get(), TREE)
    assert len(builds) == 1


def test_only_one_of_several_builds(get, builds):
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(get, "1111"))
    assert len(builds) == 1


def test_new_data_or_new_code_replaces_the_file(get, builds, tmp_path, monkeypatch):
    first = get("1")
    get("2")
    monkeypatch.setattr(array_cache, "_code_version", lambda: "next release")
    get("2")
    assert len(builds) == 3
    assert len(list(tmp_path.glob("db/tree.*"))) == 1
    assert_same(first, TREE)


def test_any_damage_is_noticed_and_mended(get, builds, tmp_path):
    get()
    (path,) = tmp_path.glob("db/*.arrays")
    good = path.read_bytes()
    flips = [*range(16), 40, len(good) // 2, len(good) - 70]
    damaged = [good[:at] + bytes([good[at] ^ 1]) + good[at + 1 :] for at in flips]
    damaged += [b"", good[:10], good[:-64], bytes(len(good)), bytes(16), good + b"x"]
    for data in damaged:
        path.write_bytes(data)
        assert_same(get(), TREE)
        assert path.read_bytes() == good
    assert len(builds) == 1 + len(damaged)


def test_a_cache_that_cannot_be_written_is_done_without(get, tmp_path, caplog):
    (tmp_path / "db").write_text("in the way")
    assert_same(get(), TREE)
    assert "Cannot use the cache" in caplog.text
