"""A table of late returns under different penalties: totals, or one row for each rental."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from configs.errors import InputError
from surgesim.read.lateness.penalty_columns import (
    ANSWERS,
    FORMS,
    UNIT,
    answer_text,
    choose_penalty_columns,
    likely_names,
    spaced,
)
from surgesim.read.tables.reading import Source, read_table
from surgesim.read.tables.table import Table
from surgesim.read.values.cells import CURRENCY, TOTAL, Column, each, is_missing, key, plain
from surgesim.read.values.numbers import parse_numbers
from surgesim.words import reading as said
from surgesim.words.notice import Notice

MAX_PENALTY = 10**12
MAX_RENTALS = 10**10

_NO_PENALTY = re.compile(r"none|nil|free|no \w+")
_THREE_PLACES = re.compile(r"\D*[1-9]\d{0,2}([.,])(\d{3})\D*")


@dataclass(frozen=True)
class PenaltyLog:
    """Late returns by penalty, and an account of how they were read.

    ``totals`` holds (penalty, rentals, late) for each distinct penalty, ascending. ``rows`` counts the
    data rows, used or not. ``columns`` has no ``rentals`` if each row is one rental.
    """

    totals: list[tuple[float, int, int]]
    rows: int
    columns: dict[str, str]
    skipped: dict[str, int]
    notices: list[Notice]


def read_penalties(source: Source, *, sheet: str | None = None) -> PenaltyLog:
    """Read late returns by penalty from a CSV, TSV or workbook file, or a DataFrame.

    Raises InputError for a table that cannot be read, that could be read in two ways, or that has
    fewer than two penalties.
    """
    table = read_table(source, sheet=sheet, expect=likely_names())
    columns = choose_penalty_columns(table)
    _sort_odd_rows(table, columns)
    columns = {role: table.column(column.name) for role, column in columns.items()}
    rows = pd.DataFrame({"penalty": _parse_penalties(columns["penalty"])})
    if "rentals" in columns:
        rows["rentals"], rows["late"] = _parse_totals(table, columns, rows["penalty"])
    else:
        rows["rentals"], rows["late"] = 1.0, _parse_answers(columns["late"])
    rows = _drop_unusable(table, columns, rows)
    totals = rows.groupby("penalty").sum()
    _check_levels(table, columns, rows, totals)
    return PenaltyLog(
        totals=[(abs(float(penalty)), int(rentals), int(late)) for penalty, rentals, late in totals.itertuples()],
        rows=len(table.cells),
        columns={role: column.name for role, column in columns.items()},
        skipped=table.skipped,
        notices=table.notices,
    )


def _answers(cells: pd.Series) -> np.ndarray:
    """Return 1 for a word that means late, 0 for one that means on time, and NaN for anything else."""
    return each(cells, lambda cell: ANSWERS.get(answer_text(cell), np.nan), float)


def _sort_odd_rows(table: Table, columns: dict[str, Column]) -> None:
    """Take back rentals that passed for notes because they hold no number, as in ``none,yes``, and drop totals."""
    notes = table.text_rows
    penalty, late = columns["penalty"].name, columns["late"].name
    header = each(notes[penalty], lambda cell: key(cell) == key(penalty), bool)
    rentals = ~np.isnan(_answers(notes[late])) & ~header
    if rentals.any():
        del table.skipped["only text"]
        table.notices[:] = [notice for notice in table.notices if notice.facts.get("reason") != "only text"]
        table.skip(notes.index[~rentals], "only text")
        table.cells = pd.concat([table.cells, notes[rentals]]).sort_index()
    total = each(table.cells[late], lambda cell: bool(TOTAL.fullmatch(plain(cell).rstrip(":"))), bool)
    table.skip(table.cells.index[total], "total")
    table.cells = table.cells[~total]


def _marks(column: Column) -> np.ndarray:
    """Return the mark of each cell such as ``1,184``, which could be a thousands or a decimal mark, or else ""."""

    def mark(cell: object) -> str:
        found = _THREE_PLACES.fullmatch(plain(cell)) if isinstance(cell, str) else None
        return found[1] if found else ""

    return each(column.cells, mark, object)


def _parse_penalties(column: Column) -> pd.Series:
    cells = column.cells
    column.refuse(
        each(cells, lambda cell: isinstance(cell, str) and bool(_NO_PENALTY.fullmatch(plain(cell))), bool),
        "is not an amount. Write 0 for no late fee.",
    )
    penalties = parse_numbers(column)
    column.refuse(penalties < 0, "is a negative late fee. Give the amount charged for a late return, 0 or more.")
    column.refuse(penalties > MAX_PENALTY, f"is over the limit of {MAX_PENALTY:,}. Give late fees in a larger unit.")

    # Money seldom has three decimal places, so one other cell's "10,50" does not make "1,000" mean 1.
    marks, texts = _marks(column), pd.Series([plain(cell) for cell in cells.unique()])
    if not texts.str.contains(r"(?:^|[^\d.,])(?:0|\d{4,})[.,]\d{3}|[.,]\d{4}").any():
        computed = (marks == ".") & each(cells, lambda cell: not re.search(r"0\D*$", plain(cell)), bool)
        column.refuse(
            (marks != "") & (penalties < 1000) & ~computed,
            "could have a thousands mark or a decimal mark. Write it with no thousands mark and two decimal places.",
        )
    unit = re.search(UNIT, spaced(column.name))
    if unit and not re.fullmatch(rf"(?:in )?(?:{CURRENCY}|pounds|euros|dollars)", unit[1]):
        column.notices.append(said.FEE_UNIT(column=column.name))
    signs = each(cells, _currency, object)
    if len(named := pd.unique(signs[signs != ""])) > 1:
        raise column.error(signs == named[1], "is in another currency than the rows above. Convert them to one.")
    return penalties


def _currency(cell: object) -> str:
    sign = re.search(CURRENCY, plain(cell))
    return {"gbp": "£", "eur": "€", "usd": "$"}.get(sign[0], sign[0].rstrip(".")) if sign else ""


def _parse_counts(column: Column, remedy: str) -> pd.Series:
    """Read whole numbers. Their marks are judged apart from the penalties', as ``10,50`` may stand by ``1,184``."""
    column.refuse(
        each(column.cells, lambda cell: bool(re.search(rf"%|\d:\d|\d\s*(?:min|h)|{CURRENCY}", plain(cell))), bool),
        f"is a share, a time or an amount, not a count. {remedy}",
    )
    marks = _marks(column)
    if column.decimal == "," and (marks == ",").any():
        # A bare 192 shows that the column is not written to three decimal places.
        bare = each(column.cells, lambda cell: plain(cell).isdecimal(), bool).any()
        column = replace(column, decimal="." if bare else None)
    elif column.decimal == "." and all(".000" in str(cell) for cell in column.cells[marks == "."]):
        # Read with a decimal point, 2.000 would pass as a whole number.
        column = replace(column, decimal=None) if (marks == ".").any() else column
    try:
        counts = parse_numbers(column, whole=True)
    except InputError as error:
        problem, whole, _ = str(error).partition("is not a whole number.")
        raise InputError(f"{problem}{whole} {remedy}" if whole else problem) from None
    column.refuse(counts < 0, f"is negative. {remedy}")
    column.refuse(counts > MAX_RENTALS, f"is over the limit of {MAX_RENTALS:,} rentals. {remedy}")
    return counts


