"""Trips on a drawn map, by the letters of its points."""

import math
from dataclasses import replace
from datetime import datetime

from app.geo.places.index import PlaceIndex
from app.service.trips.queries import EvaluateQuery, RouteQuery
from app.service.trips.routes import evaluate, find_routes
from app.traffic.records import Incident
from tests.support.ascii_map import import_map
from tests.support.conditions import snapshot_of
from tests.support.small_networks import MONDAY


def with_places(imported):
    return replace(snapshot_of(imported.network), places=PlaceIndex.of(imported.places))


class Drawn:
    """Takes the arguments of `import_map`. Trips leave at 03:00 on a Monday."""

    def __init__(self, *drawing, **more):
        self.map = import_map(*drawing, **more)
        self.snapshot = with_places(self.map.imported)

    def ask(self, *stops, **options):
        """Single letters are points of the drawing."""
        origin, *via, end = (self.map.location(s) if len(s) == 1 else s for s in stops)
        times = {} if "arrive_by" in options else {"depart_at": f"{MONDAY}T03:00"}
        options = times | {"steps": True} | options
        query = RouteQuery.of(origin=origin, destination=end, via=via, **options)
        return find_routes(self.snapshot, query)

    def route(self, *stops, **options):
        return self.ask(*stops, **options)["routes"][0]

    def links(self, *stops, **options):
        names = dict(zip(self.map.network.links.id, self.map.link_names, strict=True))
        return " ".join(names[id] for id in self.route(*stops, **options)["links"])

    def evaluate(self, links):
        ids = list(map(self.map.link_id, links))
        query = EvaluateQuery.of(links=ids, depart_at=f"{MONDAY}T03:00")
        return evaluate(self.snapshot, query)["routes"][0]

    def paths(self, first, end):
        """Every route from a link to a node that uses no link twice, as the names of its links."""
        stack = [[first]]
        while stack:
            path = stack.pop()
            if path[-1].endswith(end):
                yield path
            else:
                stack += [[*path, b] for a, b in self.map.turns if a == path[-1] and b not in path]

    def close(self, links, start_h=0, end_h=math.inf, description=""):
        """Close some links, such as "AB BA", between two hours from Monday's midnight."""
        midnight = self.snapshot.calendar.instant(datetime.fromisoformat(MONDAY))
        start, end = midnight + 3600 * start_h, midnight + 3600 * end_h
        ids = tuple(map(self.map.link_id, links.split()))
        closure = Incident(links, ids, start, None if end == math.inf else end, 0.0, description)
        self.snapshot = self.snapshot.with_incidents((*self.snapshot.incidents, closure))
