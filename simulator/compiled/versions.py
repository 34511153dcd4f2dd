"""The versions of numba whose private parts we use. With any other, compiling goes by numba's stock pipeline.

A private part that has changed can end the process with no message. So list a version only once
the released tallies and the tests of ``counts`` pass on it.
"""

import numba

_TESTED = {"0.61", "0.62", "0.63", "0.64", "0.65", "0.66", "0.67", "0.68"}

NUMBA_IS_TESTED = ".".join(numba.__version__.split(".")[:2]) in _TESTED
