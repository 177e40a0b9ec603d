import heapq

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from app.routing.search.heap import ENTRY, pop, push


@given(st.lists(st.none() | st.integers(0, 20).map(float), max_size=80))
def test_it_gives_the_keys_that_heapq_gives(steps):
    heap, twin = np.zeros(81, ENTRY), []
    for label, key in enumerate(steps):
        if key is not None:
            push(heap, len(twin), key, label)
            heapq.heappush(twin, key)
        elif twin:
            key, label = pop(heap, len(twin))
            assert key == heapq.heappop(twin) == steps[label]
