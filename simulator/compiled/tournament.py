"""A fixed set of whole numbers, whose least can be read and replaced with no branch that depends on them.

It is a tournament tree in a plain array. The numbers are in its second half, and each place before them holds the
lesser of its two children, so place 1 holds the least. An entry has its number in the high bits, and in the low bits
the place where it started.
"""

import numpy as np

from simulator.compiled.arrays import Ints
from simulator.compiled.jit import helper

_PLACE_BITS = 8
_PLACE = 2**_PLACE_BITS - 1
_ONE = np.uint64(1)  # places are unsigned, so that no negative index is looked for
_NO_ENTRY = np.iinfo(np.int64).max


def new_tournament(size: int) -> Ints:
    """Return so many zeros: at most 128."""
    leaves = 1 << (size - 1).bit_length()
    tree = np.full(2 * leaves, _NO_ENTRY)
    tree[leaves : leaves + size] = range(leaves, leaves + size)
    for place in reversed(range(1, leaves)):
        tree[place] = min(tree[2 * place], tree[2 * place + 1])
    return tree


@helper
def least(tree: Ints) -> int:
    return int(tree[1] >> _PLACE_BITS)


@helper
def replace_least(tree: Ints, number: int) -> None:
    start = tree[1] & _PLACE
    _climb(tree, np.uint64(start), number << _PLACE_BITS | start)


@helper
def put(tree: Ints, leaf: int, entry: int) -> None:
    """Change an entry, in a tree whose owner knows from each one which leaf it has."""
    _climb(tree, np.uint64(len(tree) >> 1) + np.uint64(leaf), entry)


@helper
def _climb(tree: Ints, place: np.uint64, winner: int) -> None:
    while place > _ONE:
        tree[place] = winner
        winner = min(winner, tree[place ^ _ONE])
        place >>= _ONE
    tree[1] = winner


@helper
def lower_all(tree: Ints, amount: int) -> None:
    """Take an amount from every number, but leave none below zero."""
    for place in range(len(tree)):
        if tree[place] != _NO_ENTRY:
            tree[place] = max(tree[place] - (amount << _PLACE_BITS), tree[place] & _PLACE)
