import pytest

from app.errors import InvalidInput
from app.readers.documents import MAX_DEPTH, parse_json, parse_xml


@pytest.mark.parametrize(
    ("parse", "opens", "closes"), [(parse_json, b"[", b"]"), (parse_xml, b"<a>", b"</a>")]
)
def test_nesting_is_limited(parse, opens, closes):
    assert len(parse(opens * MAX_DEPTH + closes * MAX_DEPTH, "feed")) == 1
    with pytest.raises(InvalidInput, match=f"more than {MAX_DEPTH} levels"):
        parse(opens * (MAX_DEPTH + 1) + closes * (MAX_DEPTH + 1), "feed")


def test_brackets_in_json_strings_are_not_nesting():
    assert parse_json(b'["\\\\", "\\"' + b"[" * 99 + b'"]', "feed") == ["\\", '"' + "[" * 99]


def test_xml_tags_lose_case_and_namespace():
    root = parse_xml(b'<?xml version="1.0"?><List xmlns="urn:x"><ID>7</ID></List>', "feed")
    assert root.findtext("id") == "7"


def test_xml_entities_are_refused():
    with pytest.raises(InvalidInput, match="DOCTYPE"):
        parse_xml(b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "feed")
