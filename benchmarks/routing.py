"""The search alone, on the set-ups of Chen (2011), beside plain A*."""

from benchmarks import thesis_tables
from benchmarks.measuring import parser_for


def main():
    options = parser_for(__doc__).parse_args()
    thesis_tables.report(options.data / "tntp" / "chicago-regional")


if __name__ == "__main__":
    main()
