"""Tables as CSV files that are safe to open in a spreadsheet."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pydantic_core import to_jsonable_python

_FORMULA = tuple("=+-@\t\r＝＋－＠")


def _cell(value: Any) -> Any:
    if value is None or isinstance(value, int | float):
        return value
    plain = to_jsonable_python(value)
    text = plain if isinstance(plain, str) else json.dumps(plain, ensure_ascii=False)
    return f"'{text}" if text.startswith(_FORMULA) or text.lstrip().startswith(_FORMULA) else text


def to_csv(rows: Sequence[Mapping[str, Any]], leading: Mapping[str, str]) -> bytes:
    """Return rows as CSV, each after the ``leading`` cells. Text that reads as a formula gets an apostrophe."""
    columns = list(dict.fromkeys(name for row in rows for name in row if name not in leading))
    lines: Iterable[list[Any]] = ([*leading.values(), *map(row.get, columns)] for row in rows)
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_cell, [*leading, *columns]))
    writer.writerows(map(_cell, line) for line in lines)
    # Excel takes a file for UTF-8 only if it starts with a byte-order mark.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig", "replace")
