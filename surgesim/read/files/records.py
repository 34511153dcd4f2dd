"""Tables in JSON, JSON Lines and Parquet, whose columns come named."""

import io
import json
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import IO, Any

import numpy as np
import pandas as pd

from configs.errors import InputError
from surgesim.read.files import limits
from surgesim.read.values.dates import looks_like_date
from surgesim.read.values.durations import names_duration

_MOST_COLUMNS = 1000
_SOME = 50  # records that show what a list holds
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


def json_tables(name: str, text: str) -> tuple[dict[str, pd.DataFrame], set[str]]:
    """Return each list of records by the keys that lead to it. Inner fields get dotted names, as in ``start.time``.

    Also return which of them may be only details of other records, such as the phases of each session.
    """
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
    details: set[str] = set()
    for path in list(found):
        _open_groups(found, path, details, 0)
    return {path: _frame(name, rows) for path, rows in found.items()}, details


def _dates(records: list[dict[str, Any]], depth: int = 2) -> int:
    """Return the most dates that one of the first records has, counting its inner fields."""

    def count(value: Any) -> int:
        if isinstance(value, dict):
            return _dates([value], depth - 1) if depth else 0
        return isinstance(value, str | int | float) and looks_like_date(value, numbers=len(str(value)) > 7)

    return max((sum(map(count, record.values())) for record in records[:_SOME]), default=0)


def _with_parent(record: dict[str, Any], parent: dict[str, Any]) -> dict[str, Any]:
    fields = ((field, cell) for field, cell in islice(parent.items(), _SOME) if not isinstance(cell, list))
    return record | {f"parent.{field}" if field in record else field: cell for field, cell in fields}


def _open_groups(found: dict[str, list[Any]], path: str, details: set[str], depth: int) -> None:
    """Add the dated records that lie within those at ``path``, as sessions do within sites or pages.

    Each gets the fields of the record that holds it. If those have no dates, they are no table themselves.
    """
    outer = found[path]
    keys = dict.fromkeys(key for row in outer[:_SOME] for key, value in row.items() if isinstance(value, list))
    dated = _dates(outer) if keys else 0
    for key in keys if depth < 3 else ():
        pairs = (
            (row, each)
            for row in outer
            if isinstance(row.get(key), list)
            for each in row[key]
            if isinstance(each, dict)
        )
        first = list(islice(pairs, _SOME))
        if not first or (dated and _dates([each for _, each in first]) < 2):
            continue
        found[inner := f"{path}.{key}".lstrip(".")] = [_with_parent(each, row) for row, each in chain(first, pairs)]
        if dated:  # with one date and no length, they are pages or sites
            details.add(inner if dated > 1 or any(map(names_duration, outer[0])) else path)
        elif _dates(found[inner]):
            found.pop(path, None)
        else:
            _open_groups(found, inner, details, depth + 1)
            if found.pop(inner, None) is None:  # it gave way to the records within it
                found.pop(path, None)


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
        if value and all(isinstance(row, list) for row in value):
            value = _named_rows(value)
        if rows := [row for row in value if isinstance(row, dict)]:
            yield path, rows
    elif isinstance(value, dict) and (rows := _laid_out_otherwise(value)):
        yield path, rows
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from _lists(name, inner, f"{path}.{key}".lstrip("."), depth + 1)


def _named_rows(rows: list[list[Any]]) -> list[dict[str, Any]]:
    """Return bare rows as records. The first names the columns, unless it holds a date and so is data itself."""
    numbered = [f"column {number + 1}" for number in range(max(map(len, rows)))]
    if _dates([dict(zip(numbered, rows[0], strict=False))]):
        return [dict(zip(numbered, row, strict=False)) for row in rows]
    named = all(isinstance(cell, str) for cell in rows[0])
    return [dict(zip(rows[0], row, strict=False)) for row in rows[1:]] if named else []


def _field_names(table: Any) -> list[str]:
    """Return the names that pandas, CKAN or Socrata gives apart from the rows."""
    while isinstance(table, dict):
        if isinstance(fields := table.get("columns") or table.get("fields"), list):
            return [str(each.get("name") or each.get("id") if isinstance(each, dict) else each) for each in fields]
        table = table.get("meta") or table.get("view")
    return []


def _laid_out_otherwise(table: dict[str, Any]) -> list[Any]:
    """Return the records of a table that is written by column or by id, or as bare rows beside their names."""
    values = list(table.values())
    data = next((rows for rows in map(table.get, ("data", "records", "rows")) if isinstance(rows, list)), [])
    if any(isinstance(row, list) for row in data[:1]) and (names := _field_names(table)):
        return [dict(zip(names, row, strict=False)) for row in data if isinstance(row, list)]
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
        in_utc = [column.path for column in table.schema if column.physical_type == "INT96"]  # as Spark writes times
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{name} is damaged or cut off, or is locked. Download or export it again.") from None
    naive = [name for name in in_utc if name in frame and pd.api.types.is_datetime64_dtype(frame[name])]
    return frame.assign(**{name: frame[name].dt.tz_localize("UTC") for name in naive})
