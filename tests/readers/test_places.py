import json

import numpy as np
import pytest

from app.errors import InvalidInput
from app.readers.places import read_places, warn_if_off_map


def read(tmp_path, text, name="places.csv"):
    (tmp_path / name).write_text(text)
    return read_places(tmp_path / name)[0]


def geojson(geometry):
    properties = {"Name": "Café", "category": "Cafe"}
    feature = {"type": "Feature", "properties": properties, "geometry": geometry}
    return json.dumps({"type": "FeatureCollection", "features": [feature]})


@pytest.mark.parametrize(
    "text",
    [
        "Name;Longitude;Latitude;Category\nCafe\u0301;10,5;56,5;cafe\nCafé;10,5;56,5;cafe",
        geojson({"type": "Point", "coordinates": [10.5, 56.5, 12]}),
        geojson({"type": "Polygon", "coordinates": [[[10, 56], [11, 56], [10.5, 57], [10, 56]]]}),
    ],
)
def test_every_form_gives_the_same_place_and_id(tmp_path, text):
    [place] = read(tmp_path, text)
    assert (place.name, place.category, place.lon, place.lat) == ("Café", "cafe", 10.5, 56.5)
    assert [place] == read(tmp_path, "name,lat,lon,category\nCafé,56.5,10.5,cafe")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("p.csv", "name,lat,lon\nPier,114.2,22.3", "row 2, column lat.*swapped"),
        ("p.csv", "name,lat,lon\n,22.3,114.2", "row 2, column name"),
        ("p.csv", "name,lat,lon", "holds no places"),
        ("p.json", geojson(None), "feature 1: it needs a GeoJSON geometry"),
        ("p.json", geojson(None)[:-5], "cut off"),
        ("p.json", "// exported today\n{}", "not valid JSON"),
    ],
)
def test_errors_name_the_cause(tmp_path, name, text, message):
    with pytest.raises(InvalidInput, match=message):
        read(tmp_path, text, name)


@pytest.mark.parametrize(
    ("position", "said"), [("56.5,10.5", []), ("10.5,56.5", ["swapped"]), ("0,0", ["no route"])]
)
def test_places_off_the_map_get_a_warning(tmp_path, position, said):
    (tmp_path / "places.csv").write_text(f"name,lat,lon\nHall,56.1,10.1\nPier,{position}")
    places, report = read_places(tmp_path / "places.csv")
    warn_if_off_map(places, np.array([[10.0, 56.0], [11.0, 57.0]]), report)
    assert len(report.warnings) == len(said)
    for word, warning in zip(said, report.warnings, strict=True):
        assert word in warning and "'Pier'" in warning
