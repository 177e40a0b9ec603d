"""Places, and the areas that are drawn under the roads, in the database."""

import numpy as np
import orjson
from sqlalchemy import ColumnElement, Connection

from app.geo.records import Area, Place
from app.store import bulk, tables
from app.store.shapes import coordinates, points_as_wkb
from app.store.tables import Origin
from app.store.versions import mark_changed

_TEXTS = (
    "id",
    "name",
    "category",
    "street",
    "house_number",
    "postcode",
    "city",
    "address",
    "osm_tag",
)


def save_places(
    db: Connection, origin: Origin, places: list[Place], *, replace: bool = False
) -> None:
    """Add to an origin's places, renewing those with a known id; or replace them all."""
    own = tables.places.c.origin == origin
    earlier = [] if replace else load_places(db, own)
    places = list({place.id: place for place in earlier + places}.values())
    db.execute(tables.places.delete().where(own))
    bulk.insert(
        db,
        tables.places,
        len(places),
        origin=[origin] * len(places),
        position=range(len(places)),
        other_names=[orjson.dumps(place.other_names).decode() for place in places],
        geom=points_as_wkb(np.array([(place.lon, place.lat) for place in places])),
        **{name: [getattr(place, name) for place in places] for name in _TEXTS},
    )
    mark_changed(db, "places")


def load_places(db: Connection, *where: ColumnElement[bool]) -> list[Place]:
    """An operator's own places, and then the network's."""
    texts = dict.fromkeys(_TEXTS, list)
    rows = bulk.read(db, tables.places, *where, geom=coordinates, other_names=list, **texts)
    return [
        Place(
            **dict(zip(_TEXTS, values, strict=True)),
            lon=lon,
            lat=lat,
            other_names=tuple(orjson.loads(other_names)),
        )
        for (lon, lat), other_names, *values in zip(
            rows.pop("geom").tolist(), *rows.values(), strict=True
        )
    ]


def save_areas(db: Connection, areas: list[Area]) -> None:
    db.execute(tables.areas.delete())
    kind, geom = [area.kind for area in areas], [area.wkb for area in areas]
    bulk.insert(db, tables.areas, len(areas), position=range(len(areas)), kind=kind, geom=geom)
    mark_changed(db, "places")


def load_areas(db: Connection) -> list[Area]:
    return list(map(Area, *bulk.read(db, tables.areas, kind=list, geom=list).values()))
