"""RPSS: when to leave, and which way to go, to arrive on time.

The names in `__all__` are the Python API. Every other module is internal, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from app import errors

if TYPE_CHECKING:
    from app.service.planning import Results, assign, critical_links
    from app.service.public import Rpss

__all__ = ["Results", "Rpss", "assign", "critical_links", "errors"]

_HOMES = {"Rpss": "public"} | dict.fromkeys(("Results", "assign", "critical_links"), "planning")


def __getattr__(name: str) -> Any:
    """Load the engine only when it is used, so that `rpss --help` is quick."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"app.service.{_HOMES[name]}"), name)
