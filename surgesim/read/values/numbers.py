"""Columns of numbers, with decimal commas, thousands marks and currency signs."""

import re
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd

from surgesim.read.values.cells import CURRENCY, Column, is_missing, plain
from surgesim.words import reading as said

_SIGNS = re.compile(rf"^(-?)\s*(?:{CURRENCY})\s*|\s*(?:{CURRENCY})$|^'")
# Thousands come in threes, or in twos before the last three as in India.
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)"
        rf"(?:\d*|[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}})"
        rf"(?:[{mark}]\d*)?(?:e[-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def _read(cell: object, mark: str) -> float:
    """Read a cell with ``mark`` as its decimal mark: NaN if it is missing, infinity if it does not fit."""
    if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
        return float(cell)
    text = plain(cell)
    if text.isdecimal():
        return float(text)
    if is_missing(text):
        return np.nan
    text = _SIGNS.sub(r"\1", re.sub(r"^\((.*)\)$", r"-\1", text.replace("−", "-")))
    if not _FORMS[mark].fullmatch(text):
        return np.inf
    return float(re.sub(rf"[^\d{mark}e+-]", "", text).replace(",", "."))


def decimal_mark(cells: Iterable[object]) -> str | None:
    """Return the decimal mark that the text cells show beyond doubt, or None."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str):
            fitting = [mark for mark in _FORMS if np.isfinite(_read(cell, mark))]
            if len(fitting) == 1:
                marks.add(fitting[0])
    return marks.pop() if len(marks) == 1 else None


def parse_numbers(column: Column, *, whole: bool = False) -> pd.Series:
    """Return a column as floats, with NaN for blank cells, ``n/a`` and spreadsheet errors.

    One decimal mark holds for the column. Where both fit, as in ``1,184``, the rest of the table
    decides. With ``whole``, fractions are refused, so such a mark is otherwise taken for thousands.
    Raises InputError for a cell that is not a number, and where the mark stays in doubt.
    """
    cells = column.cells
    if pd.api.types.is_any_real_numeric_dtype(cells):
        values = cells.to_numpy(float, na_value=np.nan)
        column.refuse(np.isinf(values), "is not a finite number. Correct it or leave it blank.")
    else:
        codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        point, comma = (np.array([_read(cell, mark) for cell in distinct])[codes] for mark in ".,")
        values = _choose(column, point, comma, whole)
    if whole:
        column.refuse(
            np.abs(values - values.round()) > 1e-6,
            "is not a whole number. Check that this is the right column, and write it with digits only.",
        )
        values = values.round()
    return pd.Series(values, index=cells.index, name=column.name)


def _choose(column: Column, point: np.ndarray, comma: np.ndarray, whole: bool) -> np.ndarray:
    """Choose between the readings with a decimal point and with a decimal comma."""
    column.refuse(np.isinf(point) & np.isinf(comma), "is not a number. Correct it or leave it blank.")
    best, other = sorted((point, comma), key=lambda values: np.isinf(values).sum())
    column.refuse(np.isinf(best), "uses points and commas differently from the other rows. Write them all one way.")
    doubtful = np.abs(best - other) > 0
    if np.isinf(other).any() or not doubtful.any():
        return best
    if column.decimal:
        return point if column.decimal == "." else comma
    large, small = sorted((point, comma), key=lambda values: -np.abs(values[doubtful]).sum())
    first = np.argmax(doubtful)
    if whole and (small[doubtful] % 1).any():
        example = str(column.cells.iloc[first]).strip()
        column.notices.append(said.ODD_NUMBER(example=example, column=column.name, number=float(large[first])))
        return large
    raise column.error(
        doubtful, f"could be {large[first]:g} or {small[first]:g}. Save the column without thousands marks."
    )
