"""Text files in whatever encoding they were saved."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from charset_normalizer import from_bytes

from configs.errors import InputError

BLOCK = 1 << 20
_SAMPLE = 1 << 16
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gb18030", "big5"]
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn a failure to open or read ``path`` into an InputError."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        yield
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read ({error.strerror}). Check its permissions, and close it elsewhere."
        ) from None


def read_text(path: Path) -> str:
    """Return the text of a file, with LF line ends and no byte-order mark.

    Raises InputError if the file is missing, unreadable or not text, or if two code pages fit it equally.
    """
    with reading(path):
        data = path.read_bytes()
    return decode(data, str(path))


def decode(data: bytes, name: str) -> str:
    """Return ``data`` as ``read_text`` does. ``name`` stands for the file in messages."""
    try:
        wide = _wide_encoding(data)
        text = data.decode(wide) if wide else _decode_narrow(data.removeprefix(codecs.BOM_UTF8), name, False)
    except UnicodeDecodeError:
        text = None
    return _cleaned(text, name)


def _cleaned(text: str | None, name: str) -> str:
    if text is None or 4 * text.count("\0") > len(text) or _CONTROL.search(text, 0, _SAMPLE):
        raise InputError(f"{name} is not a text file, or is damaged. Save it again as UTF-8 text.")
    # Joined files keep their marks, fixed-width exports pad with NUL, and DOS tools end with Ctrl-Z.
    text = text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def utf8_blocks(file: IO[bytes], name: str) -> Iterator[bytes]:
    """Yield a table's text as UTF-8, in blocks of whole lines. Its lines end in LF or CRLF."""
    block, rest, first = file.read(BLOCK), b"", True
    wide = _wide_encoding(block)
    decoder = codecs.getincrementaldecoder(wide)() if wide else None
    while block:
        following = file.read(BLOCK)
        if decoder:
            try:
                block = decoder.decode(block, not following).encode()
            except UnicodeError:
                _cleaned(None, name)
        end = (block.rfind(b"\n") + 1 or block.rfind(b"\r", 0, -1) + 1 or len(block)) if following else len(block)
        lines, rest, block = b"".join([rest, memoryview(block)[:end]]), block[end:], following
        while (
            following and len(lines) > 4 and not lines.endswith((b"\n", b"\r")) and lines[-1] > 0x7F and len(rest) < 64
        ):
            lines, rest = lines[:-1], lines[-1:] + rest  # a very long line is cut between characters
        plain = not first and following and lines.isascii() and lines.endswith(b"\n") and b"\0" not in lines
        yield lines if plain else _cleaned(_narrow_or_none(lines, name), name).encode()
        first = False


def _narrow_or_none(data: bytes, name: str) -> str | None:
    with suppress(UnicodeDecodeError):
        return _decode_narrow(data.removeprefix(codecs.BOM_UTF8), name, True)
    return None


def _wide_encoding(data: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 by their mark, or by where the zero bytes of ASCII characters fall."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:_SAMPLE]
    zeros = [head[offset::4].count(0) for offset in range(4)]
    if 8 * sum(zeros) <= len(head):
        return None
    bits = 32 if 8 * min(zeros[1], zeros[2]) > len(head) else 16
    return f"utf-{bits}-{'le' if zeros[3] + zeros[1] > zeros[0] + zeros[2] else 'be'}"


def _decode_narrow(data: bytes, name: str, guess: bool) -> str:
    """Decode UTF-8, UTF-8 with a few Windows-1252 bytes pasted in, or a legacy code page.

    Detection is unreliable on a few scattered symbols and accents, so those are taken as Windows-1252.
    Only whole words outside ASCII, which mean another script, are left to charset-normalizer. With ``guess``
    either of two code pages will do, which suits a table: its numbers and dates are the same in both.
    """
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8")
    mixed = data.decode("utf-8", "surrogateescape")
    sound, strays = _STRAY_BYTE.subn("", mixed)
    if len(sound) - len(sound.encode("ascii", "ignore")) > 2 * strays:
        return _STRAY_BYTE.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), mixed)
    if re.search(rb"[\x80-\xff]{4}", data) and (matches := list(from_bytes(data, cp_isolation=_CODE_PAGES))):
        best, *others = matches
        rivals = [other for other in others if (other.chaos, other.coherence) == (best.chaos, best.coherence)]
        if rivals and not guess:
            raise InputError(
                f"{name} could be in {best.encoding} or {rivals[0].encoding}. Save it again as UTF-8 text."
            )
        return str(best)
    with suppress(UnicodeDecodeError):
        return data.decode("cp1252")
    return data.decode("mac_roman")
