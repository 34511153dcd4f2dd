"""The order of what happens at one instant, in both engines that follow each request."""

from simulator.compiled.jit import helper

(
    DUE,  # a lent item is due, and its owner draws on the reserve if it is late
    BUFFER_OVER,  # or else when the buffer ends, if there is one
    RELEASE,  # a buffer ends for which the reserve was held back
    CLOSE,  # a declared period ends, and prosumers run the risks that need no borrower
    POOL_RETURN,
    HOME,  # a prosumer's item is back
    RESERVE_RETURN,
    SLOT_FREE,  # a booking's due time and buffer have passed
    OUTAGE,  # a pool item fails or is repaired
    SERVE_LINE,  # and again after a change of day
    OPEN,  # the next period begins, and perhaps the next day
    GIVE_UP,
    REQUEST,
) = range(13)

SUBJECT_BITS = 32


@helper
def turn(phase: int, subject: int) -> int:
    """Return a number that sorts the events of an instant: by phase, then by the number of their subject."""
    return phase << SUBJECT_BITS | subject
