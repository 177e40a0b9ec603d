"""From OpenStreetMap elements to a network with its places and areas."""

from app.network.records import Movements, Network, NetworkInfo
from app.readers.imported import Imported
from app.readers.osm.areas import read_areas
from app.readers.osm.elements import Extract
from app.readers.osm.places import read_places
from app.readers.osm.restrictions import apply_restrictions
from app.readers.osm.roads import Piece, build_roads
from app.readers.osm.signs import read_signs
from app.readers.osm.turns import barrier_bans, possible_turns, signal_waits_s, turn_delays_s
from app.readers.report import Report


def assemble(info: NetworkInfo, pieces: list[Piece], extract: Extract, report: Report) -> Imported:
    """Run every stage over an extract, given the pieces of it that cars may use."""
    roads = build_roads(pieces, extract, report)
    report.take("nodes", len(roads.osm_node))
    report.take("links", len(roads.links.tail))
    from_link, to_link, banned, timed = apply_restrictions(
        extract, roads, *possible_turns(roads), report
    )
    timed += roads.timed_bans + barrier_bans(roads, from_link, to_link)
    if timed:
        report.take("timed bans", len(timed))
    report.take("movements", len(from_link))
    delay_s = turn_delays_s(roads, from_link, to_link, info.drives_on_left)
    wait_s = signal_waits_s(roads, extract, from_link, to_link)
    links = roads.links._replace(
        free_time_s=roads.links.free_time_s + wait_s, signs=read_signs(roads, extract)
    )
    movements = Movements(from_link, to_link, delay_s)
    network = Network(info, roads.nodes, links, movements, banned, tuple(timed))
    places = read_places(extract, info.country, report)
    return Imported(network, report, places, read_areas(extract, report))
