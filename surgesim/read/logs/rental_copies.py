"""Rentals that a log holds twice, because its exports overlap or its rows repeat."""

import numpy as np
import pandas as pd

from simulator.chance.streams import Ints
from surgesim.read.tables.guesses import label_columns
from surgesim.read.tables.joined import Joined, first_copies, places
from surgesim.read.values.cells import Mask
from surgesim.read.values.clocks import HOUR
from surgesim.read.values.dates import Seconds
from surgesim.words import reading as said


def find_duplicates(table: Joined, rows: pd.DataFrame, by_user: bool) -> tuple[pd.DataFrame, int]:
    """Drop the rows that overlapping exports share, and count the repeated rows that are kept."""
    if len(table.sources) > 1 and _share_time(rows):
        keys = ["start", "user"] if by_user else ["start"]
        lengths = _completed(rows, keys)
        copies = _overlap(rows, first_copies(table, rows[keys].assign(seconds=lengths), label_columns(table.overview)))
        closed = rows["start"].isin(rows["start"][copies]) & lengths.notna()
        rows = rows.assign(seconds=rows["seconds"].mask(closed, lengths), stray=rows["stray"] & ~closed)
        table.skip(rows.index[copies], "duplicate", "An earlier file has the same rentals.")
        rows = rows[~copies]
    suspects = rows.iloc[_same_times(rows["start"].to_numpy(), rows["seconds"].to_numpy())]
    suspects = suspects[suspects.duplicated(["start", "seconds", "user"], keep=False)]
    if len(table.sources) > 1:
        _note_lookalikes(table, rows, suspects)
    cells = table.whole_rows(suspects.index).assign(**{" start": suspects["start"], " seconds": suspects["seconds"]})
    repeats = suspects.index[cells.assign(**{" user": suspects["user"]}).duplicated()]
    if len(repeats):
        table.note(said.REPEATED_ROWS, repeats)
    return rows, len(repeats)


def _note_lookalikes(table: Joined, rows: pd.DataFrame, suspects: pd.DataFrame) -> None:
    """Warn of tables that repeat most of another's times, but were kept because their ids or sites differ."""
    suspects = suspects[suspects["start"] % HOUR > 0]  # whole days and hours match by chance
    own = pd.Series(places(suspects.index), suspects.index)
    first = own.groupby([suspects["start"], suspects["seconds"]]).transform("min")
    if len(later := own[first < own]):
        repeated, sizes = (np.bincount(found, minlength=len(table.labels)) for found in (later, places(rows.index)))
        if alike := [table.labels[place] for place in np.flatnonzero((2 * repeated > sizes) & (repeated >= 10))]:
            table.notices.append(said.COPIED_FILES(files=alike))


def _share_time(rows: pd.DataFrame) -> bool:
    """Tell whether any two tables' starts overlap in time."""
    spans = rows["start"].groupby(places(rows.index)).agg(["min", "max"]).sort_values("min")
    return bool((spans["min"] <= spans["max"].cummax().shift()).any())


def _same_times(start: Seconds, seconds: Seconds) -> Ints:
    """Return the places of all rows whose start and length another row has too, and perhaps of a few more."""
    keys = start * 2**20
    keys += np.nan_to_num(seconds)
    ordered = np.sort(keys)
    return np.flatnonzero(pd.Series(keys, copy=False).isin(ordered[1:][ordered[1:] == ordered[:-1]]))


def _completed(rows: pd.DataFrame, keys: list[str]) -> pd.Series:
    """Return the lengths, taking from another table those of rentals that were still open in one."""
    near = rows[rows["start"].isin(rows["start"][rows["seconds"].isna()])]
    near = near[~near[keys].assign(place=places(near.index)).duplicated(keep=False)]
    return rows["seconds"].fillna(near.groupby(keys)["seconds"].transform("max"))


def _overlap(rows: pd.DataFrame, first: Ints) -> Mask:
    """Mark copies of rows in the table ``first``, where two tables agree on most of the time that they share.

    Two sites' logs match here and there by chance, and those rows are separate rentals.
    """
    own, starts = places(rows.index), rows["start"].to_numpy()
    edges = np.searchsorted(own, np.arange(own[-1] + 2))
    copies = np.zeros(len(rows), bool)
    for place in range(1, own[-1] + 1):
        later = slice(edges[place], edges[place + 1])
        for source in np.setdiff1d(first[later], [place]):
            one, other = starts[edges[source] : edges[source + 1]], starts[later]
            low, high = max(one.min(), other.min()), min(one.max(), other.max())
            shared = min(((times >= low) & (times <= high)).sum() for times in (one, other))
            matched = (first[later] != place) & (other >= low) & (other <= high)
            if 2 * matched.sum() > shared:
                copies[later] |= first[later] == source
    return copies
