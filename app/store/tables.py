"""The database's tables. `migrations/` creates them, and a test holds the two together.

The network's tables refer to one another by position. Traffic data refers to links by id, beside a
`mark` that tells which road had that id (see `link_keys`), so that it outlasts a new import.
"""

from enum import StrEnum
from typing import Any

from geoalchemy2 import Geometry
from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    SmallInteger,
    Table,
    Text,
)
from sqlalchemy.types import TypeEngine

from app.traffic.records import DAY_TYPES


class Origin(StrEnum):
    """What brought a row. Where several speak of one link, the later in this list holds."""

    FIT = "fit"
    NETWORK = "network"  # came with the network, and goes with it
    IMPORT = "import"


def geometry(kind: str) -> TypeEngine[bytes]:
    """Longitudes and latitudes: real geometry in PostGIS, and WKB in SQLite."""
    postgis = Geometry(kind, srid=4326, spatial_index=False)
    return LargeBinary().with_variant(postgis, "postgresql")


def column(name: str, kind: Any) -> Column[Any]:
    return Column(name, kind, nullable=False)


def key(name: str, kind: Any) -> Column[Any]:
    return Column(name, kind, primary_key=True, autoincrement=False)


metadata = MetaData()

meta = Table(
    "meta",
    metadata,
    key("database_id", Text),
    Column("network_info", JSON),
    column("network_version", Text),
    column("model_version", Text),
    column("places_version", Text),
    column("segments_version", Text),
    column("incidents_version", Text),
    column("feeds_version", Text),
    column("traffic_version", BigInteger),
)

nodes = Table(
    "nodes",
    metadata,
    key("position", Integer),
    column("id", Text),
    column("name", Text),
    column("geom", geometry("POINT")),
)

links = Table(
    "links",
    metadata,
    key("position", Integer),
    column("id", Text),
    column("name", Text),
    column("ref", Text),
    column("tail", Integer),
    column("head", Integer),
    column("length_m", Double),
    column("free_time_s", Double),
    column("road_class", Text),
    column("flags", SmallInteger),
    column("osm_way", BigInteger),
    column("osm_nodes", LargeBinary),  # little-endian int64, one for each point
    column("geom", geometry("LINESTRING")),
)

movements = Table(
    "movements",
    metadata,
    key("position", Integer),
    column("from_link", Integer),
    column("to_link", Integer),
    column("delay_s", Double),
)

banned_paths = Table(
    "banned_paths",
    metadata,
    key("path", Integer),
    key("step", Integer),
    column("link", Integer),
)

timed_bans = Table(
    "timed_bans",
    metadata,
    key("position", Integer),
    column("links", JSON),
    column("times", JSON),  # a list of [is banned, [opening hours, ...]]
    column("spares_local_traffic", Boolean),
)

signs = Table(
    "signs",
    metadata,
    key("link", Integer),
    column("exit_ref", Text),
    column("destination", Text),
    column("destination_ref", Text),
)

sailings = Table(
    "sailings",
    metadata,
    key("link", Integer),
    column("line", Integer),
    column("interval_s", Double),
)

curves = Table(
    "curves",
    metadata,
    key("origin", Text),
    key("number", Integer),
    column("source", Text),
    column("knots", LargeBinary),  # little-endian float32: time of day, mean, deviation
)

link_profiles = Table(
    "link_profiles",
    metadata,
    key("origin", Text),
    key("link_id", Text),
    column("mark", LargeBinary),
    *(column(f"{day}_curve", Integer) for day in DAY_TYPES),  # of the same origin; -1 for none
    column("mean_scale", Double),
    column("sd_scale", Double),
    column("loading", Double),
    column("memory", Integer),
)

correlations = Table(
    "correlations",
    metadata,
    key("origin", Text),
    key("link_id", Text),
    key("other_link_id", Text),  # sorts after `link_id`
    column("mark", LargeBinary),
    column("other_mark", LargeBinary),
    column("rho", Double),
)

tolls = Table(
    "tolls",
    metadata,
    key("origin", Text),
    key("link_id", Text),
    key("day", Text),
    key("start_s", Integer),
    column("mark", LargeBinary),
    column("toll", Double),
)

segments = Table(
    "segments",
    metadata,
    key("segment_id", Text),
    key("link_id", Text),
    column("mark", LargeBinary),
    Column("covered", Double),  # the share of the link that is in the segment; NULL is all
    Column("length_m", Double),  # of the whole segment; NULL is that of its links
)

# Of the segments that were given by their place. Two points are only the ends.
segment_shapes = Table(
    "segment_shapes",
    metadata,
    key("segment_id", Text),
    column("geom", geometry("LINESTRING")),
    Column("length_m", Double),  # as the file stated it
)

fit = Table(
    "fit",
    metadata,
    key("fitted_at", Double),
    Column("calibration", JSON),
    Column("persistence", JSON),
    Column("summary", JSON),
)

places = Table(
    "places",
    metadata,
    key("origin", Text),
    key("position", Integer),
    column("id", Text),
    column("name", Text),
    column("category", Text),
    column("street", Text),
    column("house_number", Text),
    column("postcode", Text),
    column("city", Text),
    column("address", Text),
    column("osm_tag", Text),
    column("other_names", Text),  # a JSON list
    column("geom", geometry("POINT")),
)

areas = Table(
    "areas",
    metadata,
    key("position", Integer),
    column("kind", Text),
    column("geom", geometry("GEOMETRY")),
)

reading_batches = Table(
    "reading_batches",
    metadata,
    key("kind", Text),
    key("version", BigInteger),
    column("network", Text),
    column("received_at", Double),
    column("readings", LargeBinary),
)

reading_links = Table(
    "reading_links",
    metadata,
    key("network", Text),
    column("link_keys", LargeBinary),
    column("marks", LargeBinary),
)

incidents = Table(
    "incidents",
    metadata,
    key("id", Text),
    Column("feed", Text),
    column("start", Double),
    Column("end", Double),
    column("speed_factor", Double),
    column("description", Text),
    column("links", JSON),
    column("received_at", Double),
    column("marks", LargeBinary),
    Column("overruled_at", Double),  # when an operator lifted what a feed still lists
)

feeds = Table(
    "feeds",
    metadata,
    key("name", Text),
    Column("polled_at", Double),
    Column("answered_at", Double),
    Column("changed_at", Double),
    column("failures", Integer),
    Column("error", Text),
    column("accepted", Integer),
    column("ignored", Integer),
    column("digest", Text),
    column("etag", Text),
    column("last_modified", Text),
    column("reading", Text),
    Column("address", Text),
    Column("report", JSON),
)

leases = Table(
    "leases",
    metadata,
    key("name", Text),
    column("taken_at", Double),
    column("seconds", Double),
)

for _table in (nodes, links, places, areas):
    Index(f"{_table.name}_geom", _table.c.geom, postgresql_using="gist").ddl_if("postgresql")
