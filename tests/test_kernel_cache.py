"""A kept kernel is used again only while all that was compiled into it is the same."""

from typing import NamedTuple

import numpy as np
import pytest

from app import kernel_cache
from app.errors import StillCompiling
from app.jit import as_checked, kernel, refusing_to_compile

SOURCE = """
@kernel
def scaled(x):
    "{doc}"
    return FACTOR * x + TABLE[1]

@kernel
def outer(x):
    return scaled(x) + 1
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "folders", lambda: [tmp_path / "first", tmp_path / "second"])
    return tmp_path


def outer(factor=2, table=(0, 10), doc="Scale it.", source=SOURCE):
    """The kernels as a new process would define them."""
    names = {"__name__": "builtins", "kernel": kernel, "FACTOR": factor, "TABLE": np.array(table)}
    exec(source.format(doc=doc), names)
    return names["outer"]


def answer_and_hits(function, *arguments):
    return function(*arguments), function.stats.cache_hits.total()


def test_a_kernel_is_compiled_once_whatever_its_docstring():
    assert answer_and_hits(outer(), 3) == (17, 0)
    assert answer_and_hits(outer(doc="Reworded."), 3) == (17, 1)


@pytest.mark.parametrize(("change", "expected"), [({"factor": 5}, 26), ({"table": (0, 20)}, 27)])
def test_a_constant_frozen_into_a_callee_counts(change, expected):
    outer()(3)
    assert answer_and_hits(outer(**change), 3) == (expected, 0)


def test_the_order_of_a_records_fields_counts():
    def low(pair):
        return pair.low

    one = NamedTuple("Pair", [("low", int), ("high", int)])  # noqa: UP014
    other = NamedTuple("Pair", [("high", int), ("low", int)])  # noqa: UP014
    assert [kernel(low)(kind(low=1, high=2)) for kind in (one, other)] == [1, 1]


def test_a_kept_callee_serves_a_new_caller_and_python_too():
    outer()(3)
    changed = outer(source=SOURCE.replace("scaled(x) + 1", "scaled(x) + 2"))
    scaled = changed.py_func.__globals__["scaled"]
    assert (changed(3), scaled.twin.stats.cache_hits.total(), scaled(3)) == (18, 1, 16)


def test_while_compiling_is_refused_only_kept_kernels_run():
    outer()(3)
    new = outer(factor=5)
    with refusing_to_compile():
        assert outer()(3) == 17
        with pytest.raises(StillCompiling):
            new(3)
    assert new(3) == 26


def test_a_damaged_file_is_compiled_again(folder):
    outer()(3)
    for path in (folder / "first").iterdir():
        path.write_bytes(path.read_bytes()[:-100])
    assert answer_and_hits(outer(), 3) == (17, 0)


def test_the_second_folder_serves_where_the_first_cannot_be_written(folder):
    (folder / "first").write_text("not a folder")
    outer()(3)
    assert answer_and_hits(outer(), 3) == (17, 1)


def test_with_no_folder_kernels_still_run(folder):
    for name in ("first", "second"):
        (folder / name).write_text("not a folder")
    outer()(3)
    assert answer_and_hits(outer(), 3) == (17, 0)


def test_types_are_trusted_only_for_the_data_that_they_were_checked_with(monkeypatch):
    monkeypatch.setattr("app.jit.checks_every_call", False)
    function, one, other = outer(), object(), object()
    assert as_checked(function, one) is function and function(1) == 13
    assert as_checked(function, one) is not function and as_checked(function, one)(2) == 15
    assert as_checked(function, other)(0.25) == 11.5
    assert as_checked(function, other) is function  # it now has two signatures
