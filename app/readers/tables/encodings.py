"""Telling how text was encoded."""

import codecs
import re
from itertools import islice

from app.errors import InvalidInput
from app.readers.report import Report
from app.readers.tables.options import TableOptions

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Latin code pages differ in a few letters, too few for statistics on street names. The right page
# is the one whose letters belong to a single language.
_ALPHABETS = {
    "cp1252": ("àâæçéèêëîïôœùûüÿ", "äöüßé", "æøåéäöü", "áàâãçéêíóôõúü", "áéíñóúüàèìòùçï"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýžäĺľôŕ", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("çğıİöşüâî",),
}
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "cp949", "cp950", "gbk"]
_PUNCTUATION = set("\xa0€£°ºª«»‘’“”–—…·´")
_HIGH_RUN = re.compile(rb"[\x80-\xff][\x40-\x7e\x80-\xff]*")
_STRAY = "rpss-stray-byte"
_SAMPLED_WORDS = 5000


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY, _as_western)


def as_utf8(data: bytes, name: str, options: TableOptions, report: Report) -> bytes:
    """The same text in UTF-8 with no byte-order mark. A guessed code page gets a warning."""
    encoding = marked_encoding(data) or options.encoding
    if encoding is None and data.isascii():
        return data
    if encoding is None:
        encoding = guess_encoding(data)
        if encoding != "utf-8":
            report.warn(
                f"{name} is not UTF-8 and was read as {encoding}. If names look wrong, give its "
                f"encoding, such as {options.spell('encoding', 'cp1250')}."
            )
    stated_page = options.encoding is not None and encoding == options.encoding
    errors = _STRAY if encoding.startswith("utf-8") and not stated_page else "strict"
    try:
        return data.decode(encoding, errors).removeprefix("\ufeff").encode()
    except UnicodeError:
        raise InvalidInput(
            f"{name} is not {encoding} text. If it is text, give its encoding, such as "
            f"{options.spell('encoding', 'cp1252')}."
        ) from None


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, show."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:200:2].count(0), data[1:200:2].count(0)
    if abs(even - odd) > len(data[:200]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def guess_encoding(data: bytes) -> str:
    """UTF-8, also with a few stray bytes, or else the likeliest Windows code page."""
    words = [match[0] for match in islice(_HIGH_RUN.finditer(data), _SAMPLED_WORDS)]
    sample = b" ".join(words)
    text = sample.decode(errors="replace")
    broken = text.count("\ufffd")
    if 2 * broken <= sum(not letter.isascii() for letter in text):
        return "utf-8"
    # In Latin text accented letters stand alone or in pairs; other scripts are all high bytes.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    is_latin = sum(map(len, runs)) < 1.6 * len(runs)
    return (_latin_page(sample) if is_latin else _other_page(sample)) or "cp1252"


def _latin_page(sample: bytes) -> str | None:
    for page, alphabets in _ALPHABETS.items():
        used = {c for c in sample.decode(page, "replace") if not c.isascii()} - _PUNCTUATION
        if any(used <= set(alphabet + alphabet.upper()) for alphabet in alphabets):
            return page
    return None


def _other_page(sample: bytes) -> str | None:
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHER_PAGES).best()
    return best.encoding if best else None
