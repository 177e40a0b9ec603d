"""What an operator's page shows of the fit and the feeds, and events that an operator overruled."""

from alembic import op
from sqlalchemy import JSON, Column, Double, Text

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("fit", Column("summary", JSON))
    op.add_column("feeds", Column("address", Text))
    op.add_column("feeds", Column("report", JSON))
    op.add_column("incidents", Column("overruled_at", Double))