def _parse_answers(column: Column) -> pd.Series:
    """Read whether each rental was late, with NaN where the cell is blank."""

    def answer(cell: object) -> float:
        text = plain(cell)
        if number := re.fullmatch(r"'?([01])(?:[.,]0{1,2})?", text):
            return float(number[1])
        return np.nan if is_missing(text) else ANSWERS.get(answer_text(cell), np.inf)

    late = pd.Series(each(column.cells, answer, float), index=column.cells.index)
    column.refuse(
        np.isinf(late),
        "is not yes or no (or 1 or 0, true or false, late or on time). If it counts late rentals, add a column "
        "called rentals; a share must be turned into such counts. For delays in minutes, use --delays.",
    )
    if not (late == 0).any():
        column.refuse(late.isna(), "could mean on time or unknown, as no row says on time. Write no where it was.")
    return late


def _parse_totals(table: Table, columns: dict[str, Column], penalties: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Return each row's rentals and late rentals, where a column counts the rentals."""
    how_many, how_late = columns["rentals"], columns["late"]
    rentals = _parse_counts(how_many, "Give the number of rentals or, if each row is one rental, remove this column.")
    worded = not np.isnan(_answers(how_late.cells)).all()
    if worded:
        late = _parse_answers(how_late)
    else:
        late = _parse_counts(how_late, "Give the number of late rentals, not a share or minutes.")
    if late.max() <= 1 and rentals.max() > 1:
        repeated = pd.concat([penalties, late], axis=1).duplicated().any()
        if worded and not repeated:
            table.notices.append(said.LATE_COUNTS(column=how_many.name))
            return rentals, rentals * late
        numbered = len(rentals) > 3 and (rentals.diff().dropna() == 1).all()
        vague = repeated and spaced(how_many.name) in ("total", "count", "n")
        if worded or numbered or vague or (not repeated and penalties.duplicated().any()):
            raise how_many.error(
                rentals > 1,
                f"may not be a total, since {how_late.name} only says yes or no. If each row is one rental, remove "
                "this column; otherwise give one row for each late fee, with its rentals and how many were late.",
            )
        table.notices.append(said.ROWS_AS_TOTALS(column=how_many.name))
    if (over := late > rentals).any():
        raise how_late.error(
            over, f"is more late returns than the row's {rentals[over].iloc[0]:,.0f} rentals. Correct one of them."
        )
    return rentals, late


def _drop_unusable(table: Table, columns: dict[str, Column], rows: pd.DataFrame) -> pd.DataFrame:
    unpriced = rows["penalty"].isna()
    counts = rows[["rentals", "late"]]
    if "rentals" in columns and unpriced.any():
        total = unpriced & (counts == counts[~unpriced].sum()).all(axis=1) & ((~unpriced).sum() > 1)
        table.skip(rows.index[total], "total")
        rows = rows[~total]
    # Leaving out the rentals that had no penalty would lose the very level that the others are compared with.
    lost = rows.index[rows["penalty"].isna() & rows["late"].notna()]
    if not (rows["penalty"] == 0).any():
        columns["penalty"].refuse(
            table.cells.index.isin(lost), "could mean no late fee or an unknown one. Write 0, or remove the row."
        )
    if "rentals" in columns and not (rows["late"] == 0).any():
        columns["late"].refuse(
            table.cells.index.isin(rows.index[rows["late"].isna() & (rows["rentals"] > 0) & rows["penalty"].notna()]),
            "could mean that none were late, or that nobody knows. Write the number, or remove the row.",
        )
    if (empty := (rows["rentals"] == 0) | rows["rentals"].isna()).any():
        table.skip(rows.index[empty], "no rentals")
        rows = rows[~empty]
    for role, reason in (("penalty", "no penalty given"), ("late", "lateness not given")):
        table.skip(rows.index[rows[role].isna()], reason)
        rows = rows[rows[role].notna()]
    return rows


def _check_levels(table: Table, columns: dict[str, Column], rows: pd.DataFrame, totals: pd.DataFrame) -> None:
    if rows.empty:
        raise InputError(f"{table.name} has no row with both a late fee and whether rentals were late. {FORMS}")
    penalty = columns["penalty"]
    if len(totals) == 1:
        raise penalty.error(
            table.cells.index == rows.index[0],
            "is the only late fee, and a single one cannot show a response. "
            "Add rentals at another late fee, such as 0 for the time before it began.",
        )
    charged = (rows["penalty"] > 0) == (rows["late"] > 0)
    if "rentals" not in columns and charged.all():
        raise penalty.error(
            table.cells.index.isin(rows.index[rows["late"] > 0]),
            "seems to be what was paid, since just the late rentals have a late fee. "
            "Give the late fee that each rental faced, late or not.",
        )
    if "rentals" in columns and len(totals) < len(rows) and rows["rentals"].max() > 1:
        table.notices.append(said.SAME_FEE())
