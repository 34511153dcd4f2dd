"""A pause in garbage collection."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def without_collecting() -> Iterator[None]:
    """Compiling and importing make many objects that last, which Python would search for litter again and again."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():  # this counts them as old at once, but would thaw any that a user has frozen
            gc.freeze()
            gc.unfreeze()
        if collecting:
            gc.enable()
