"""The first schema."""

from uuid import uuid4

from alembic import op
from sqlalchemy import JSON, BigInteger, Column, Double, Integer, LargeBinary, SmallInteger, Text

from app.store.tables import column, geometry, key

revision = "0001"
down_revision = None

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun", "holiday")


def upgrade() -> None:
    postgresql = op.get_bind().dialect.name == "postgresql"
    if postgresql:
        op.execute("CREATE EXTENSION IF NOT EXISTS postgis")
    _create_tables()
    _create_live_tables()
    if postgresql:
        for table in ("nodes", "links", "places", "areas"):
            op.create_index(f"{table}_geom", table, ["geom"], postgresql_using="gist")
    op.execute(f"INSERT INTO meta VALUES ('{uuid4().hex}', NULL, '', '', '', '', '', '', 0)")


def _create_tables() -> None:
    op.create_table(
        "meta",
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
    op.create_table(
        "nodes",
        key("position", Integer),
        column("id", Text),
        column("name", Text),
        column("geom", geometry("POINT")),
    )
    op.create_table(
        "links",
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
        column("osm_nodes", LargeBinary),
        column("geom", geometry("LINESTRING")),
    )
    op.create_table(
        "movements",
        key("position", Integer),
        column("from_link", Integer),
        column("to_link", Integer),
        column("delay_s", Double),
    )
    op.create_table(
        "banned_paths",
        key("path", Integer),
        key("step", Integer),
        column("link", Integer),
    )
    op.create_table(
        "curves",
        key("origin", Text),
        key("number", Integer),
        column("source", Text),
        column("knots", LargeBinary),
    )
    op.create_table(
        "link_profiles",
        key("origin", Text),
        key("link_id", Text),
        column("mark", LargeBinary),
        *(column(f"{day}_curve", Integer) for day in DAYS),
        column("mean_scale", Double),
        column("sd_scale", Double),
        column("loading", Double),
        column("memory", Integer),
    )
    op.create_table(
        "correlations",
        key("origin", Text),
        key("link_id", Text),
        key("other_link_id", Text),
        column("mark", LargeBinary),
        column("other_mark", LargeBinary),
        column("rho", Double),
    )
    op.create_table(
        "tolls",
        key("origin", Text),
        key("link_id", Text),
        key("day", Text),
        key("start_s", Integer),
        column("mark", LargeBinary),
        column("toll", Double),
    )
    op.create_table(
        "segments",
        key("segment_id", Text),
        key("link_id", Text),
        column("mark", LargeBinary),
    )
    op.create_table(
        "fit",
        key("fitted_at", Double),
        Column("calibration", JSON),
        Column("persistence", JSON),
    )
    op.create_table(
        "places",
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
        column("other_names", Text),
        column("geom", geometry("POINT")),
    )
    op.create_table(
        "areas",
        key("position", Integer),
        column("kind", Text),
        column("geom", geometry("GEOMETRY")),
    )


def _create_live_tables() -> None:
    op.create_table(
        "reading_batches",
        key("kind", Text),
        key("version", BigInteger),
        column("network", Text),
        column("received_at", Double),
        column("readings", LargeBinary),
    )
    op.create_table(
        "reading_links",
        key("network", Text),
        column("link_keys", LargeBinary),
        column("marks", LargeBinary),
    )
    op.create_table(
        "incidents",
        key("id", Text),
        Column("feed", Text),
        column("start", Double),
        Column("end", Double),
        column("speed_factor", Double),
        column("description", Text),
        column("links", JSON),
        column("received_at", Double),
        column("marks", LargeBinary),
    )
    op.create_table(
        "feeds",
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
    )
    op.create_table(
        "leases",
        key("name", Text),
        column("taken_at", Double),
        column("seconds", Double),
    )
