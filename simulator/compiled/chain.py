"""A queue of small whole numbers, any of which can leave it at once. It is a ring of links through one extra row."""

from typing import Any

import numpy as np

from simulator.compiled.arrays import Ints
from simulator.compiled.jit import helper, record

Chain = Any
_LINK = record(before=np.int32, after=np.int32)


def new_chain(size: int, members: Ints | None = None) -> Chain:
    """Return a queue for the numbers below ``size``."""
    chain = np.empty(size + 1, _LINK)
    if members is None:
        chain[size] = size, size
        return chain
    ring = np.append(members, size).astype(np.int64)
    chain["before"][ring], chain["after"][ring] = np.roll(ring, 1), np.roll(ring, -1)
    return chain


@helper
def first(chain: Chain) -> int:
    return int(chain[len(chain) - 1].after)


@helper
def append(chain: Chain, member: int) -> None:
    end = len(chain) - 1
    last = chain[end].before
    chain[member].before, chain[member].after = last, end
    chain[last].after = chain[end].before = member


@helper
def remove(chain: Chain, member: int) -> None:
    link = chain[member]
    chain[link.before].after, chain[link.after].before = link.after, link.before
