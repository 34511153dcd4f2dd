"""The files that the page is given. Each log has a private folder, which a request knows only by a random token."""

import asyncio
import re
import secrets
import shutil
import tempfile
from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from surgesim.web.refusal import Refusal

MOST_BYTES, MOST_FILES = 500 * 10**6, 200
"""Of one log."""
MOST_LOGS, MOST_KEPT_BYTES = 20, 2 * 10**9
"""Beyond these, the log that was used longest ago is deleted."""
_LONGEST_NAME = 200  # bytes


@dataclass
class Upload:
    folder: Path
    names: list[str] = field(default_factory=list)
    size: int = 0


def plain_name(given: str) -> str:
    """Return a name that stays in its folder on any system. A long one keeps its end, which tells its kind."""
    name = re.sub(r'[\x00-\x1f\x7f<>:"|?*]', "_", re.split(r"[/\\]", given)[-1])
    name = name.encode(errors="replace")[-_LONGEST_NAME:].decode(errors="ignore").rstrip(". ")
    device = re.fullmatch(r"(con|prn|aux|nul|com.|lpt.) *", PureWindowsPath(name).name.partition(".")[0], re.IGNORECASE)
    return f"_{name}" if device else name or "log"


class Uploads:
    def __init__(self) -> None:
        self.root = Path(tempfile.mkdtemp(prefix="surgesim-page-"))
        self._logs: dict[str, Upload] = {}  # the one that was used last is at the end

    def begin(self) -> str:
        """Make room for a new log, and return its token."""
        token = secrets.token_hex(16)
        self._logs[token] = Upload(self.root / token)
        self._logs[token].folder.mkdir()
        self._make_room()
        return token

    def find(self, token: str) -> Upload:
        if token not in self._logs:
            raise Refusal(404, "This log is no longer kept. Choose the file again.", "log")
        self._logs[token] = self._logs.pop(token)
        return self._logs[token]

    async def add(self, token: str, given: str, size: int, content: AsyncIterator[bytes]) -> str:
        """Save one file of a log, said to be of ``size``, and return its name. If anything fails, the log goes."""
        upload, name = self.find(token), plain_name(given)
        try:
            if len(upload.names) >= MOST_FILES:
                raise Refusal(413, f"The page takes up to {MOST_FILES} files. Put them in one zip file.", "log")
            if name.casefold() in map(str.casefold, upload.names):
                raise Refusal(409, f"Two files are called {name}. Rename one.", "log")
            _check_size(upload.size + size)
            upload.names.append(name)
            with (upload.folder / name).open("xb") as file:
                async for block in content:
                    upload.size += len(block)
                    _check_size(upload.size)
                    self._make_room()
                    self.find(token)
                    file.write(block)
        except BaseException as error:
            self.remove(token)
            if isinstance(error, OSError):
                raise Refusal(
                    507, f"{name} could not be kept: {error.strerror}. Free some disk space.", "log"
                ) from None
            raise
        return name

    async def content(self, token: str, name: str) -> AsyncIterator[bytes]:
        """Yield a file that is kept. A log never changes once it is used, so a larger one begins with copies."""
        upload = self.find(token)
        if name not in upload.names:
            raise Refusal(404, "This file is no longer kept. Choose it again.", "log")
        with (upload.folder / name).open("rb") as file:
            while block := await asyncio.to_thread(file.read, 1 << 20):
                yield block

    def _make_room(self) -> None:
        while len(self._logs) > MOST_LOGS or sum(each.size for each in self._logs.values()) > MOST_KEPT_BYTES:
            self.remove(next(iter(self._logs)))

    def remove(self, token: str) -> None:
        if upload := self._logs.pop(token, None):
            shutil.rmtree(upload.folder, ignore_errors=True)

    def close(self) -> None:
        shutil.rmtree(self.root, ignore_errors=True)


def too_large() -> str:
    return f"The page takes logs of up to {MOST_BYTES / 1e6:g} MB. Put the log in a zip file, or use surgesim plan."


def _check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise Refusal(413, too_large(), "log")
