"""The one place that reads tables, as people save them.

    table = read_table(path, ["link_id", "mean_s"], options)
    table.ids("link_id"), table.numbers("mean_s")

A file too large for memory goes to DuckDB instead: `sniff` gives its layout, `utf8_copy` makes it
readable there, and `clean_ids`, `parse_numbers` and `parse_times` read its distinct values.
"""

from app.readers.tables.cells import Cell, clean_ids, keyword
from app.readers.tables.layout import Columns, Layout
from app.readers.tables.numbers import decimal_mark, parse_numbers
from app.readers.tables.options import DEFAULT_OPTIONS, TableOptions
from app.readers.tables.sources import read_table, sniff, utf8_copy
from app.readers.tables.table import Table
from app.readers.tables.times import parse_times
from app.readers.tables.writing import write_csv

__all__ = [
    "DEFAULT_OPTIONS",
    "Cell",
    "Columns",
    "Layout",
    "Table",
    "TableOptions",
    "clean_ids",
    "decimal_mark",
    "keyword",
    "parse_numbers",
    "parse_times",
    "read_table",
    "sniff",
    "utf8_copy",
    "write_csv",
]
