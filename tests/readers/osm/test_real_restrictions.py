"""No route breaks a restriction of a real city. The relations are read here afresh, with osmium."""

from collections import defaultdict
from itertools import groupby, pairwise, product
from typing import NamedTuple

import osmium
import pytest

from app.errors import NoRoute
from app.readers.osm import read_osm
from app.service.importing import store_network
from app.service.service import Service
from app.service.trips.queries import RouteQuery
from app.service.trips.routes import find_routes
from tests.conftest import settings_in


class Restriction(NamedTuple):
    id: int
    only: bool
    source: int
    via_node: int | None
    via_ways: list[int]
    target: int


def restrictions(path):
    for relation in osmium.FileProcessor(path, osmium.osm.RELATION):
        tags = dict(relation.tags)
        kind = tags.get("restriction:motorcar", tags.get("restriction", ""))
        binds = tags.get("type") == "restriction" and "motorcar" not in tags.get("except", "")
        if binds and kind.startswith(("no_", "only_")) and not kind.endswith("_on_red"):
            ids = defaultdict(list)
            for member in relation.members:
                ids[member.role, member.type].append(member.ref)
            node = next(iter(ids["via", "n"]), None)
            for source, target in product(ids["from", "w"], ids["to", "w"]):
                only = kind.startswith("only_")
                yield Restriction(relation.id, only, source, node, ids["via", "w"], target)


def breaks(rule, link_ids):
    """Judged by the ids alone, which hold each link's way and its two nodes."""
    links = [tuple(map(int, id.split(":")[:3])) for id in link_ids]
    if not rule.via_ways:
        for (way, tail, head), (next_way, _, next_head) in pairwise(links):
            if way == rule.source and head == rule.via_node:
                follows = next_way == rule.target and (next_way != way or next_head == tail)
                if follows != rule.only:
                    return True
        return False
    ways = [way for way, _ in groupby(way for way, _, _ in links)]
    size = len(rule.via_ways)
    for at in range(len(ways) - size - 1):
        through = ways[at] == rule.source and set(ways[at + 1 :][:size]) == set(rule.via_ways)
        if through and (ways[at + size + 1] == rule.target) != rule.only:
            return True
    return False


def tempting_trips(rule, links_of_way, links_from):
    """From the `from` way to each road that leaves the via node or the via ways."""
    via_links = [link for way in rule.via_ways for link in links_of_way[way]]
    nodes = {rule.via_node, *(node for _, *ends in via_links for node in ends)}
    entries = [id for id, _, head in links_of_way[rule.source] if head in nodes]
    return product(entries, sorted(id for node in nodes for id in links_from[node]))


def broken(imported, rules, folder):
    """The rules that some route breaks, and how many routes were tried."""
    links_of_way, links_from = defaultdict(list), defaultdict(list)
    for id in imported.network.links.id:
        way, tail, head = map(int, id.split(":")[:3])
        links_of_way[way].append((id, tail, head))
        links_from[tail].append(id)
    with Service(settings_in(folder)) as service:
        store_network(service, imported)
        snapshot = service.snapshot
    by_source = {way: list(group) for way, group in groupby(rules, lambda rule: rule.source)}
    found, tried = set(), 0
    for rule in rules:
        for entry, exit in tempting_trips(rule, links_of_way, links_from):
            ends = {"origin": f"link:{entry}@0.9", "destination": f"link:{exit}@0.1"}
            try:
                answer = find_routes(snapshot, RouteQuery.of(**ends, depart_at="2026-03-02T08:30"))
            except NoRoute:
                continue
            links, tried = answer["routes"][0]["links"], tried + 1
            met = (r for id in links for r in by_source.get(int(id.split(":")[0]), ()))
            found |= {each.id for each in met if breaks(each, links)}
    return found, tried


@pytest.mark.parametrize(("city", "least"), [("heidelberg", 800), ("singapore_bayfront", 60)])
def test_no_route_breaks_a_restriction(data, tmp_path, city, least):
    path = data / "osm" / f"{city}.osm.pbf"
    rules = sorted(restrictions(path), key=lambda rule: rule.source)
    found, tried = broken(read_osm(path), rules, tmp_path)
    assert (found, tried > least) == (set(), True)


def test_the_check_fails_on_a_map_without_the_relations(data, tmp_path):
    path, bare = data / "osm" / "singapore_bayfront.osm.pbf", tmp_path / "bare.osm.pbf"
    with osmium.SimpleWriter(bare) as writer:
        for element in osmium.FileProcessor(path, osmium.osm.NODE | osmium.osm.WAY):
            writer.add(element)
    rules = sorted(restrictions(path), key=lambda rule: rule.source)
    found, _ = broken(read_osm(bare), rules, tmp_path)
    assert {bool(rule.via_ways) for rule in rules if rule.id in found} == {True, False}
