"""Routing speed: Porto beside OSRM and Valhalla, and the set-ups of Chen (2011) beside plain A*."""

from pathlib import Path

from benchmarks import porto, thesis_tables
from benchmarks.measuring import parser_for, require


def main():
    parser = parser_for(__doc__, peers=True)
    parser.add_argument("--only", choices=["porto", "thesis"])
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the peers' graphs")
    options = parser.parse_args()
    if options.only != "thesis":
        require(options.peers_python.exists(), "Run `make peers`, or give --peers-python.")
        porto.report(options.data / "osm" / "porto.osm.pbf", options.peers_python, options.keep)
    if options.only != "porto":
        thesis_tables.report(options.data / "tntp" / "chicago-regional")


if __name__ == "__main__":
    main()
