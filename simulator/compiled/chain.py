"""A queue of small whole numbers, any of which can leave it at once. It is a ring of links through one extra row."""

from typing import Any

import numpy as np

from simulator.compiled.arrays import Ints
from simulator.compiled.jit import helper, record

Chain = Any
_LINK = record(before=np.uint32, after=np.uint32)  # unsigned, so that no negative index is looked for


def new_chain(size: int, members: Ints | None = None) -> Chain:
    """Return a queue for the numbers below ``size``."""
    chain = np.empty(size + 1, _LINK)
    if members is None:
        chain[size] = size, size
        return chain
    ring = np.concatenate([[size], members, [size]])
    chain["before"][ring[1:]] = ring[:-1]
    chain["after"][ring[:-1]] = ring[1:]
    return chain


@helper
def first(chain: Chain) -> int:
    return int(chain[np.uint64(len(chain) - 1)].after)


@helper
def append(chain: Chain, member: int) -> None:
    end, link = np.uint64(len(chain) - 1), chain[np.uint64(member)]
    last = chain[end].before
    link.before, link.after = last, end
    chain[last].after = chain[end].before = member


@helper
def remove(chain: Chain, member: int) -> None:
    link = chain[np.uint64(member)]
    chain[link.before].after, chain[link.after].before = link.after, link.before
