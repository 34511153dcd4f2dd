"""Several tables as one, whose messages still name the file and the row."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from configs.errors import InputError
from surgesim.read.tables.conditions import label
from surgesim.read.tables.table import Table
from surgesim.read.values.cells import Column, each, is_missing, key
from surgesim.words import reading as said
from surgesim.words.notice import Notice, distinct, worded
from surgesim.words.phrases import a_few

# A joined row's number is its table's place times this, plus its number in that table.
_STRIDE = 10**9
_INCIDENTAL = {"count", "rows", "detail", "example", "day", "number"}  # facts that differ from file to file


@dataclass(frozen=True)
class _JoinedColumn(Column):
    sources: Sequence[str] = ()

    def _place(self, row: int) -> str:
        place, row = divmod(int(row), _STRIDE)
        return f"{self.sources[place]}, row {row}"


@dataclass
class Joined(Table):
    """The rows of one table or several. ``sources`` names them, and ``labels`` does so without their folders."""

    sources: list[str] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)

    def column(self, name: str, option: str | None = None) -> Column:
        found = super().column(name, option)
        return _JoinedColumn(
            self.name, found.name, found.cells, self.decimal, self.notices, found.users, self.hints, self.sources
        )

    def row(self, number: int) -> str:
        """Return ``5``, or ``5 of b.csv`` if there are several tables."""
        place, row = divmod(int(number), _STRIDE)
        return f"{row} of {self.labels[place]}" if len(self.labels) > 1 else str(row)


def stack(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Put each table's rows, indexed by row number, under those of the table before."""
    if len(frames) == 1:
        return frames[0]
    return pd.concat([frame.set_axis(frame.index + place * _STRIDE) for place, frame in enumerate(frames)])


def places(rows: pd.Index) -> np.ndarray:
    """Return which table each joined row came from, counting from 0."""
    return np.asarray(rows // _STRIDE)


def join(tables: Sequence[Table], labels: Sequence[str], roles: Sequence[Sequence[str]] = ()) -> Joined:
    """Join tables on the columns that all have, whatever their order and case, under the first one's names.

    ``roles`` lists for each table the columns that stand for each other even if their names differ.
    """
    first = tables[0]
    pairs = []
    for table, own in zip(tables, roles or [()] * len(tables), strict=True):
        held = table.overview.names
        by_key = {key(name): name for name in held}
        pairs.append({name: name if name in held else by_key.get(key(name)) for name in first.overview.names})
        pairs[-1] |= dict(zip(roles[0], own, strict=False)) if roles else {}
    shared = [name for name in first.overview.names if all(pair[name] for pair in pairs)]

    def together(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
        names = [name for name in shared if all(pair[name] in frame for pair, frame in zip(pairs, frames, strict=True))]
        return stack(
            [
                frame[[pair[name] for name in names]].set_axis(names, axis=1)
                for pair, frame in zip(pairs, frames, strict=True)
            ]
        )

    def look_up(rows: pd.Index) -> pd.DataFrame:
        return together(
            [table.whole_rows(rows[places(rows) == place] % _STRIDE) for place, table in enumerate(tables)]
        ).loc[rows]

    narrow = any(table.sample is not None for table in tables)
    return Joined(
        name=first.name if len(tables) == 1 else f"The log of {len(tables)} files",
        cells=together([table.cells for table in tables]),
        decimal=first.decimal,
        skipped=dict(sum((Counter(table.skipped) for table in tables), Counter[str]())),
        notices=_said_once(tables, labels),
        sample=together([table.overview.cells.head(1000) for table in tables]) if narrow else None,
        look_up=look_up if narrow else None,
        sources=[table.name for table in tables],
        labels=list(labels),
    )


def _said_once(tables: Sequence[Table], labels: Sequence[str]) -> list[Notice]:
    """Give one notice for all the files that share it, or that differ only in its figures and examples."""
    if len(tables) == 1:
        return distinct(tables[0].notices)
    alike: dict[str, dict[str, Notice]] = {}
    files: dict[str, list[str]] = {}
    for table, name in zip(tables, labels, strict=True):
        for notice in distinct(table.notices):
            subject = {fact: value for fact, value in notice.facts.items() if fact not in _INCIDENTAL}
            alike.setdefault(f"{notice.kind} {subject}", {})[notice.text] = notice
            files.setdefault(notice.text, []).append(name)
    notices = []
    for versions in alike.values():
        first, *others = sorted(versions.values(), key=lambda notice: notice.level != "alert")
        if len(others) > 1:
            rest = sum(len(files[other.text]) for other in others)
            notices.append(first.of(a_few(files[first.text]), worded(said.LIKEWISE, files=rest)))
            continue
        for text, notice in versions.items():
            everywhere = len(files[text]) == len(tables) and "rows" not in notice.facts
            notices.append(notice if everywhere else notice.of(a_few(files[text])))
    return notices


def identities(table: Joined, values: pd.DataFrame, columns: Sequence[str]) -> pd.Series:
    """Return a number for each row, which only its copies in other tables share.

    Rows are compared by their parsed ``values`` and their cells in ``columns``. A table that holds a row
    twice where an earlier table holds it once has one copy and one row of its own.
    """
    own = places(values.index)
    numbers = -1 - np.arange(len(values))
    suspects = values.duplicated(keep=False).to_numpy()
    if suspects.any():
        values = values[suspects]
        cells = table.whole_rows(values.index) if columns else table.cells
        texts = {f" {name}": each(cells[name], _meaning, object) for name in columns}
        keys = values.assign(**texts)
        same = keys.groupby(list(keys.columns), dropna=False, sort=False).ngroup().to_numpy()
        found = pd.Series(own[suspects])
        turn = found.groupby([same, own[suspects]], sort=False).cumcount().to_numpy()
        numbers[suspects] = found.groupby([same, turn], sort=False).ngroup()
    return pd.Series(numbers)


def _meaning(cell: object) -> str:
    """Return what a cell still says after another program has written it, as ``72.0`` for 72 or a blank for NULL."""
    return "" if is_missing(text := label(cell)) else text


def refuse_mixed_offsets(table: Joined, offsets: pd.Series) -> None:
    """Refuse tables of which only some give UTC offsets, since their times cannot be put in order."""
    known = offsets.notna().to_numpy()
    if known.any() and not known.all():
        aware, naive = (table.sources[places(offsets.index)[np.argmax(rows)]] for rows in (known, ~known))
        raise InputError(
            f"{aware} gives UTC offsets and {naive} does not. Give --timezone for the times that lack one."
        )


def quietly(column: Column, rows: int | None = None) -> Column:
    """Return a column, or its first rows, for a trial reading whose notices are thrown away."""
    return replace(column, cells=column.cells.iloc[:rows], notices=[])
