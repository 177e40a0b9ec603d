"""Arrays that follow from the database, kept in files so that a start is quick and workers share.

The files can be deleted at any time. One that is missing or damaged is built again.
"""

import hashlib
import logging
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path

from filelock import FileLock

from app.service.state.array_file import Damaged, Tree, map_tree, write_tree

log = logging.getLogger(__name__)

_PACKAGE = Path(__file__).parents[2]
_BUILDERS = ("network", "geo", "traffic", "routing", "store", "service", "demo")


class ArrayCache:
    """One database's folder of array files. It keeps one version of each part."""

    def __init__(self, cache_dir: Path, database_id: str) -> None:
        self.folder = cache_dir.expanduser() / database_id

    def get(self, part: str, version: str, kind: type[Tree], build: Callable[[], Tree]) -> Tree:
        """A part at a version of the data. Of all processes that lack it, one builds it."""
        key = hashlib.sha256(f"{version} {_code_version()}".encode()).hexdigest()[:24]
        path = self.folder / f"{part}.{key}.arrays"
        with suppress(OSError, Damaged):
            return map_tree(path, kind)
        with ExitStack() as turn:
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
                turn.enter_context(FileLock(self.folder / f"{part}-lock"))
                return map_tree(path, kind)
            except Damaged as error:
                log.warning("%s, so it is built again.", error)
            except OSError:
                pass
            tree = build()
            try:
                self._write(part, path, tree)
                return map_tree(path, kind)
            except (OSError, Damaged) as error:
                log.warning("Cannot use the cache, so %s stay in memory: %s", part, error)
                return tree

    def _write(self, part: str, path: Path, tree: object) -> None:
        for stale in self.folder.glob(f"{part}.*"):
            with suppress(OSError):
                stale.unlink()
        unfinished = path.with_suffix(".unfinished")
        try:
            with unfinished.open("xb") as file:
                write_tree(file, tree)
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)


@cache
def _code_version() -> str:
    """A digest of the code that lays arrays out and fills them."""
    sources = [path for name in _BUILDERS for path in sorted((_PACKAGE / name).rglob("*.py"))]
    sources.append(_PACKAGE / "arrays.py")
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
