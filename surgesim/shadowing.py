"""The internal packages have common names, so say when a user's own file hides one.

They have no ``__init__.py``, so a user's folder of the same name that has none either is merged with ours.
"""

from importlib.util import find_spec
from pathlib import Path
from pkgutil import iter_modules

INTERNAL = ("configs", "analytic", "simulator", "validation")
_HOME = Path(__file__).resolve().parent.parent


def refuse_shadowed_packages() -> None:
    """Raise ImportError, naming the file, if the name of an internal package or module leads somewhere else."""
    for package in INTERNAL:
        _refuse_if_hidden(package, "package", _HOME / package)
        spec = find_spec(package)
        folders = set(spec.submodule_search_locations or ()) if spec else set()
        if len(folders) > 1:
            for module in iter_modules([str(_HOME / package)]):
                _refuse_if_hidden(f"{package}.{module.name}", "module", _HOME / package)


def _refuse_if_hidden(name: str, kind: str, own_folder: Path) -> None:
    spec = find_spec(name)
    if spec and spec.origin and not Path(spec.origin).resolve().is_relative_to(own_folder):
        raise ImportError(
            f"{spec.origin} hides surgesim's own {kind} {name!r}. Rename it, or work in another folder or environment."
        )
