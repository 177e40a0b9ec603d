"""Segments' lengths and shapes. Those stored before cover their links whole, as they did."""

from alembic import op
from sqlalchemy import Column, Double, Text

from app.store.tables import column, geometry, key

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("segments", Column("covered", Double))
    op.add_column("segments", Column("length_m", Double))
    op.create_table(
        "segment_shapes",
        key("segment_id", Text),
        column("geom", geometry("LINESTRING")),
        Column("length_m", Double),
    )
