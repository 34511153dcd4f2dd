"""Write a file whole or not at all."""

import os
import secrets
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

from configs.errors import InputError


def _draft_in(folder: Path) -> Path:
    return folder / f".surgesim-{secrets.token_hex(6)}.part"


def check_writable(folder: Path) -> None:
    """Raise OSError unless a file can be made in a folder.

    It tries once, where ``tempfile`` on Windows tries billions of names (cpython#66305).
    """
    draft = _draft_in(folder)
    draft.touch(exist_ok=False)
    draft.unlink()


def _create_like(target: Path, name: str, flags: int) -> int:
    """Create a file with the owner, group and mode of ``target``, and at no moment open to anyone else."""
    if sys.platform == "win32" or not target.exists():
        return os.open(name, flags, 0o666)
    old = target.stat()
    file, mode = os.open(name, flags, old.st_mode & stat.S_IRWXU), old.st_mode & 0o777
    try:
        os.fchown(file, -1, old.st_gid)
    except OSError:  # so the file has another group, which gets no more than everyone does
        mode &= ~stat.S_IRWXG | mode << 3
    with suppress(OSError):  # some file systems have no modes, and only root may give a file away
        os.fchmod(file, mode)
        os.fchown(file, old.st_uid, -1)
    return file


@contextmanager
def replacing(path: Path, *, binary: bool = False) -> Iterator[IO[Any]]:
    """Open a temporary file that takes the place and the permissions of ``path`` if the block ends well.

    Raises InputError if it cannot be written.
    """
    text: dict[str, Any] = {} if binary else {"encoding": "utf-8", "newline": "", "errors": "replace"}
    kind = "b" if binary else ""
    target = Path(os.path.realpath(path))
    draft = _draft_in(target.parent)
    try:
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced by a file
            with path.open("w" + kind, **text) as stream:
                yield stream
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        with open(draft, "x" + kind, opener=partial(_create_like, target), **text) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Choose another place.") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with replacing(path) as file:
        file.write(text)
