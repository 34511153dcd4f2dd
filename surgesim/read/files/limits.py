"""How large a user's tables may be."""

from configs.errors import InputError

MAX_ROWS = 12_000_000
MAX_BYTES = 2 * 10**9
"""Of one file, or of all that an archive unpacks to."""
MAX_WHOLE_BYTES = 500 * 10**6
"""Of a file that must be held in memory to be read: JSON, and a workbook or Parquet file inside an archive."""
MAX_LINE_BYTES = 4 * 10**6
MAX_FILES = 2000
MAX_ARCHIVE_DEPTH = 3
MAX_JSON_DEPTH = 32


def check_rows(name: str, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{name} has more than {MAX_ROWS:,} rows, which is the limit. Use a shorter span.")


def check_bytes(name: str, size: int, unpacked: bool = False) -> None:
    if size > MAX_BYTES:
        verb = "unpacks to" if unpacked else "is"
        raise InputError(f"{name} {verb} over {MAX_BYTES / 1e9:g} GB, which is the limit. Drop unused columns.")


def check_whole(name: str, size: int, remedy: str) -> None:
    if size > MAX_WHOLE_BYTES:
        raise InputError(f"{name} is over {MAX_WHOLE_BYTES / 1e6:g} MB, the limit for its kind. {remedy}.")


def check_files(name: str, files: int) -> None:
    if files > MAX_FILES:
        raise InputError(f"{name} holds more than {MAX_FILES:,} files, which is the limit. Join them, or use fewer.")
