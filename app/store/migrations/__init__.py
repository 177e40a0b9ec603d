"""The schema's history. A revision is the next number, in a file `versions/NUMBER_what.py`."""

from pathlib import Path

from sqlalchemy import Connection, inspect, text

from app.errors import InvalidInput

FOLDER = Path(__file__).parent
REVISIONS = sorted(path.name[:4] for path in FOLDER.glob("versions/[0-9]*.py"))
_ADVISORY_LOCK = int.from_bytes(b"rpss")


def is_current(db: Connection) -> bool:
    """Whether the schema is this release's. One that a later release made is refused."""
    if not inspect(db).has_table("alembic_version"):
        return False
    revision = db.scalar(text("SELECT version_num FROM alembic_version"))
    if revision is not None and revision not in REVISIONS:
        raise InvalidInput(
            f"The database has schema {revision}, from a newer release of RPSS or from another "
            f"program; this release knows up to {REVISIONS[-1]}. Upgrade RPSS, or set "
            "RPSS_DATABASE_URL to another database."
        )
    return revision == REVISIONS[-1]


def upgrade(db: Connection) -> None:
    """Bring the schema up to date, inside the caller's transaction and one process at a time."""
    from alembic import command
    from alembic.config import Config

    if db.dialect.name == "postgresql":
        db.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _ADVISORY_LOCK})
    if not is_current(db):
        config = Config(attributes={"connection": db})
        config.set_main_option("script_location", str(FOLDER).replace("%", "%%"))
        command.upgrade(config, "head")
