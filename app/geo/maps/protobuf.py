"""The little of protobuf's wire format that tiles and glyphs need."""

import struct

_VARINT, _DOUBLE, _SIZED = 0, 1, 2


def number(field: int, value: int) -> bytes:
    """A field that holds a whole number, zero or more."""
    return bytes([field << 3 | _VARINT]) + _varint(value)


def signed(field: int, value: int) -> bytes:
    return number(field, value << 1 ^ value >> 63)


def double(field: int, value: float) -> bytes:
    return struct.pack("<Bd", field << 3 | _DOUBLE, value)


def sized(field: int, content: bytes) -> bytes:
    """A field that holds text, bytes or a message."""
    return bytes([field << 3 | _SIZED]) + _varint(len(content)) + content


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 0x80 else bytes([value & 0x7F | 0x80]) + _varint(value >> 7)
