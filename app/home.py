"""The default folders for data and caches, which lie in the user's home."""

from collections.abc import Callable
from pathlib import Path

import platformdirs

# Containers often run as a number that has no home. Debian gives such users this one. Writing
# there fails as in any read-only folder, which every caller must handle anyway.
_NO_HOME = Path("/nonexistent")


def data_folder() -> Path:
    return _ours(platformdirs.user_data_path)


def cache_folder() -> Path:
    return _ours(platformdirs.user_cache_path)


def _ours(find: Callable[[str], Path]) -> Path:
    try:
        folder = find("rpss")
    except RuntimeError:
        return _NO_HOME / "rpss"
    return folder if folder.is_absolute() else _NO_HOME / "rpss"  # older releases give "~/..."
