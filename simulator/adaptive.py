"""The adaptive reserve, written once for both engines that follow each request.

From one declared day to the next the operator notes two numbers: the largest reserve that would have left an item
for every consumer, and the smallest that would have met every draw. It keeps an estimate of each, and holds back
the reserve with which the two chances of falling short add up to least.
"""

import math
from typing import Any

import numpy as np

from simulator.compiled.jit import helper, outlined, record

Notes = Any
_SPARE, _WANTED = range(2)
_NOTE = record(today=float, seen=float, age=float, last=float, level=float, recent=float, variance=float)

DAYS_TO_LEARN = 20
"""The declared days after which the estimates have settled."""
_FEWEST_DAYS = 3  # before the reserve first moves
_SLOWEST, _QUICK = 0.01, 0.3  # the weights of the newest day in the two running means
_SHIFT = 3 * math.sqrt(_QUICK / (2 - _QUICK))  # three standard errors of the quick mean
_PRIOR_DAYS = 4  # the weight of a first guess at the variance


def new_notes() -> Notes:
    notes = np.zeros(2, _NOTE)
    notes["today"] = np.nan
    return notes


@helper
def note_request(notes: Notes, spare: int) -> None:
    """Note how many items are free, the reserve included, less the consumers who have gone without."""
    notes[_SPARE].today = min(notes[_SPARE].today, spare)


@helper
def note_draw(notes: Notes, wanted: int) -> None:
    """Note how many reserve items are out, with the draws that have gone without."""
    notes[_WANTED].today = max(notes[_WANTED].today, wanted)


@outlined
def reset(notes: Notes, reserve: int, most: int, spare: int) -> int:
    """Learn from the last declared day, and return the reserve for the one that starts with ``spare`` items free."""
    room, need = notes[_SPARE], notes[_WANTED]
    if not math.isnan(room.today):
        # A count's variance is near its mean, so that of its square root is near a quarter.
        _learn(room, room.today, max(spare - room.today, 1.0))
        _learn(need, _root(need.today), 0.25)
    room.today, need.today = spare, 0
    if room.seen < _FEWEST_DAYS:
        return reserve
    best, least = 0, math.inf
    for size in range(min(int((need.level + 6 * math.sqrt(need.variance)) ** 2), most) + 1):
        risk = _tail(room, room.level - size + 0.5) + _tail(need, _root(size + 0.5) - need.level)
        if risk < least:
            best, least = size, risk
    return best


@helper
def _root(count: float) -> float:
    return math.sqrt(count + 3 / 8)


@helper
def _tail(note: Any, distance: float) -> float:
    return math.erfc(distance / math.sqrt(2 * note.variance * (1 + 1 / note.age))) / 2


@helper
def _learn(note: Any, value: float, guessed_variance: float) -> None:
    """Average over many days while the world is steady, and forget them once the last few stand apart."""
    if note.seen == 0:
        note.recent, note.variance = value, guessed_variance
    else:  # from successive differences, which a shift in the level hardly touches
        step = (value - note.last) ** 2 / 2
        note.variance += (max(step, 1e-3) - note.variance) * max(1 / (note.seen + _PRIOR_DAYS), _SLOWEST)
    note.seen, note.age, note.last = note.seen + 1, note.age + 1, value
    note.recent += (value - note.recent) * _QUICK
    note.level += (value - note.level) * max(1 / note.age, _SLOWEST)
    if abs(note.recent - note.level) > _SHIFT * math.sqrt(note.variance):
        note.level, note.age = (note.recent + value) / 2, 2
        note.recent = note.level
