"""Evaluating part of a route gives what the search gave for that same part."""

import numpy as np
import pytest

from app.errors import InvalidInput
from app.service.trips.queries import EvaluateQuery, RouteQuery
from app.service.trips.routes import evaluate, find_routes

RUSH = {"depart_at": "2026-03-10T08:10", "steps": True}


def text(place):
    return f"{place['lat']},{place['lon']}"


@pytest.mark.parametrize("stops", [0, 1, 3])
def test_a_routes_own_links_and_places_give_that_route(harbour, town, stops):
    """Stops at houses and at junctions, with every way of going on from them."""
    random, nodes = np.random.default_rng(stops), town.network.nodes.id
    for _ in range(12):
        origin, *via, destination = (
            f"node:{nodes[int(random.integers(len(nodes)))]}"
            if random.random() < 0.3
            else f"place:{town.places[random.integers(len(town.places))].id}"
            for _ in range(stops + 2)
        )
        asked = RUSH | {"stop_s": [120] * stops}
        found = find_routes(
            harbour, RouteQuery(origin=origin, via=via, destination=destination, **asked)
        )
        (route,) = found["routes"]
        ends = {end: text(found[end]) for end in ("origin", "destination")}
        query = EvaluateQuery(links=route["links"], via=map(text, found["via"]), **ends, **asked)
        (again,) = evaluate(harbour, query)["routes"]
        assert again["links"] == route["links"]
        assert [s["instruction"] for s in again["steps"]] == [
            s["instruction"] for s in route["steps"]
        ]
        for leg, expected in zip(again["legs"], route["legs"], strict=True):
            assert leg["quantiles_s"] == pytest.approx(expected["quantiles_s"], abs=0.5)
            assert leg["distance_m"] == pytest.approx(expected["distance_m"], abs=1)


def test_the_heading_tells_the_way_out_from_the_way_back(harbour):
    table = harbour.roads.links
    out = next(
        k
        for k in range(len(table.id))
        if len(harbour.roads.junctions.opposite(k)) and table.length_m[k] > 150
    )
    (back,) = harbour.roads.junctions.opposite(out)
    near, far = (f"link:{table.id[out]}@{share}" for share in (0.2, 0.7))
    east, north = np.diff(table.point[table.first_point[out] :][:2], axis=0)[0]
    heading = np.degrees(np.arctan2(0.58 * east, north)) % 360
    links = [table.id[out], table.id[back]]

    def share_driven(**asked):
        answer = evaluate(harbour, EvaluateQuery(links=links, origin=near, **asked))
        return answer["routes"][0]["distance_m"] / table.length_m[out]

    assert share_driven(heading=heading, via=[far]) == pytest.approx(0.5 + 0.7, abs=0.001)
    assert share_driven(heading=(heading + 180) % 360) == pytest.approx(0.2, abs=0.001)
    with pytest.raises(InvalidInput, match="via: the links do not pass within 100 m"):
        share_driven(via=["55,2"])
