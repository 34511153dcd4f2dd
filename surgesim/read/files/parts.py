"""Each table in a file or an archive, read in place. The content says what a file is, not its extension."""

import bz2
import gzip
import lzma
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, Literal

import numpy as np

from configs.errors import InputError
from surgesim.read.files import limits, records
from surgesim.read.files.paths import files_at, in_order, may_be_table, named_folders
from surgesim.read.text import BLOCK, reading, utf8_blocks

Opener = Callable[[], AbstractContextManager[IO[bytes]]]
Form = Literal["text", "json", "workbook", "parquet"]

_STREAMS: dict[bytes, Any] = {rb"\x1f\x8b": gzip.open, rb"BZh[1-9]1AY": bz2.open, rb"\xfd7zXZ\x00": lzma.open}
_OTHER_ARCHIVES = re.compile(rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar(\x00| )", re.DOTALL)
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, struct.error)
_SAMPLE_LINES = 16  # from each block
_AGAIN = "Download or export it again."


@dataclass(frozen=True)
class Part:
    """One table's bytes. ``name`` begins messages, and ``label`` has no folder, since results get shared.

    ``found`` says that the user did not name it: it is in a folder or an archive, or matched a wildcard. Text has been
    read through once, to count its ``lines`` and to take a ``sample`` of them from all along it. ``folders`` holds
    the columns that it gets from folders such as ``site=Quay``.
    """

    name: str
    label: str
    open: Opener
    found: bool
    folders: dict[str, str]
    form: Form = "text"
    size: int = 0
    lines: int = 0
    sample: list[bytes] = field(default_factory=list)

    def blocks(self) -> Iterator[bytes]:
        """Yield text as UTF-8, in blocks of whole lines."""
        with self.open() as file:
            yield from utf8_blocks(file, self.name)


def parts_at(path: Path) -> Iterator[Part]:
    """Yield the tables at a path. Each has been checked for damage and against the limits."""
    for file in files_at(path):
        with reading(file):
            limits.check_bytes(str(file), size := file.stat().st_size)
            if not file.is_file():
                raise InputError(f"{file} is not an ordinary file. Save the table to a file first.")
        part = Part(str(file), file.name, partial(_open_file, file), file != path, named_folders(file), size=size)
        yield from _Unpacker(str(file)).parts(part, 0)


@contextmanager
def _open_file(path: Path) -> Iterator[IO[bytes]]:
    with reading(path), path.open("rb") as file:
        yield file


