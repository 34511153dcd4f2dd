"""The files that a path stands for: itself, those in a folder, or those that match a wildcard."""

import glob
import os
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path, PurePath
from urllib.parse import unquote

from configs.errors import InputError
from surgesim.read.files import limits
from surgesim.read.text import reading

_TABLES = re.compile(r"\.(csv|tsv|tab|txt|dat|json|jsonl|ndjson|geojson|xls[xmb]?|ods|parquet|pq|zip|gz|bz2|xz)$")
_DEEPEST = 4  # folders within folders
_NOTES = re.compile(r"(read[ _-]?me|licen[cs]e|copying|changelog|notes?|datapackage)\b")


def is_litter(path: PurePath) -> bool:
    """Say whether a file is one that a system or an editor leaves behind, or is in such a folder."""
    return any(part.startswith((".", "~$", "__MACOSX")) and part not in (".", "..") for part in path.parts)


def may_be_table(path: PurePath) -> bool:
    name = path.name.lower()
    return bool(_TABLES.search(name)) and not _NOTES.match(name) and not is_litter(path)


def named_folders(path: PurePath) -> dict[str, str]:
    """Return the column and the value of each folder such as ``site=Quay`` that a file is in."""
    pairs = (re.fullmatch(r"(\w[\w -]*)=(.*)", unquote(folder)) for folder in path.parent.parts)
    return {pair[1]: pair[2].replace("__HIVE_DEFAULT_PARTITION__", "") for pair in pairs if pair}


def in_order(name: object) -> list[object]:
    """Return a key that sorts ``month-2`` before ``month-10``."""
    return [
        int(part) if place % 2 else part for place, part in enumerate(re.split(r"([0-9]{1,18})", str(name).lower()))
    ]


def files_at(path: Path) -> list[Path]:
    """Return the files that ``path`` stands for. A folder with no tables of its own stands for those below it."""
    if os.path.isdir(path):
        with reading(path / "*"):
            found = _tables(path) or list(islice(_tables_below(path), limits.MAX_FILES + 1))
        if not found:
            raise InputError(f"The folder {path} holds no table. Put CSV, JSON or spreadsheet files in it.")
    elif not os.path.lexists(path) and glob.has_magic(str(path)):
        matches = [Path(name) for name in glob.glob(os.path.expanduser(path), recursive=True)]
        files = [match for match in matches if os.path.isfile(match)]
        found = [file for file in files if may_be_table(PurePath(file.name))]
        found = found or [file for match in matches for file in (*_tables(match), *_tables_below(match))] or files
        if not found:
            raise InputError(f"{path}: no such file, and none matches it. Check the name and the folder.")
    else:
        return [path]
    limits.check_files(str(path), len(found))
    return sorted(found, key=in_order)


def files_in(sources: Iterable[object]) -> list[Path]:
    """Return every file that some sources stand for, so that no output replaces one."""
    return [file for source in sources if isinstance(source, str | os.PathLike) for file in files_at(Path(source))]


def unread_folders(path: Path) -> list[str]:
    """Name the folders of tables in a folder that stands only for its own tables."""
    if not (os.path.isdir(path) and _tables(path)):
        return []
    return [inner.name for inner in _folders(path) if _tables(inner) or any(_tables_below(inner))]


def _tables(folder: Path) -> list[Path]:
    return [path for path in folder.glob("*") if may_be_table(PurePath(path.name)) and os.path.isfile(path)]


def _folders(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("*") if os.path.isdir(path) and not is_litter(PurePath(path.name)))


def _tables_below(folder: Path, depth: int = 1) -> Iterator[Path]:
    for inner in _folders(folder) if depth <= _DEEPEST else ():
        yield from _tables(inner)
        yield from _tables_below(inner, depth + 1)
