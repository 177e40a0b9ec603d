"""Glyphs for MapLibre: signed distance fields, 256 characters to a file."""

import math
from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from app.arrays import Array
from app.geo.maps.font import has_character, open_font
from app.geo.maps.protobuf import number, signed, sized

RANGE_SIZE = 256
# MapLibre fixes these four.
_SIZE_PX, _BORDER_PX, _REACH_PX, _EDGE_LEVEL = 24, 3, 8, 0.75
_ASCENT_PX = 26
_FINER = 4  # glyphs are drawn this many times larger, to find their edges
# The numbers of the fields of a file, a font stack and a glyph.
_STACK = 1
_NAME, _RANGE, _GLYPH = 1, 2, 3
_ID, _BITMAP, _WIDTH, _HEIGHT, _LEFT, _TOP, _ADVANCE = range(1, 8)


@cache
def glyph_range(face: str, first: int) -> bytes:
    """The characters from `first` on that the font has."""
    font, probe = open_font(face, _SIZE_PX * _FINER), open_font(face, _SIZE_PX)
    codes = range(max(first, ord(" ")), first + RANGE_SIZE)
    glyphs = (
        sized(_GLYPH, _glyph(font, code)) for code in codes if has_character(probe, chr(code))
    )
    head = sized(_NAME, face.encode()) + sized(_RANGE, f"{first}-{codes[-1]}".encode())
    return sized(_STACK, head + b"".join(glyphs))


def _glyph(font: ImageFont.FreeTypeFont, code: int) -> bytes:
    box = [edge / _FINER for edge in font.getbbox(chr(code), anchor="ls")]
    left, top = math.floor(box[0]), math.floor(box[1])
    width, height = math.ceil(box[2]) - left, math.ceil(box[3]) - top
    image = Image.new("L", [(side + 2 * _BORDER_PX) * _FINER for side in (width, height)])
    origin = ((_BORDER_PX - left) * _FINER, (_BORDER_PX - top) * _FINER)
    ImageDraw.Draw(image).text(origin, chr(code), fill=255, font=font, anchor="ls")
    ink = np.asarray(image) >= 128
    bitmap = sized(_BITMAP, _distance_field(ink).tobytes()) if ink.any() else b""
    return b"".join(
        [
            number(_ID, code) + bitmap,
            number(_WIDTH, width if bitmap else 0) + number(_HEIGHT, height if bitmap else 0),
            signed(_LEFT, left) + signed(_TOP, -top - _ASCENT_PX),
            number(_ADVANCE, round(font.getlength(chr(code)) / _FINER)),
        ]
    )


def _distance_field(ink: Array) -> Array:
    from scipy.ndimage import distance_transform_edt as distance  # slow to load

    outside = np.where(ink, 0.5 - distance(ink), distance(~ink) - 0.5) / _FINER
    coarse = outside.reshape(len(ink) // _FINER, _FINER, -1, _FINER).mean(axis=(1, 3))
    return np.rint(255 * np.clip(_EDGE_LEVEL - coarse / _REACH_PX, 0, 1)).astype(np.uint8)
