"""Turns at work that only one of the processes on a database should do."""

from sqlalchemy import Connection, select

from app.store.database import Store
from app.store.tables import leases


def take_lease(store: Store, name: str, now: float, seconds: float) -> bool:
    """Whether the work is due. If so, it is ours, and not due again for `seconds`."""
    with store.reading() as db:  # mostly it is not, which needs no turn at writing
        if is_held(db, name, now):
            return False
    with store.writing() as db:
        if is_held(db, name, now):
            return False
        set_lease(db, name, now, seconds)
    return True


def set_lease(db: Connection, name: str, now: float, seconds: float) -> None:
    db.execute(leases.delete().where(leases.c.name == name))
    db.execute(leases.insert(), {"name": name, "taken_at": now, "seconds": seconds})


def is_held(db: Connection, name: str, now: float, grace_s: float = 0.0) -> bool:
    """A lease from a clock that ran far ahead does not hold."""
    row = db.execute(select(leases).where(leases.c.name == name)).first()
    return row is not None and abs(now - row.taken_at) < row.seconds + grace_s
