"""What closures do to a trip, and what the traveller is told."""

import pytest

from app.errors import NoRoute
from app.service.trips.matrix import find_matrix
from app.service.trips.queries import MatrixQuery
from tests.support.drawn import Drawn
from tests.support.small_networks import MONDAY

TIMES = [{"depart_at": f"{MONDAY}T08:00"}, {"arrive_by": f"{MONDAY}T08:00"}]
SOUTH = {"name": "South Street"}


@pytest.fixture
def town(tmp_path):
    drawing = """
        A-----------B
        |           |
        C-h---i-----D---E          Y-Z
        |     |
        S     F
    """
    ways = {"AB": {}, "AC": {}, "BD": {}, "Ci": SOUTH, "iD": SOUTH, "iF": {}, "CS": {}, "YZ": {}}
    return Drawn(tmp_path, drawing, ways | {"DE": {"name": "East Road"}}, step_m=100)


@pytest.mark.parametrize("times", TIMES)
@pytest.mark.parametrize(("end_h", "until"), [(20, "2026-03-02 20:00"), (72, "2026-03-05 00:00")])
def test_a_trip_to_a_closed_street_ends_at_the_corner(town, times, end_h, until):
    town.close("Ci iC", 1, end_h, "Resurfacing")
    for stops, does in (("Ah", "ends"), ("hA", "starts"), ("AhS", "stops")):
        answer = town.ask(*stops, **times)
        assert town.links(*stops, **times) == {"Ah": "AC", "hA": "CA", "AhS": "AC CS"}[stops]
        assert answer["warnings"] == [
            f"The route {does} at the nearest open corner, 200 m from South Street. "
            f"South Street is closed until {until} (Resurfacing)."
        ]
        assert answer["closures"][0]["end"].startswith(until.replace(" ", "T"))


@pytest.mark.parametrize("times", TIMES)
@pytest.mark.parametrize("hours", [(1, 7), (9, 20)])
def test_a_street_that_is_closed_at_another_time_is_used(town, times, hours):
    town.close("Ci iC", *hours)
    assert town.links("A", "h", **times) == "AC Ci"
    assert town.ask("A", "h", **times)["warnings"] == []


def test_a_street_that_closes_during_a_stop_on_the_way_is_not_used(town):
    town.close("Ci iC", 9, 20)
    assert town.links("A", "S", "h", stop_s=[7200], **TIMES[0]) == "AC CS SC"


@pytest.mark.parametrize("times", TIMES)
@pytest.mark.parametrize("end_h", [20, 72])
def test_the_only_open_way_to_the_corner_may_be_private(tmp_path, times, end_h):
    drawing = """
        A-------B
        |       |
        C-h-----D-E
    """
    ways = {"AB": {"access": "private"}, "AC": {}, "CD": SOUTH, "DB": {}, "DE": {}}
    town = Drawn(tmp_path, drawing, ways)
    town.close("CD DC", 7, end_h)
    assert town.links("B", "h", **times) == "BA AC"
    assert len(town.ask("B", "h", **times)["warnings"]) == 1


def test_a_cut_off_yard_beside_a_closed_street_is_left_from_the_corner(tmp_path):
    drawing = """
        S-A---------B
          |         |
          C---------D
            Y-y-Z
    """
    town = Drawn(tmp_path, drawing, "SA AB AC BD CD YZ")
    town.close("CD DC", 0, 20)
    assert town.links("y", "S") == "CA AS"


def test_the_corner_is_not_one_that_the_closure_encloses(town):
    town.close("Ci iC iD Di")
    near_the_side_street = town.map.points["i"][0] - 0.0005, town.map.points["i"][1]
    assert town.links("A", "{1},{0}".format(*near_the_side_street)) == "AC"


@pytest.mark.parametrize("times", TIMES)
def test_a_closure_that_changes_the_route_is_named(town, times):
    town.close("iD", description="Burst main")
    town.close("BA", description="Not on the way")
    answer = town.ask("S", "E", **times)
    assert answer["warnings"] == [
        "South Street is closed until further notice (Burst main), so the route goes another way."
    ]
    assert answer["closures"] == [
        {"name": "South Street", "end": None, "description": "Burst main"}
    ]
    assert town.ask("E", "S", **times)["warnings"] == []


def test_a_closure_that_is_waited_for_or_beaten_is_named(town):
    town.close("DE", 7.5, 8.5)
    end = f"node:{ord('E')}"
    (waits,), (beats,) = (town.ask("S", end, **times)["warnings"] for times in TIMES)
    assert "waits about" in waits and "East Road is closed until 2026-03-02 08:30." in waits
    assert beats.startswith("East Road is closed until 2026-03-02 08:30, so the trip leaves early")


@pytest.mark.parametrize("times", TIMES)
def test_no_route_gives_its_true_cause(town, times):
    town.close("DE", -100, 72, "Flood")
    town.close("AB", 4000, 5000)
    with pytest.raises(
        NoRoute, match=r"East Road is closed until 2026-03-05 00:00 \(Flood\)"
    ) as no:
        town.ask("S", f"node:{ord('E')}", **times)
    assert [closure["description"] for closure in no.value.extra["closures"]] == ["Flood"]
    with pytest.raises(NoRoute, match="the roads are not connected, by"):
        town.ask("S", "Z", avoid="tolls", **times)
    with pytest.raises(NoRoute, match="not connected from via point 1 to via point 2"):
        town.ask("S", "A", "Z", "B", **times)


def test_a_given_route_names_the_closure_that_bars_it(town):
    town.close("DE", -100, 72, "Flood")
    with pytest.raises(NoRoute, match=r"East Road is closed until 2026-03-05 00:00 \(Flood\)"):
        town.evaluate(["BD", "DE"])


@pytest.mark.parametrize("house", ["g", "h"], ids=["on the street", "behind it"])
def test_a_timed_ban_moves_an_address_to_the_corner_in_routes_and_matrices(tmp_path, house):
    drawing = """
        A-------B
        |       |
        C-------D-g-E-h-F
        |
        S
        ijkl
        mnop
        qrst
        uvwx
        yzab
    """
    # The blocks in the south make the town too large to count as enclosed itself.
    blocks = "Si ijkl mnop qrst uvwx yzab imquy jnrvz koswa lptxb"
    mornings = {"name": "Market Street", "access:conditional": "no @ (07:00-12:00)"}
    ways = {way: {} for way in f"AB AC BD CD CS EF {blocks}".split()} | {"DE": mornings}
    town, eight = Drawn(tmp_path, drawing, ways, step_m=50), TIMES[0]
    for stops, links in ((f"S{house}", "SC CD"), (f"{house}S", "DC CS")):
        answer = town.ask(*stops, **eight)
        assert town.links(*stops, **eight) == links
        assert "Market Street is closed until 2026-03-02 12:00" in answer["warnings"][0]
        assert town.ask(*stops, depart_at=f"{MONDAY}T13:00")["warnings"] == []

        origin, destination = ([town.map.location(stop)] * 11 for stop in stops)
        large = MatrixQuery.of(origins=origin, destinations=destination, **eight)
        cell_s = find_matrix(town.snapshot, large)["budgets_s"][0][0]
        assert cell_s == pytest.approx(answer["routes"][0]["budget_s"], abs=0.01)
