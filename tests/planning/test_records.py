import math

import pytest

from app.errors import InvalidInput
from app.planning.records import Options, ScanOptions


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"classes": [(0.6, 0.5), (0.9, 0.4)]}, "shares add up to 0.9, but must add to 1"),
        ({"classes": []}, "shares add up to 0"),
        ({"classes": [(0.6, 1.5), (0.9, -0.5)]}, "share is -0.5"),
        ({"classes": [(90, 1)]}, "alpha is 90"),
        ({"classes": [(0.3, 1)]}, "at least 0.5"),
        ({"classes": [0.9, 1]}, "pairs of"),
        ({"cv": -0.1}, "CV is -0.1"),
        ({"cv": math.nan}, "CV is nan"),
        ({"gap": 0}, "gap is 0"),
        ({"toll_weight": -1}, "toll weight"),
        ({"distance_weight": math.inf}, "distance weight"),
        ({"max_iterations": 0}, "one iteration"),
    ],
)
def test_bad_options_are_named(given, message):
    with pytest.raises(InvalidInput, match=message):
        Options(**given)


def test_thirds_may_be_rounded():
    _, share = Options(classes=[(0.6, 0.333333), (0.7, 0.333333), (0.8, 0.333333)]).solved_classes()
    assert share == pytest.approx([1 / 3] * 3, rel=1e-12)


@pytest.mark.parametrize(
    "given", [{"method": "half"}, {"top": 0}, {"hops": 0}, {"top": 20, "candidates": 10}]
)
def test_bad_scan_options_are_refused(given):
    with pytest.raises(InvalidInput):
        ScanOptions(**given)
