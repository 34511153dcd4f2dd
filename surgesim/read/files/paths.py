"""The files that a path stands for: itself, those in a folder, or those that match a wildcard."""

import glob
import os
import re
from collections.abc import Iterable
from pathlib import Path, PurePath

from configs.errors import InputError
from surgesim.read.files import limits
from surgesim.read.text import reading

_TABLES = re.compile(r"\.(csv|tsv|tab|txt|dat|json|jsonl|ndjson|geojson|xls[xmb]?|ods|parquet|pq|zip|gz|bz2|xz)$")
_NOTES = re.compile(r"(read[ _-]?me|licen[cs]e|copying|changelog|notes?|datapackage)\b")


def is_litter(path: PurePath) -> bool:
    """Say whether a file is one that a system or an editor leaves behind, or is in such a folder."""
    return any(part.startswith((".", "~$", "__MACOSX")) and part not in (".", "..") for part in path.parts)


def may_be_table(path: PurePath) -> bool:
    name = path.name.lower()
    return bool(_TABLES.search(name)) and not _NOTES.match(name) and not is_litter(path)


def in_order(name: object) -> list[object]:
    """Return a key that sorts ``month-2`` before ``month-10``."""
    return [
        int(part) if place % 2 else part for place, part in enumerate(re.split(r"([0-9]{1,18})", str(name).lower()))
    ]


def files_at(path: Path) -> list[Path]:
    """Return the files that ``path`` stands for. A folder's own tables come before those of the folders in it."""
    if os.path.isdir(path):
        with reading(path / "*"):
            found = _tables(path, "*") or _tables(path, "*/*")
        if not found:
            raise InputError(f"The folder {path} holds no table. Put CSV, JSON or spreadsheet files in it.")
    elif not os.path.lexists(path) and glob.has_magic(str(path)):
        matches = [Path(name) for name in glob.glob(os.path.expanduser(path)) if os.path.isfile(name)]
        found = [match for match in matches if may_be_table(PurePath(match.name))] or matches
        if not found:
            raise InputError(f"{path}: no such file, and none matches it. Check the name and the folder.")
    else:
        return [path]
    limits.check_files(str(path), len(found))
    return sorted(found, key=in_order)


def files_in(sources: Iterable[object]) -> list[Path]:
    """Return every file that some sources stand for, so that no output replaces one."""
    return [file for source in sources if isinstance(source, str | os.PathLike) for file in files_at(Path(source))]


def _tables(folder: Path, pattern: str) -> list[Path]:
    return [path for path in folder.glob(pattern) if may_be_table(path.relative_to(folder)) and path.is_file()]
