"""The options of every command that reads a table.

def command(column: Column = None, encoding: Encoding = None,
            date_order: DateOrder = None, decimal: Decimal = None) -> None:
    options = table_options(column, encoding, date_order, decimal)
"""

from typing import Annotated, Literal

import typer

from app.readers.tables.options import table_options

__all__ = ["Column", "DateOrder", "Decimal", "Encoding", "table_options"]

_PANEL = "Reading tables"

Column = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="NAME=HEADER",
        help="Which header holds a column, such as link_id=REPORT_ID. Repeatable.",
        rich_help_panel=_PANEL,
    ),
]
Encoding = Annotated[
    str | None,
    typer.Option(
        "--encoding",
        help="The text encoding, such as cp1250. Default: detected.",
        rich_help_panel=_PANEL,
    ),
]
DateOrder = Annotated[
    Literal["dmy", "mdy"] | None,
    typer.Option(
        "--date-order",
        help="Whether 03/04/2026 has the day or the month first. Default: detected.",
        rich_help_panel=_PANEL,
    ),
]
Decimal = Annotated[
    Literal["point", "comma"] | None,
    typer.Option("--decimal", help="The decimal mark. Default: detected.", rich_help_panel=_PANEL),
]
