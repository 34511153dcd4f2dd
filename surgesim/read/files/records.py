"""Tables in JSON, JSON Lines and Parquet, whose columns come named."""

import io
import json
import re
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import pandas as pd

from configs.errors import InputError
from surgesim.read.files import limits

_MOST_COLUMNS = 1000
_STRING = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"')
_SPACE = re.compile(r"[\s\x1e]*")


def is_json(head: bytes) -> bool:
    """Say whether text begins as JSON does. A header such as ``[Start],[End]`` does not."""
    return bool(re.match(rb'\s*(?:\{\s*(?:["}]|$)|\[\s*(?:[\[{\]]|$))', head))


def _too_deep(name: str) -> InputError:
    return InputError(f"{name} is nested more than {limits.MAX_JSON_DEPTH} deep, which is the limit. Save it as CSV.")


def check_depth(name: str, head: bytes) -> None:
    """Refuse JSON whose beginning is nested too deeply, before the rest is read."""
    marks = np.frombuffer(_STRING.sub(b"", head[: 1 << 18]).partition(b'"')[0], np.uint8)
    if np.cumsum(np.isin(marks, list(b"[{")).astype(int) - np.isin(marks, list(b"]}"))).max() > limits.MAX_JSON_DEPTH:
        raise _too_deep(name)


def json_tables(name: str, text: str) -> dict[str, pd.DataFrame]:
    """Return each list of records by the keys that lead to it. Inner fields get dotted names, as in ``start.time``."""
    try:
        documents = list(_documents(text))
    except RecursionError:
        raise _too_deep(name) from None
    except json.JSONDecodeError as error:
        cut = error.msg.startswith("Unterminated") or not re.search(r"[\n,}\]]", text[error.pos :].rstrip())
        problem = "is cut off before its end" if cut else f"is damaged: it is not JSON from line {error.lineno}"
        raise InputError(f"{name} {problem}. Download or export it again.") from None
    except ValueError:
        raise InputError(f"{name} is damaged: it holds a number of thousands of digits. Export it again.") from None
    found: dict[str, list[Any]] = {}
    if len(documents) == 1 or all(map(_is_page, documents)):
        for document in documents:
            for path, rows in _lists(name, document, "", 0):
                found.setdefault(path, []).extend(rows)
    found = found or {"": [document for document in documents if isinstance(document, dict) and _has_cells(document)]}
    return {path: _frame(name, rows) for path, rows in found.items()}


def _documents(text: str) -> Iterator[Any]:
    decoder, place = json.JSONDecoder(strict=False), 0
    while (place := _SPACE.match(text, place).end()) < len(text):  # type: ignore[union-attr]
        document, place = decoder.raw_decode(text, place)
        yield document


def _has_cells(record: dict[str, Any]) -> bool:
    return any(isinstance(value, str | int | float) for value in record.values())


def _is_page(document: Any) -> bool:
    """Say whether one of several documents holds a list of records, rather than being a record itself."""
    if not isinstance(document, dict):
        return isinstance(document, list)
    dated = any(isinstance(value, str) and re.search(r"\d[-/.:]\d", value) for value in document.values())
    lists = [value for value in document.values() if isinstance(value, list) and value and isinstance(value[0], dict)]
    return bool(lists) and not dated and len(document) < 5


def _lists(name: str, value: Any, path: str, depth: int) -> Iterator[tuple[str, list[Any]]]:
    """Yield the tables in a document: lists of records, records by their ids, or columns."""
    if depth > limits.MAX_JSON_DEPTH:
        raise _too_deep(name)
    if isinstance(value, list):
        if value and all(isinstance(row, list) for row in value) and all(isinstance(cell, str) for cell in value[0]):
            value = [dict(zip(value[0], row, strict=False)) for row in value[1:]]
        if rows := [row for row in value if isinstance(row, dict)]:
            yield path, rows
    elif isinstance(value, dict) and (rows := _laid_out_otherwise(value)):
        yield path, rows
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from _lists(name, inner, f"{path}.{key}".lstrip("."), depth + 1)


def _laid_out_otherwise(table: dict[str, Any]) -> list[Any]:
    """Return the records of a table that is written by column or by id, as pandas may write one."""
    values, names, data = list(table.values()), table.get("columns"), table.get("data")
    if isinstance(names, list) and isinstance(data, list):
        return [dict(zip(map(str, names), row, strict=False)) for row in data if isinstance(row, list)]
    if len(values) < 2:
        return []
    if all(isinstance(each, list) and each and len(each) == len(values[0]) for each in values):
        plain = not any(isinstance(each[0], dict | list) for each in values)
        return [dict(zip(table, row, strict=True)) for row in zip(*values, strict=True)] if plain else []
    if not all((isinstance(each, dict) and _has_cells(each)) or each == {} for each in values[:1]):
        return []
    if not all(isinstance(each, dict) and each.keys() & values[0].keys() for each in values):
        return []
    if all(key.isdecimal() for key in values[0]):
        return [{key: column.get(row) for key, column in table.items()} for row in values[0]]
    return values


def _frame(name: str, records: list[dict[str, Any]]) -> pd.DataFrame:
    limits.check_rows(name, len(records))
    columns: dict[str, list[Any]] = {}

    def spread(record: dict[str, Any], row: int, prefix: str, depth: int) -> None:
        if depth > limits.MAX_JSON_DEPTH:
            raise _too_deep(name)
        for key, value in record.items():
            if isinstance(value, dict):
                spread(value, row, f"{prefix}{key}.", depth + 1)
            elif value is not None and not isinstance(value, list):
                if (column := columns.get(prefix + key)) is None:
                    column = columns[prefix + key] = [""] * len(records)
                    if len(columns) > _MOST_COLUMNS or len(columns) * len(records) > 20 * limits.MAX_ROWS:
                        raise InputError(f"{name} has too many different fields to be a table. Save it as CSV.")
                column[row] = value

    for row, record in enumerate(records):
        spread(record, row, "", 1)
    # Mongo wraps a value, as in {"$date": ...}, and GeoJSON a whole record.
    short = {column: re.sub(r"^(properties|attributes|fields)\.|\.\$\w+", "", column) for column in columns}
    names = short.values() if len(set(short.values())) == len(short) else short
    return pd.DataFrame(
        {_printable(new): cells for new, cells in zip(names, columns.values(), strict=True)}, dtype=object
    )


def _printable(text: str) -> str:
    return text.encode(errors="replace").decode()


def parquet_table(name: str, file: IO[bytes]) -> pd.DataFrame:
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise InputError(f"{name} is a Parquet file. To read it, run: pip install 'surgesim[parquet]'") from None
    try:
        table = parquet.ParquetFile(file if isinstance(file, io.BufferedReader) else io.BytesIO(file.read()))
        limits.check_rows(name, table.metadata.num_rows)
        groups = map(table.metadata.row_group, range(table.num_row_groups))
        limits.check_bytes(name, sum(group.total_byte_size for group in groups), True)
        frame: pd.DataFrame = table.read().flatten().to_pandas()
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{name} is damaged or cut off, or is locked. Download or export it again.") from None
    return frame
