"""An output folder that may hold other people's files."""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path

from configs.errors import InputError
from surgesim.write.atomic import check_writable, replacing, write_text

LEDGER = ".surgesim-files.json"
"""The digests of the files that surgesim wrote. Only a file that still matches is ever replaced."""


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Folder:
    """Gathers files, and writes them together. Raises InputError at once if the folder cannot be written."""

    def __init__(self, path: Path, inputs: Iterable[str | os.PathLike[str]] = ()) -> None:
        self.path = path
        self.renamed: dict[str, str] = {}
        self._inputs = {os.path.realpath(each) for each in inputs}
        self._files: dict[str, bytes] = {}
        try:
            existing = next(each for each in (path.absolute(), *path.absolute().parents) if each.exists())
            check_writable(existing)
        except OSError as error:
            raise InputError(f"--out {path} cannot be written ({error.strerror}). Choose another folder.") from None
        self._ours: dict[str, str] = {}
        with suppress(OSError, ValueError, AttributeError, TypeError):
            for name, digests in json.loads((path / LEDGER).read_bytes()).items():
                if (found := self._on_disk(name)) and found in digests:
                    self._ours[name] = found

    def _on_disk(self, name: str) -> str | None:
        file = self.path / name
        if file.is_symlink() or not file.is_file() or not os.access(file, os.R_OK):
            return None
        with file.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()

    def _free(self, name: str, content: bytes) -> bool:
        file = self.path / name
        if not os.path.lexists(file) or self._on_disk(name) == _digest(content):
            return True
        return name in self._ours and os.path.realpath(file) not in self._inputs

    def add(self, name: str, content: bytes) -> str:
        """Queue a file. Return its name, which has a number added if another file must keep the usual one."""
        stem, suffix = os.path.splitext(name)
        names = (f"{stem}-{number}{suffix}" if number > 1 else name for number in count(1))
        chosen = next(each for each in names if each not in self._files and self._free(each, content))
        if chosen != name:
            self.renamed[name] = chosen
        self._files[chosen] = content
        return chosen

    @property
    def left_over(self) -> list[str]:
        """The files of an earlier run that this one does not replace."""
        return sorted(set(self._ours) - set(self._files) - set(self.renamed))

    def write(self) -> list[Path]:
        """Write each queued file whole. The ledger goes first, so that a run cut short can be repeated."""
        changed = {name: new for name, new in self._files.items() if self._on_disk(name) != _digest(new)}
        ledger = {name: [digest] for name, digest in self._ours.items()}
        for name, content in changed.items():
            ledger.setdefault(name, []).append(_digest(content))
        write_text(self.path / LEDGER, json.dumps(ledger, indent=1))
        for name, content in changed.items():
            with replacing(self.path / name, binary=True) as file:
                file.write(content)
        return [self.path / name for name in self._files]
