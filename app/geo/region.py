"""What a position tells about local time, holidays and the rule of the road."""

from functools import cache
from importlib.resources import files

# ISO 3166-1 alpha-2.
_LEFT_HAND_TRAFFIC = """
AG AI AU BB BD BM BN BS BT BW CC CK CX CY DM FJ FK GB GD GG GS GY HK ID IE IM IN JE JM JP KE KI KN
KY LC LK LS MO MS MT MU MV MW MY MZ NA NF NP NR NU NZ PG PK PN SB SC SG SH SR SZ TC TH TK TL TO TT
TV TZ UG VC VG VI WS ZA ZM ZW
"""


def guess_region(lon: float, lat: float) -> tuple[str, str | None]:
    """The IANA time zone and the ISO country code at a point. The high seas have no country."""
    import tzfpy  # slow to load, and only imports need it

    timezone = tzfpy.get_tz(float(lon), float(lat)) or "UTC"
    return timezone, _countries_by_timezone().get(timezone)


def drives_on_left(country: str | None) -> bool:
    """Whether traffic keeps left in a country. An unknown one keeps right."""
    return country is not None and country.upper() in _LEFT_HAND_TRAFFIC.split()


@cache
def _countries_by_timezone() -> dict[str, str]:
    table = (files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8")
    rows = (line.split("\t") for line in table.splitlines() if line and not line.startswith("#"))
    return {row[2]: row[0] for row in rows}
