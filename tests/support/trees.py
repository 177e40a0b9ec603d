"""Comparing records made of arrays."""

from dataclasses import fields, is_dataclass

import numpy as np


def assert_same(actual, expected, where="root"):
    """Equal in every value, and in every array's type and shape."""
    assert type(actual) is type(expected), where
    if isinstance(expected, np.ndarray):
        np.testing.assert_array_equal(actual, expected, err_msg=where, strict=True)
    elif is_dataclass(expected) or hasattr(expected, "_fields"):
        for name in getattr(expected, "_fields", None) or [each.name for each in fields(expected)]:
            assert_same(getattr(actual, name), getattr(expected, name), f"{where}.{name}")
    elif isinstance(expected, tuple | list):
        for at, pair in enumerate(zip(actual, expected, strict=True)):
            assert_same(*pair, f"{where}[{at}]")
    else:
        assert actual == expected, where
