"""JSON and XML from outside, parsed within limits on nesting."""

import re
from collections.abc import Sequence
from itertools import chain
from typing import Any, cast
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

import numpy as np
import orjson

from app.errors import InvalidInput
from app.readers.report import Report
from app.readers.tables import Cell, Columns, Table, TableOptions
from app.readers.tables.layout import match_columns

MAX_DEPTH = 32

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_DECLARATION = re.compile(rb"\s*<\?xml[^>]*>")
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w-]+)")


def looks_like_json(utf8: bytes) -> bool:
    return re.match(rb"\s*(\{|\[\s*[\[\]{])", utf8) is not None


def looks_like_xml(utf8: bytes) -> bool:
    return re.match(rb"\s*<", utf8) is not None


def check_json_depth(utf8: bytes, name: str) -> None:
    if _json_depth(utf8) > MAX_DEPTH:
        raise InvalidInput(f"{name} nests JSON more than {MAX_DEPTH} levels deep.")


def parse_json(utf8: bytes, name: str) -> Any:
    check_json_depth(utf8, name)
    try:
        return orjson.loads(utf8)
    except orjson.JSONDecodeError as error:
        raise InvalidInput(
            f"{name} is not valid JSON, or is cut off: {error.msg} at line {error.lineno}, "
            f"column {error.colno}."
        ) from None


def _json_depth(utf8: bytes) -> int:
    unescaped = utf8.replace(b"\\\\", b"").replace(b'\\"', b"") if b"\\" in utf8 else utf8
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8)
    quote = marks == ord('"')
    brackets = marks[~quote & ~np.logical_xor.accumulate(quote)]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    return int(np.cumsum(2 * opens.astype(np.int8) - 1, dtype=np.int32).max(initial=0))


def json_cell(value: Any) -> Cell:
    """A JSON value as a table's cell. Whole numbers become text, so that long ids stay exact."""
    return value if isinstance(value, str | float) else "" if value is None else str(value)


def records_table(
    records: Sequence[Any], columns: Columns, options: TableOptions, name: str, report: Report
) -> Table:
    """A list of JSON objects as a table, its rows counted from 1. Keys are matched as headers."""
    objects = [record if isinstance(record, dict) else {} for record in records]
    keys = list(dict.fromkeys(chain.from_iterable(objects)))
    cells = {}
    for column, at in match_columns(keys, columns, options).items():
        values = [record.get(keys[at]) for record in objects]
        plain = set(map(type, values)) <= {str, float}
        cells[column] = cast(list[Cell], values) if plain else list(map(json_cell, values))
    return Table(name, cells, np.arange(len(objects)) + 1, options, report, keys)


def declared_encoding(data: bytes) -> str | None:
    """The code page that an XML declaration names. UTF-8 and UTF-16 are told from the bytes."""
    declared = _DECLARED_ENCODING.match(data[:200])
    encoding = declared[1].decode().lower() if declared else "utf"
    return None if encoding.startswith("utf") else encoding


def parse_xml(utf8: bytes, name: str) -> Element:
    """The root element. Tags are in lower case and have no namespace. A DTD is refused."""
    from defusedxml import DefusedXmlException, ElementTree

    declaration = _DECLARATION.match(utf8)
    parser = ElementTree.XMLParser(target=_ShallowTree(name), forbid_dtd=True)
    try:
        parser.feed(utf8[declaration.end() if declaration else 0 :].decode())
        return parser.close()
    except ParseError as error:
        raise InvalidInput(f"{name} is not valid XML, or is cut off: {error}.") from None
    except DefusedXmlException:
        raise InvalidInput(f"{name} has a DOCTYPE, as a web page does and no feed may.") from None


class _ShallowTree:
    def __init__(self, name: str) -> None:
        self._name, self._depth, self._tree = name, 0, TreeBuilder()
        self.data, self.close = self._tree.data, self._tree.close

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise InvalidInput(f"{self._name} nests XML more than {MAX_DEPTH} levels deep.")
        self._tree.start(tag.rpartition("}")[2].lower(), {})

    def end(self, tag: str) -> None:
        self._depth -= 1
        self._tree.end(tag.rpartition("}")[2].lower())
