import pytest

from app.service.trips.locations import coordinates


@pytest.mark.parametrize(
    ("text", "lat", "lon"),
    [
        ("41°09'36.0\"N 8°37'30.0\"W", 41.16, -8.625),
        ("33° 51′ 36″ S, 151° 12′ 36″ E", -33.86, 151.21),
        ("-0°30', 60°10.5'", -0.5, 60.175),
    ],
)
def test_degrees_with_minutes_and_seconds(text, lat, lon):
    assert coordinates(text, "origin") == pytest.approx((lon, lat))
