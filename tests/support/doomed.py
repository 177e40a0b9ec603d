"""The `rpss` command, but killed with SIGKILL at the worst moment of a change.

python -m tests.support.doomed before-commit|after-commit|caching ARGUMENTS...
"""

import os
import signal
import sys
from contextlib import contextmanager

from app.cli.main import main
from app.service.state import array_cache
from app.store.database import Store
from app.store.versions import load_versions

writing = Store.writing


def die_at(point):
    if point == moment:
        os.kill(os.getpid(), signal.SIGKILL)


@contextmanager
def doomed_writing(store):
    with writing(store) as db:
        before = load_versions(db).traffic
        yield db
        is_change = load_versions(db).traffic != before
        die_at(is_change and "before-commit")
    die_at(is_change and "after-commit")


def write_half(file, tree):
    file.write(b"half")
    file.flush()
    die_at("caching")


if __name__ == "__main__":
    moment = sys.argv.pop(1)
    Store.writing = doomed_writing
    if moment == "caching":
        array_cache.write_tree = write_half
    main()
