"""Times Valhalla. Runs in the peers' own Python, and talks in lines of JSON.

Each line in is `[origin, destination, local time]`, with points as lon, lat. Each line out
is `[milliseconds, seconds of travel or null]`.
"""

import json
import subprocess
import sys
import time
from pathlib import Path

import valhalla


def open_valhalla(extract, folder):
    tiles = folder / "tiles"
    is_built = tiles.exists()
    tiles.mkdir(exist_ok=True)
    config = valhalla.get_config(tile_extract="", tile_dir=tiles)
    (folder / "valhalla.json").write_text(json.dumps(config))
    if not is_built:
        builder = Path(valhalla.__file__).parent / "bin" / "valhalla_build_tiles"
        command = [builder, "-c", folder / "valhalla.json", extract]
        subprocess.run(command, check=True, capture_output=True)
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
    route = open_valhalla(extract, folder)
    for line in sys.stdin:
        question = json.loads(line)
        start = time.perf_counter()
        try:
            seconds = route(*question)
        except RuntimeError:
            seconds = None
        print(json.dumps([1000 * (time.perf_counter() - start), seconds]), flush=True)


if __name__ == "__main__":
    main()