@contextmanager
def _undamaged(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except EOFError:
        raise InputError(f"{name} is cut off before its end. {_AGAIN}") from None
    except NotImplementedError:
        raise InputError(f"{name} is packed in a way that cannot be read. Unpack it, or zip it again.") from None
    except (*_DAMAGE, OSError, ValueError, OverflowError):
        raise InputError(f"{name} is damaged or cut off. {_AGAIN}") from None


@contextmanager
def _open_stream(outer: Part, unpack: Any) -> Iterator[IO[bytes]]:
    with outer.open() as file, _undamaged(outer.name), unpack(file) as unpacked:
        yield unpacked


@contextmanager
def _open_member(outer: Part, member: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    with outer.open() as file, _undamaged(outer.name), zipfile.ZipFile(file) as archive, archive.open(member) as inner:
        yield inner


class _Unpacker:
    """Goes through one file, and counts all that it unpacks to."""

    def __init__(self, name: str) -> None:
        self.name, self.unpacked, self.files = name, 0, 0

    def parts(self, part: Part, depth: int) -> Iterator[Part]:
        if depth > limits.MAX_ARCHIVE_DEPTH:
            raise InputError(f"{self.name} has archives more than {limits.MAX_ARCHIVE_DEPTH} deep. Unpack it first.")
        with part.open() as file:
            head = file.read(512)
        if unpack := next((unpack for mark, unpack in _STREAMS.items() if re.match(mark, head)), None):
            yield from self.parts(replace(part, open=partial(_open_stream, part, unpack)), depth + 1)
        elif head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield from self._zip(part, depth)
        elif head.startswith((b"\xd0\xcf\x11\xe0", b"PAR1")):
            yield self._whole(part, "parquet" if head.startswith(b"PAR1") else "workbook", depth)
        elif _OTHER_ARCHIVES.match(head):
            raise InputError(f"{part.name} is a tar, 7z, rar or zstd archive. Unpack it, or pack it as zip or gzip.")
        else:
            yield self._text(part, depth)

    def _zip(self, part: Part, depth: int) -> Iterator[Part]:
        if depth:  # its list of members is at its end
            self._read_through(part, counted=False)
        with part.open() as file, _undamaged(part.name), zipfile.ZipFile(file) as archive:
            members = sorted(
                (each for each in archive.infolist() if not each.is_dir()), key=lambda m: in_order(m.filename)
            )
        paths = [PurePosixPath(member.filename.replace("\\", "/")) for member in members]
        workbook = {"[Content_Types].xml", "mimetype"} & set(map(str, paths))
        wanted = [pair for pair in zip(members, paths, strict=True) if workbook or may_be_table(pair[1])]
        wanted = wanted or [
            pair for pair in zip(members, paths, strict=True) if len(members) == 1 and not pair[1].suffix
        ]
        self.files += len(wanted)
        limits.check_files(self.name, self.files)
        limits.check_bytes(self.name, self.unpacked + sum(member.file_size for member, _ in wanted), True)
        if any(member.flag_bits & 1 for member, _ in wanted):
            raise InputError(f"{part.name} is locked with a password. Unpack it first, or save it without one.")
        if not wanted:
            held = ", ".join(path.name for path in paths[:5]) or "nothing"
            raise InputError(f"{part.name} holds no table, only {held}. Check that it is the right archive.")
        for member, path in wanted:
            name, label = (f"{part.name}, {path}", path.name) if len(wanted) > 1 else (part.name, part.label)
            found, folders = part.found or len(wanted) > 1, part.folders | named_folders(path)
            inner = Part(name, label, partial(_open_member, part, member), found, folders)
            if workbook:
                self._read_through(inner)
            else:
                yield from self.parts(inner, depth + 1)
        if workbook:
            yield self._whole(part, "workbook", depth)

    def _count(self, size: int) -> None:
        self.unpacked += size
        limits.check_bytes(self.name, self.unpacked, True)

    def _read_through(self, part: Part, counted: bool = True) -> int:
        size = 0
        with part.open() as file:
            while block := file.read(BLOCK):
                size += len(block)
                self._count(len(block) * counted)
                limits.check_bytes(self.name, size, True)
        return size

    def _whole(self, part: Part, form: Form, depth: int) -> Part:
        if depth:
            limits.check_whole(part.name, self._read_through(part), "Unpack it first")
        return replace(part, form=form)

    def _text(self, part: Part, depth: int) -> Part:
        form: Form = "text"
        size = lines = unbroken = 0
        sample, block = [], b""
        for block in part.blocks():
            if not size and records.is_json(block):
                form = "json"
                records.check_depth(part.name, block)
            size, breaks = size + len(block), int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
            lines, unbroken = lines + breaks, 0 if breaks else unbroken + len(block)
            self._count(len(block) if depth else 0)
            if form == "json":
                limits.check_whole(part.name, size, "Split it into several files, or save it as CSV")
                continue
            limits.check_rows(part.name, lines - 1)
            if unbroken > limits.MAX_LINE_BYTES:
                raise InputError(
                    f"{part.name} has a line of over {limits.MAX_LINE_BYTES / 1e6:g} MB, so it is not a table."
                )
            sample += block[-(1 << 14) :].split(b"\n")[1:-1][-_SAMPLE_LINES:]
        lines += bool(block) and not block.endswith(b"\n")
        return replace(part, form=form, size=size, lines=lines * (form == "text"), sample=sample)
