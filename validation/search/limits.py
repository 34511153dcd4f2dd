"""The sizes past which a search need not look."""

import math


def enough_to_turn_up(items: int, turn_out: float) -> int:
    """Return so many prosumers that they surely bring this many items, if each comes with a chance ``turn_out``."""
    if turn_out == 1:
        return items
    return math.ceil(items / max(turn_out, 0.05) * 1.5)
