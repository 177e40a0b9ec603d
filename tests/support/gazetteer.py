"""As much of a snapshot as the search for places needs."""

from functools import cache
from types import SimpleNamespace

from app.demo import harbour_town
from app.geo.places.index import PlaceIndex
from app.geo.places.namesakes import told_apart


def gazetteer(places, links=None):
    """Without `links`, the places lie far from any road."""
    roads = SimpleNamespace(links=links or _links_elsewhere())
    return SimpleNamespace(places=PlaceIndex.of(told_apart(places)), roads=roads)


@cache
def _links_elsewhere():
    return harbour_town().network.links
