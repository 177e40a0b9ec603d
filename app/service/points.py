"""Coordinates as people paste them."""

import re

from app.errors import InvalidInput
from app.geo.records import Point

_DEGREES = r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*°?"
_WITH_MINUTES = re.compile(
    r"""(\d{1,3})°\s*([0-5]?\d(?:\.\d+)?)['′’]\s*(?:([0-5]?\d(?:\.\d+)?)["″”])?"""
)
_COORDINATES = re.compile(
    rf"[\s(\[]*{_DEGREES}\s*([NS]?)(?:\s*[,;]|\s(?=\S*\.))\s*{_DEGREES}\s*([EW]?)[\s)\]]*",
    re.IGNORECASE,
)


def coordinates(text: str, field: str) -> Point | None:
    """The point in `lat,lon` as people paste it, or None if the text is something else."""
    found = _COORDINATES.fullmatch(_WITH_MINUTES.sub(_as_decimal, text.replace("−", "-")))
    if found is None:
        return None
    lat, lon = float(found[1]), float(found[3])
    lat, lon = -lat if found[2].upper() == "S" else lat, -lon if found[4].upper() == "W" else lon
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise InvalidInput(f"{field}: give lat,lon, from -90 to 90 and from -180 to 180.")
    return Point(lon, lat)


def _as_decimal(angle: re.Match[str]) -> str:
    degrees, minutes, seconds = (float(part or 0) for part in angle.groups())
    return f"{degrees + minutes / 60 + seconds / 3600:.9f}"
