"""Choosing rows by what a column holds, as ``--where`` does."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from configs.errors import InputError
from surgesim.read.tables.table import Table
from surgesim.read.values.cells import Mask, each, key, plain
from surgesim.words import reading as said
from surgesim.words.notice import Notice
from surgesim.words.phrases import listed, shortened

NOT_CHOSEN = "not chosen"
_LISTED = 15


@dataclass(frozen=True)
class Condition:
    column: str
    value: str
    equal: bool

    def __str__(self) -> str:
        return f"--where {self.column}{'=' if self.equal else '!='}{self.value}"

    def matches(self, table: Table) -> Mask:
        """Mark the rows that hold the value."""
        wanted = label(self.value)
        return each(table.column(self.column, "--where").cells, lambda cell: label(cell) == wanted, bool)


def label(cell: object) -> str:
    """Return what two cells share if they name one thing: case, padding and a whole number's ``.0`` aside."""
    text = re.sub(r"^(-?\d+)\.0$", r"\1", " ".join(plain(cell).split()))
    return "" if text in ("nan", "nat", "<na>") or cell is None else text


def conditions_from(given: object) -> list[Condition]:
    """Read ``COLUMN=VALUE`` or ``COLUMN!=VALUE``, a list of those, or a mapping from columns to the values to keep."""
    if isinstance(given, Mapping):
        return [
            Condition(str(column), "" if value is None else str(value), True)
            for column, values in given.items()
            for value in (values if isinstance(values, list | tuple | set) else [values])
        ]
    found = []
    for text in given if isinstance(given, list | tuple) else [] if given is None else [given]:
        if not (match := re.fullmatch(r"\s*([^=]*?[^=!<>\s])\s*(!=|==?)\s*(['\"]?)(.*?)\3\s*", str(text), re.DOTALL)):
            raise InputError(
                f"--where {text!r} must be COLUMN=VALUE or COLUMN!=VALUE. To choose days, use --since and --until."
            )
        found.append(Condition(match[1], match[4], match[2] != "!="))
    return found


def _kept(table: Table, conditions: Sequence[Condition], used: set[Condition]) -> Mask:
    """Several values of one column are alternatives, and all else must hold together. Add to ``used`` what matched."""
    kept = np.ones(len(table.cells), bool)
    alternatives: dict[str, Mask] = {}
    for condition in conditions:
        if (matches := condition.matches(table)).any():
            used.add(condition)
        if condition.equal:
            alternatives[key(condition.column)] = matches | alternatives.get(key(condition.column), False)
        else:
            kept &= ~matches
    return np.asarray(np.logical_and.reduce([kept, *alternatives.values()]))


def choose_rows(
    tables: Sequence[Table], conditions: Sequence[Condition], name: str
) -> tuple[list[Table], list[Notice]]:
    """Return the tables with only the rows chosen, and notices. Raises InputError if nothing matches."""
    if not conditions:
        return list(tables), []
    used: set[Condition] = set()
    chosen = []
    for table in tables:
        kept = _kept(table, conditions, used)
        skipped = table.skipped | ({} if kept.all() else {NOT_CHOSEN: int((~kept).sum())})
        chosen.append(replace(table, cells=table.cells[kept], skipped=skipped))
    notices = []
    for condition in (condition for condition in conditions if condition not in used):
        shown = replace(condition, value="...") if _private(tables[0], condition.column) else condition
        values = _values(tables, condition.column)
        if condition.equal:
            raise InputError(f"{name}: {shown} matches no row. {values}")
        notices.append(said.NOTHING_MATCHED(condition=str(shown), values=values))
    if all(table.cells.empty for table in chosen):
        raise InputError(f"{name}: --where leaves no rows. {_values(tables, conditions[-1].column)}")
    return chosen, notices


def in_words(conditions: Sequence[Condition], table: Table) -> list[str]:
    """Say which rows were kept, without giving away a user's id."""
    values: dict[tuple[str, bool], list[str]] = {}
    for rule in conditions:
        shown = "(hidden)" if _private(table, rule.column) else shortened(rule.value, 40) or "blank"
        values.setdefault((table.column(rule.column).name, rule.equal), []).append(shown)
    return [
        f"{column} is {'' if equal else 'not '}{listed(list(dict.fromkeys(some)), 'or')}"
        for (column, equal), some in values.items()
    ]


def _private(table: Table, column: str) -> bool:
    return table.column(column).holds_ids()


def _values(tables: Iterable[Table], name: str) -> str:
    columns = [table.column(name) for table in tables]
    if any(column.holds_ids() for column in columns):
        return f"The values of column {columns[0].name} are not listed, as they may be users' ids."
    uses = pd.concat(column.cells.value_counts(dropna=False) for column in columns).sort_values(ascending=False)
    values = {label(cell): cell for cell in uses.index[:10_000]}
    shown = ["a blank" if not text else repr(shortened(str(cell).strip(), 40)) for text, cell in values.items()]
    more = " and others" if len(shown) > _LISTED else ""
    return f"Column {columns[0].name} holds {', '.join(shown[:_LISTED])}{more}."
