"""Write a file whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from configs.errors import InputError


@contextmanager
def replacing(path: Path, *, binary: bool = False) -> Iterator[IO[Any]]:
    """Open a temporary file that takes the place of ``path`` if the block ends well.

    Raises InputError if it cannot be written.
    """
    text: dict[str, Any] = {} if binary else {"encoding": "utf-8", "newline": "", "errors": "replace"}
    kind = "b" if binary else ""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".surgesim-{secrets.token_hex(6)}.part"
    try:
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced by a file
            with path.open("w" + kind, **text) as stream:
                yield stream
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("x" + kind, **text) as file:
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
