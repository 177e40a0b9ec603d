"""The turns that a network's shape allows, before any rule bans one."""

import numpy as np

from app.arrays import Array, group_offsets, ranges


def meeting_links(tail: Array, head: Array) -> tuple[Array, Array]:
    """Every pair of links where the first ends and the second starts, sorted by the first."""
    nodes = int(max(tail.max(initial=-1), head.max(initial=-1))) + 1
    first = group_offsets(tail, nodes)
    counts = np.diff(first)[head]
    to_link = np.argsort(tail, kind="stable")[ranges(first[head], counts)]
    return np.repeat(np.arange(len(head), dtype=np.int32), counts), to_link.astype(np.int32)


def free_turns(tail: Array, head: Array) -> tuple[Array, Array]:
    """`meeting_links` without U-turns, except where a link has no other way on."""
    from_link, to_link = meeting_links(tail, head)
    turns_back = (head[to_link] == tail[from_link]) & (tail[from_link] != head[from_link])
    has_way_on = np.bincount(from_link[~turns_back], minlength=len(head)) > 0
    keep = ~turns_back | ~has_way_on[from_link]
    return from_link[keep], to_link[keep]
