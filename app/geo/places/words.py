"""Text without what people leave out or vary: case, accents and punctuation."""

import re
import unicodedata

# Letters that Unicode does not decompose.
_PLAIN = dict(zip("øđðłħıŧə", "oddlhite", strict=True)) | {"æ": "ae", "œ": "oe", "þ": "th"}
_APOSTROPHES = "'’‘ʼ`´"
# Latin, Greek and Cyrillic accents, and Hebrew and Arabic vowel points. Later marks are letters.
_LAST_OPTIONAL_MARK = "\u06ff"
# Scripts written without spaces: Thai, Lao, Myanmar, Khmer, kana and Han.
_UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff\U00020000-\U000323af"
_RUN = re.compile(f"[0-9]+|[{_UNSPACED}]+|[^ 0-9{_UNSPACED}]+")
_IS_UNSPACED = re.compile(f"[{_UNSPACED}]").match
_NEEDLESS_SPACE = re.compile("(?<![0-9]) | (?![0-9])")


class _Folding(dict[int, str]):
    """A table for `str.translate` that fills itself."""

    def __missing__(self, code: int) -> str:
        if chr(code) in _APOSTROPHES:
            return ""
        parts = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", chr(code)).casefold())
        folded = "".join(map(_fold_part, parts))
        if code <= 0xFFFF:  # so that the table stays small, whatever is typed
            self[code] = folded
        return folded


def _fold_part(character: str) -> str:
    kind = unicodedata.category(character)
    if kind == "Cf" or (kind == "Mn" and character <= _LAST_OPTIONAL_MARK):
        return ""
    if kind == "Nd":
        return str(unicodedata.digit(character))
    return _PLAIN.get(character, character) if kind[0] in "LMN" else " "


_FOLDING = _Folding()


def words(text: str) -> list[str]:
    """The folded words of a text. "21a" is two, and Chinese gives each pair of characters."""
    found = []
    for run in _RUN.findall(text.translate(_FOLDING)):
        if len(run) > 2 and _IS_UNSPACED(run):
            found += [run[at : at + 2] for at in range(len(run) - 1)]
        else:
            found.append(run)
    return found


def squeezed(text: str) -> str:
    """The folded text with no spaces, but for those that keep two numbers apart."""
    return _NEEDLESS_SPACE.sub("", " ".join(text.translate(_FOLDING).split()))


def is_number(word: str) -> bool:
    return "0" <= word[0] <= "9"
