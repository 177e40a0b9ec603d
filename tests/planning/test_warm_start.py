import numpy as np
import pytest

from app.errors import InvalidInput
from app.planning.records import Options
from app.service.planning import assign
from app.service.planning.runs import Study, assigned
from tests.support.equilibrium_check import checked_gap
from tests.support.planning import TWO_ROADS, grid_town, write_tntp


def test_the_same_study_needs_one_iteration(tmp_path):
    files = grid_town(tmp_path)
    cold = assign(*files, out=tmp_path / "out")
    warm = assign(*files, warm_start=tmp_path / "out")

    assert (warm.summary["iterations"], cold.summary["iterations"] > 3) == (1, True)
    np.testing.assert_allclose(warm.links["flow"], cold.links["flow"])


@pytest.mark.parametrize(
    ("links", "trips", "first_thru", "options"),
    [
        (TWO_ROADS[::-1], {(1, 2): 1300}, 1, Options()),
        (TWO_ROADS[:1] + TWO_ROADS[2:], {(1, 2): 1000}, 1, Options()),
        ([*TWO_ROADS, (3, 6, 900, 1)], {(1, 2): 10, (3, 6): 500}, 1, Options(cv=0)),
        (TWO_ROADS, {(3, 4): 900}, 1, Options(classes=[(0.9, 1)])),
        ([*TWO_ROADS, (1, 7, 99, 50), (7, 2, 99, 50)], {(1, 2): 100}, 4, Options()),
    ],
    ids=["reordered", "link removed", "link and pair added", "other pair", "node closed"],
)
def test_a_changed_study_still_reaches_its_own_equilibrium(
    tmp_path, links, trips, first_thru, options
):
    assign(*write_tntp(tmp_path, TWO_ROADS, {(1, 2): 1000}), out=tmp_path)
    files = write_tntp(tmp_path, links, trips, zones=6, first_thru=first_thru)
    assert checked_gap(assigned(Study(*files, options, warm_start=tmp_path))) <= options.gap


@pytest.mark.parametrize("kept", [None, 0, 40, 500])
def test_a_missing_or_damaged_file_is_refused(tmp_path, kept):
    files = write_tntp(tmp_path, TWO_ROADS, {(1, 2): 1000})
    if kept is not None:
        assign(*files, out=tmp_path)
        saved = tmp_path / "paths.npz"
        saved.write_bytes(saved.read_bytes()[:kept])
    with pytest.raises(InvalidInput, match="holds no saved paths"):
        assign(*files, warm_start=tmp_path)
