"""Find where a monotone condition starts to hold."""

from collections.abc import Callable


def smallest(holds: Callable[[int], bool], low: int, high: int, guess: int | None = None) -> int | None:
    """Return the smallest whole number in [low, high] that ``holds``, or None if there is none.

    The condition must stay true once it is true. The search gallops out from ``guess`` (by default
    ``low``), so a good guess costs two calls.
    """
    failing, passing = low - 1, high + 1
    probe, step = min(max(low if guess is None else guess, low), high), 1
    while passing - failing > 1:
        if holds(probe):
            passing = probe
        else:
            failing = probe
        middle = (failing + passing) // 2
        probe = max(probe - step, middle) if probe == passing else min(probe + step, middle)
        step *= 2
    return passing if passing <= high else None
