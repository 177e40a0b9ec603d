import numpy as np
from pytest import approx

from app.service.live.links import describe_link
from tests.support.streets import MONDAY_NOON, level_fit


def test_the_profile_of_a_fitted_link_has_its_own_scale(streets):
    shared = level_fit([0, 1], 100.0)
    fit = shared._replace(mean_scale=np.array([1.0, 0.7]), sd_scale=np.array([1.0, 0.5]))
    streets.save_fit(fit, None, None, None)
    link = describe_link(streets.snapshot, "2", MONDAY_NOON)
    assert link["usual"] == {"mean_s": 70, "sd_s": 5}
    assert link["profile"]["source"] == "fitted"
    assert link["profile"]["mean_s"] == approx([70] * 288)
    assert link["profile"]["sd_s"] == approx([5] * 288)
