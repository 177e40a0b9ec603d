import numpy as np
import pytest
from google.protobuf.empty_pb2 import Empty
from google.protobuf.unknown_fields import UnknownFieldSet

from app.geo.maps.font import BOLD, REGULAR
from app.geo.maps.glyphs import glyph_range

EDGE = 191


def fields(message):
    return [(each.field_number, each.data) for each in UnknownFieldSet(Empty.FromString(message))]


def glyphs(face, first):
    ((_, stack),) = fields(glyph_range(face, first))
    found = [dict(fields(content)) for number, content in fields(stack) if number == 3]
    return {chr(glyph[1]): glyph for glyph in found}


def bitmap(glyph):
    return np.frombuffer(glyph[2], np.uint8).reshape(glyph[4] + 6, glyph[3] + 6)


@pytest.mark.parametrize("letter", "OΟО")  # Latin, Greek and Cyrillic
def test_an_o_is_a_ring_of_ink_within_a_clear_border(letter):
    glyph = glyphs(REGULAR, ord(letter) // 256 * 256)[letter]
    ink = bitmap(glyph) > EDGE
    assert np.count_nonzero(np.diff(ink[len(ink) // 2])) == 4
    assert ink.sum() == ink[3:-3, 3:-3].sum()
    assert abs(glyph[7] - glyph[3]) <= 2


def test_bold_has_more_ink_and_a_space_has_none():
    regular, bold = glyphs(REGULAR, 0), glyphs(BOLD, 0)
    assert (bitmap(bold["H"]) > EDGE).sum() > 1.2 * (bitmap(regular["H"]) > EDGE).sum()
    assert 2 not in regular[" "] and regular[" "][7] > 0


def test_what_the_font_lacks_is_left_out():
    assert glyphs(REGULAR, 0x4E00) == {}
