"""Times OSRM and Valhalla. Runs in the peers' own Python, and talks in lines of JSON.

Each line in is `[router, origin, destination, local time]`, with points as lon, lat. Each line out
is `[milliseconds, seconds of travel or null]`.
"""

import json
import subprocess
import sys
import time
from pathlib import Path

import osrm
import valhalla


def run(*command):
    subprocess.run([str(part) for part in command], check=True, capture_output=True)


def open_osrm(extract, folder):
    package, base = Path(osrm.__file__).parent, folder / "map.osrm"
    if not Path(f"{base}.cell_metrics").exists():
        (folder / "map.osm.pbf").write_bytes(extract.read_bytes())
        profile = package / "share" / "profiles" / "car.lua"
        run(package / "bin" / "osrm-extract", "-p", profile, folder / "map.osm.pbf")
        run(package / "bin" / "osrm-partition", base)
        run(package / "bin" / "osrm-customize", base)
    engine = osrm.OSRM(storage_config=str(base), algorithm="MLD", use_shared_memory=False)

    def route(origin, destination, _):
        points = [tuple(origin), tuple(destination)]
        asked = osrm.RouteParameters(
            coordinates=points, steps=True, overview="full", geometries="geojson"
        )
        return engine.Route(asked)["routes"][0]["duration"]

    return route


def open_valhalla(extract, folder):
    tiles = folder / "tiles"
    is_built = tiles.exists()
    tiles.mkdir(exist_ok=True)
    config = valhalla.get_config(tile_extract="", tile_dir=tiles)
    (folder / "valhalla.json").write_text(json.dumps(config))
    if not is_built:
        builder = Path(valhalla.__file__).parent / "bin" / "valhalla_build_tiles"
        run(builder, "-c", folder / "valhalla.json", extract)
    actor = valhalla.Actor(config)

    def route(origin, destination, local_time):
        asked = {
            "locations": [{"lon": lon, "lat": lat} for lon, lat in (origin, destination)],
            "costing": "auto",
            "date_time": {"type": 1, "value": local_time},
        }
        return actor.route(asked)["trip"]["summary"]["time"]

    return route


def main():
    extract, folder = map(Path, sys.argv[1:])
    routers = {"osrm": open_osrm(extract, folder), "valhalla": open_valhalla(extract, folder)}
    for line in sys.stdin:
        name, *question = json.loads(line)
        start = time.perf_counter()
        try:
            seconds = routers[name](*question)
        except RuntimeError:
            seconds = None
        print(json.dumps([1000 * (time.perf_counter() - start), seconds]), flush=True)


if __name__ == "__main__":
    main()
