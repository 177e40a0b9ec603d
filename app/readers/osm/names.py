"""What things are called, and how an address is written."""

import re

from app.readers.osm.elements import Tags, values

# `name`, `name:sv`, `alt_name:zh-Hant` and so on, but not `name:etymology` or `name:left`.
_NAME_KEY = re.compile(
    r"((alt|short|old|official|int|loc|nat|reg)_)?name(:[a-z]{2,3}([-_][A-Za-z]+)*)?"
)
# Countries that write "5 High Street", and those that put the postcode after the city.
_NUMBER_FIRST = "AU CA DZ FR GB HK IE IL IN LK LU MA MC MY NZ PH PK SG TH TN US VN ZA"
_CITY_FIRST = "AU CA GB HK IE IN LK NZ PK SG TH US VN ZA"


def other_names(tags: Tags) -> tuple[str, ...]:
    """Every name but the main one, each once."""
    names = (
        name
        for key, text in tags.items()
        if "name" in key and _NAME_KEY.fullmatch(key)
        for name in values(text)
    )
    return tuple(name for name in dict.fromkeys(names) if name != tags.get("name"))


def house_name(street: str, number: str, country: str | None) -> str:
    """The street and the number, in the country's order."""
    parts = (number, street) if country in _NUMBER_FIRST.split() else (street, number)
    return " ".join(filter(None, parts))


def address_line(house: str, postcode: str, city: str, country: str | None) -> str:
    """A whole address on one line. Any part may be empty."""
    town = (city, postcode) if country in _CITY_FIRST.split() else (postcode, city)
    return ", ".join(filter(None, (house, " ".join(filter(None, town)))))
