"""The ways in which people type the name of a place."""

import string
import unicodedata


def exact(place, random):
    return place.name


def plain(place, random):
    """In lower case and without accents."""
    parts = unicodedata.normalize("NFKD", place.name.lower())
    return "".join(part for part in parts if not unicodedata.combining(part))


def mistyped(place, random):
    """With one letter dropped, added, changed, or swapped with the character after it."""
    text = place.name
    letters = [at for at, character in enumerate(text) if character.isalpha()]
    if len(letters) < 2:
        return text
    at, other = random.choice(letters), random.choice(string.ascii_lowercase)
    typos = [
        text[:at] + text[at + 1 :],
        text[:at] + other + text[at:],
        text[:at] + other + text[at + 1 :],
        text[:at] + text[at + 1 : at + 2] + text[at] + text[at + 2 :],
    ]
    return random.choice([typo for typo in typos if typo.lower() != text.lower()])


def unfinished(place, random):
    """Without the last third of its last word. A house is typed with its number first."""
    *start, last = number_first(place, random).split()
    return " ".join([*start, last[: max(1, 2 * len(last) // 3)]])


def number_first(place, random):
    return f"{place.house_number} {place.street}" if place.category == "address" else place.name


WAYS = (exact, plain, number_first, mistyped, unfinished)
