import pytest

from app.geo.places.words import squeezed, words


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Töölönkatu 21A", "toolonkatu 21 a"),
        ("Emil-Gött-STRAßE", "emil gott strasse"),
        ("St. Brendan’s", "st brendans"),
        ("Østerå, Łódź, İzmir, Diyarbakır", "ostera lodz izmir diyarbakir"),
        ("Οδός ΕΡΜΟΎ", "οδοσ ερμου"),
        ("Ёлки", "елки"),
        ("Ｎｏ．１２ ٣", "no 12 3"),
        ("Haupt\u00adbahnhof", "hauptbahnhof"),
        ("中環 Central", "中環 central"),
        ("彌敦道100號", "彌敦 敦道 100 號"),
        ("दिल्ली", "दिल्ली"),
        ("<\x00\ud800>", ""),
    ],
)
def test_words_leave_out_what_people_vary(text, expected):
    assert words(text) == expected.split()


def test_squeezing_keeps_numbers_apart():
    assert squeezed(" Mill  Lane 5-7 b ") == "milllane5 7b"
