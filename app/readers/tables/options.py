"""What a user can say about a table that the file itself does not."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from app.errors import InvalidInput

DateOrder = Literal["dmy", "mdy"]
DecimalMark = Literal[".", ","]


@dataclass(frozen=True)
class TableOptions:
    """Whatever is left as None is worked out from the file."""

    columns: Mapping[str, str] = field(default_factory=dict)  # our name -> the file's header
    encoding: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    max_bytes: int = 2 << 30  # once decompressed
    command_line: bool = True  # whether messages spell an option as a flag or as a parameter

    def __post_init__(self) -> None:
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            example = self.spell("encoding", "cp1252")
            raise InvalidInput(f"{self.encoding!r} is not an encoding; try {example}.") from None

    def spell(self, option: str, value: str) -> str:
        """How this user would set an option, for a message."""
        if self.command_line:
            return f"--{option.replace('_', '-')} {value}"
        return f"{option}={value}"


DEFAULT_OPTIONS = TableOptions()


def table_options(
    column: Iterable[str] | None = None,
    encoding: str | None = None,
    date_order: DateOrder | None = None,
    decimal: Literal["point", "comma"] | None = None,
    *,
    command_line: bool = True,
) -> TableOptions:
    """The options as users type them. `column` holds pairs such as "link_id=REPORT_ID"."""
    columns = {}
    for pair in column or ():
        name, _, header = pair.partition("=")
        if not name.strip() or not header.strip():
            raise InvalidInput(f"Map a column as NAME=HEADER, such as link_id=ID, not {pair!r}.")
        columns[name.strip().lower()] = header.strip()
    mark: DecimalMark | None = None if decimal is None else "," if decimal == "comma" else "."
    return TableOptions(columns, encoding, date_order, mark, command_line=command_line)
