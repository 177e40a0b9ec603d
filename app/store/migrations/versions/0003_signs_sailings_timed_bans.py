"""Tables for signs, ferries' intervals and timed bans. The next import of a map fills them."""

from alembic import op
from sqlalchemy import JSON, Boolean, Double, Integer, Text

from app.store.tables import column, key

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "timed_bans",
        key("position", Integer),
        column("links", JSON),
        column("times", JSON),
        column("spares_local_traffic", Boolean),
    )
    op.create_table(
        "signs",
        key("link", Integer),
        column("exit_ref", Text),
        column("destination", Text),
        column("destination_ref", Text),
    )
    op.create_table(
        "sailings",
        key("link", Integer),
        column("line", Integer),
        column("interval_s", Double),
    )
