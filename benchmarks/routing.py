"""Routing speed: Porto beside OSRM and Valhalla, and the set-ups of Chen (2011) beside plain A*."""

import argparse
from pathlib import Path

from benchmarks import porto, thesis_tables


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--peers-python", type=Path, default=Path(".venv-peers/bin/python"))
    parser.add_argument("--only", choices=["porto", "thesis"])
    parser.add_argument("--keep", type=Path, help="A folder in which to keep the peers' graphs.")
    options = parser.parse_args()
    if options.only != "thesis":
        if not options.peers_python.exists():
            parser.error(f"{options.peers_python} does not exist. Run `make peers` first.")
        porto.report(options.data / "osm" / "porto.osm.pbf", options.peers_python, options.keep)
    if options.only != "porto":
        thesis_tables.report(options.data / "tntp" / "chicago-regional")


if __name__ == "__main__":
    main()
