import pytest

from tests.release.interface import additions, breaks, current, recorded


def test_nothing_released_has_changed():
    assert breaks(recorded(), current()) == []


def test_additions_are_recorded():
    assert additions(recorded(), current()) == [], "run `make record` and commit the record"


def options(interface):
    return interface["rpss"]["commands"]["serve"]["options"]


def parameters(interface):
    return interface["openapi"]["paths"]["/v1/places"]["get"]["parameters"]


def limit(interface):
    return next(each["schema"] for each in parameters(interface) if each["name"] == "limit")


@pytest.mark.parametrize(
    ("change", "adds", "is_breaking"),
    [
        (lambda new: parameters(new)[0].update(description="Reworded"), False, False),
        (lambda new: parameters(new).reverse(), False, False),
        (lambda new: parameters(new).append({"name": "x", "required": False}), True, False),
        (lambda new: parameters(new).append({"name": "x", "required": True}), True, True),
        (lambda new: parameters(new).pop(), False, True),
        (lambda new: limit(new).update(maximum=10_000), True, False),
        (lambda new: limit(new).update(maximum=2), True, True),
        (lambda new: limit(new).update(minimum=2), True, True),
        (lambda new: options(new).update({"--new": {"required": False}}), True, False),
        (lambda new: options(new)["--port"].update(default=80), True, True),
        (lambda new: options(new).pop("--host"), False, True),
        (lambda new: new["settings"].pop(), False, True),
    ],
)
def test_the_comparison_tells_additions_from_breaks(change, adds, is_breaking):
    old, new = recorded(), recorded()
    change(new)
    assert (bool(additions(old, new)), bool(breaks(old, new))) == (adds, is_breaking)
