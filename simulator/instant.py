"""The order of what happens at one instant, in both engines that follow each request."""

from simulator.compiled.jit import helper

(
    DUE,  # a lent item is due, and its owner draws on the reserve if it is late
    CLOSE,  # a declared period ends, and prosumers run the risks that need no borrower
    POOL_RETURN,
    HOME,  # a prosumer's item is back
    RESERVE_RETURN,
    OPEN,  # the next period begins, and perhaps the next day
    REQUEST,
) = range(7)

SUBJECT_BITS = 32


@helper
def turn(phase: int, subject: int) -> int:
    """Return a number that sorts the events of an instant: by phase, then by the prosumer whom they concern."""
    return phase << SUBJECT_BITS | subject
