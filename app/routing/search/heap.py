"""A binary min-heap of labels in an array. The caller keeps its size."""

import numpy as np

from app.arrays import Array
from app.jit import inlined

ENTRY = np.dtype([("key", "f8"), ("label", "i8")])


@inlined
def push(heap: Array, size: int, key: float, label: int) -> None:
    at = size
    while at > 0 and heap[(at - 1) >> 1].key > key:
        above = (at - 1) >> 1
        heap[at].key, heap[at].label = heap[above].key, heap[above].label
        at = above
    heap[at].key, heap[at].label = key, label


@inlined
def pop(heap: Array, size: int) -> tuple[float, int]:
    key, label, last = heap[0].key, heap[0].label, size - 1
    at, below = 0, 1
    while below < last:
        below += heap[below + 1].key < heap[below].key
        heap[at].key, heap[at].label = heap[below].key, heap[below].label
        at, below = below, 2 * below + 1
    push(heap, at, heap[last].key, heap[last].label)
    return key, label
