"""Small stand-ins for the warm-up's stages, in a module that helper processes can import."""

import multiprocessing

from app.jit import kernel
from tests.support.processes import eventually


@kernel
def doubled(x):
    return 2 * x


@kernel
def tripled(x):
    return 3 * x


def quick(_):
    doubled(1)


def held_up(gate):
    """A helper compiles only once the file `gate` exists."""
    if multiprocessing.parent_process():
        eventually(gate.exists, within_s=120)
    tripled(1)
