"""Where compiled code is kept.

numba's own ``cache=True`` writes beside the source, which fails in a read-only install, and it misses a change to a
helper or a constant in another file. So the cache lives in the user's cache folder, under a digest of every file
that a kernel can draw on. numba also trusts whatever it finds there, so each kernel's files are sealed with a checksum.
"""

import hashlib
import os
import re
import shutil
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import platformdirs

_ROOT = Path(__file__).parents[2]
_PACKAGES = ("configs", "simulator", "analytic", "validation", "surgesim")  # each imports only those before it
_KEPT = 6  # of the folders last used, for someone who has several installed
_SEAL = "checksum"
_IN_USE_SECONDS = 86_400  # a process that started since then may still be running


def _candidates() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "surgesim")
    if (usual := platformdirs.user_cache_path("surgesim", appauthor=False)).is_absolute():
        yield usual
    if sys.platform != "win32":
        yield Path(os.environ.get("TMPDIR") or "/tmp", f"surgesim-{os.getuid()}")


def _digest(package: str) -> str:
    within_reach = _PACKAGES[: _PACKAGES.index(package) + 1]
    files = sorted(path for name in within_reach for path in (_ROOT / name).rglob("*.py"))
    source = b"".join(path.read_bytes() for path in files)
    return hashlib.sha256(source + numba.__version__.encode()).hexdigest()[:16]


def cache_folder(package: str) -> Path | None:
    """Return a writable folder for this version of a package's compiled code, or None if there is none."""
    digest = _digest(package)
    for base in _candidates():
        with suppress(OSError):
            base.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Cached code is executed, so it must not come from a folder that someone else made.
            if sys.platform != "win32" and base.lstat().st_uid != os.getuid():
                continue
            (base / digest).mkdir(exist_ok=True)
            # This also marks the folder as used. tempfile would try for ever on Windows (cpython#66305).
            probe = base / digest / uuid.uuid4().hex
            probe.touch(exist_ok=False)
            probe.unlink()
            _prune(base)
            return base / digest
    return None


def _prune(base: Path) -> None:
    """Delete the compiled code of versions that are no longer used."""
    with suppress(OSError):  # another process is pruning too
        used = {each: each.stat().st_mtime for each in base.iterdir() if re.fullmatch("[0-9a-f]{16}", each.name)}
        for folder in sorted(used, key=used.__getitem__)[:-_KEPT]:
            if used[folder] < time.time() - _IN_USE_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)


def guarded(compile_or_load: Callable[[Any], Any], folder: Path) -> Callable[[Any], Any]:
    """Wrap a kernel's ``compile``, so that a damaged file is never loaded, and a failed write stops nothing."""

    def compile_safely(signature: Any) -> Any:
        if not _is_intact(folder):
            shutil.rmtree(folder, ignore_errors=True)
        try:
            machine_code = compile_or_load(signature)
        except OSError:
            shutil.rmtree(folder, ignore_errors=True)
            return compile_or_load(signature)  # it is in memory by now, and is not written again
        if not _is_intact(folder):
            with suppress(OSError):
                (folder / _SEAL).write_bytes(_checksum(folder))
        return machine_code

    return compile_safely


def _is_intact(folder: Path) -> bool:
    try:
        return (folder / _SEAL).read_bytes() == _checksum(folder)
    except OSError:
        return False


def _checksum(folder: Path) -> bytes:
    checksum = hashlib.sha256()
    for path in sorted(folder.glob("*.nb[ic]")):  # numba's indexes and its machine code
        checksum.update(path.name.encode())
        checksum.update(path.read_bytes())
    return checksum.digest()
