"""Hand a large named tuple to helpers by its address.

numba passes a tuple as all of its parts, and a replication's state has hundreds. Compiling that for each helper takes
longer than all the rest.
"""

from typing import TypeVar

from numba.extending import register_jitable

from simulator.compiled.versions import NUMBA_IS_TESTED

Fields = TypeVar("Fields")


def pointer_to(fields: Fields) -> Fields:
    """Return what reads as ``fields`` does, until the function that called this returns."""
    return fields


if NUMBA_IS_TESTED:
    from simulator.compiled.by_address import compile_as_address

    compile_as_address(pointer_to)
else:
    register_jitable(pointer_to)  # not a helper, since it must count the references that it returns
