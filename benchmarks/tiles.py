"""Cold vector tiles of Porto with every layer, beside mapbox-vector-tile encoding the same."""

import statistics
from datetime import datetime
from tempfile import TemporaryDirectory

import mapbox_vector_tile
import numpy as np
from shapely.geometry import shape

from app.geo.maps.view import to_world
from app.service.importing import import_network
from app.service.maps.tiles import LayerCache, vector_tile
from app.service.service import Service
from app.settings import Settings
from benchmarks.measuring import parser_for, require, timed

ZOOMS = range(19)
TILES_PER_ZOOM = 12
RUSH_HOUR = "2026-03-10T08:30"


def fullest_tiles(points, zoom):
    """The tiles that hold the most points of roads."""
    tiles, counts = np.unique((points * 2**zoom).astype(int), axis=0, return_counts=True)
    return [(zoom, x, y) for x, y in tiles[np.argsort(-counts)[:TILES_PER_ZOOM]].tolist()]


def cpu_ms(function, *arguments):
    result, _, cpu_s = timed(function, *arguments)
    return 1000 * cpu_s, result


def library_ms(tile):
    """How long the library takes merely to encode what a tile holds."""
    layers = mapbox_vector_tile.decode(tile)
    require(layers.get("roads") and layers.get("traffic"), "A tile lacks its roads or its traffic.")
    for layer in layers.values():
        for feature in layer["features"]:
            feature["geometry"] = shape(feature["geometry"])
    named = [{"name": name, "features": layer["features"]} for name, layer in layers.items()]
    return cpu_ms(mapbox_vector_tile.encode, named)[0]


def main():
    options = parser_for(__doc__).parse_args()
    with (
        TemporaryDirectory() as folder,
        Service(Settings(database_url=f"sqlite:///{folder}/porto.db", cache_dir=folder)) as service,
    ):
        import_network(service, options.data / "osm" / "porto.osm.pbf")
        report(service.snapshot)


def report(snapshot):
    instant = snapshot.calendar.instant(datetime.fromisoformat(RUSH_HOUR))
    links = snapshot.roads.links
    points = to_world(links.point[links.first_point[:-1]])
    vector_tile(snapshot, LayerCache(), (0, 0, 0), instant)  # loads the compiled kernels
    print(f"Porto, {len(points):,} links: the {TILES_PER_ZOOM} fullest tiles of each zoom.\n")
    print("| Zoom | Median, ms | Slowest, ms | Cached, ms | Largest, kB | Library on that, ms |")
    print("|--:|--:|--:|--:|--:|--:|")
    for zoom in ZOOMS:
        cache, tiles = LayerCache(), fullest_tiles(points, zoom)
        cold = [cpu_ms(vector_tile, snapshot, cache, zxy, instant) for zxy in tiles]
        cached_ms, _ = cpu_ms(vector_tile, snapshot, cache, tiles[0], instant)
        times, largest = [ms for ms, _ in cold], max((tile for _, tile in cold), key=len)
        print(
            f"| {zoom} | {statistics.median(times):.0f} | {max(times):.0f} | {cached_ms:.2f} "
            f"| {len(largest) / 1000:.0f} | {library_ms(largest):.0f} |"
        )


if __name__ == "__main__":
    main()
