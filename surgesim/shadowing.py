"""The internal packages have common names, so say when a user's own file hides one."""

from importlib.util import find_spec
from pathlib import Path

INTERNAL = ("configs", "analytic", "simulator", "validation")


def refuse_shadowed_packages() -> None:
    """Raise ImportError, naming the file, if an internal package's name leads somewhere else."""
    home = Path(__file__).resolve().parent.parent
    for name in INTERNAL:
        spec = find_spec(name)
        if spec and spec.origin and Path(spec.origin).resolve().parent != home / name:
            raise ImportError(
                f"{spec.origin} hides surgesim's own package {name!r}. Rename it, or work in another folder."
            )
