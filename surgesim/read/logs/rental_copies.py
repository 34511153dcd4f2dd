"""Rentals that a log holds twice, because its exports overlap or its rows repeat."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from simulator.chance.streams import Ints
from surgesim.read.tables.guesses import label_columns
from surgesim.read.tables.joined import Joined, identities, places
from surgesim.read.values.cells import Mask
from surgesim.read.values.clocks import DAY, HOUR
from surgesim.read.values.dates import Seconds
from surgesim.words import reading as said


def find_duplicates(table: Joined, rows: pd.DataFrame, by_user: bool) -> tuple[pd.DataFrame, pd.Index]:
    """Drop the rows that overlapping exports share, and list the repeated rows that are kept."""
    if len(table.sources) > 1 and _share_time(rows):
        rows, copies = max(
            (_with_copies(table, rows, times, by_user) for times in _comparable(rows)), key=lambda found: found[1].sum()
        )
        table.skip(rows.index[copies], "duplicate", "An earlier file has the same rentals.")
        rows = rows[~copies]
    suspects = rows.iloc[_same_times(rows["start"].to_numpy(), rows["seconds"].to_numpy())]
    suspects = suspects[suspects.duplicated(["start", "seconds", "user"], keep=False)]
    if len(table.sources) > 1:
        _note_lookalikes(table, rows, suspects)
    parsed = suspects[["start", "seconds", "user"]].add_prefix(" ")
    parsed = parsed[parsed.join(table.cells.loc[parsed.index]).duplicated(keep=False)]  # which may spare a look-up
    repeats = parsed.index[parsed.join(table.whole_rows(parsed.index)).duplicated()]
    if len(repeats):
        table.note(said.REPEATED_ROWS, repeats)
    return rows, repeats


def _note_lookalikes(table: Joined, rows: pd.DataFrame, suspects: pd.DataFrame) -> None:
    """Warn of tables that repeat most of another's times, but were kept because their ids or sites differ."""
    own = pd.Series(places(suspects.index), suspects.index)
    first = own.groupby([suspects["start"], suspects["seconds"]]).transform("min")
    later = own[first < own]
    telling = later[suspects["start"] % HOUR > 0]  # whole days and hours match by chance
    repeated, sizes = (np.bincount(found, minlength=len(table.labels)) for found in (telling, places(rows.index)))
    if len(alike := np.flatnonzero((2 * repeated > sizes) & (repeated >= 10))):
        files, without = [table.labels[place] for place in alike], len(rows) - int(later.isin(alike).sum())
        table.notices.append(said.COPIED_FILES(files=files, kept=len(rows), without=without))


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


def _comparable(rows: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Yield the starts and lengths to compare. If only some tables give seconds, those are cut off, or rounded."""
    if (rows["start"] % 60 > 0).groupby(places(rows.index)).any().nunique() == 1:
        yield rows[["start", "seconds"]]
        return
    for half in (0, 30):
        start, end = ((time + half) // 60 * 60 for time in (rows["start"], rows["start"] + rows["seconds"]))
        yield pd.DataFrame({"start": start, "seconds": end - start})


def _with_copies(table: Joined, rows: pd.DataFrame, times: pd.DataFrame, by_user: bool) -> tuple[pd.DataFrame, Mask]:
    """Mark the copies. Also return the rows with the lengths that their copies give them."""
    keys = times.assign(user=rows["user"] if by_user else -1)
    keys["seconds"] = _completed(keys)
    copies = _overlap(keys, identities(table, keys, label_columns(table.overview)))
    closed = keys["start"].isin(keys["start"][copies]) & rows["seconds"].isna() & keys["seconds"].notna()
    return rows.assign(seconds=rows["seconds"].mask(closed, keys["seconds"]), stray=rows["stray"] & ~closed), copies


def _completed(rows: pd.DataFrame) -> pd.Series:
    """Return the lengths, taking from another table those of rentals that were still open in one."""
    near = rows[rows["start"].isin(rows["start"][rows["seconds"].isna()])]
    near = near[~near[["start", "user"]].assign(place=places(near.index)).duplicated(keep=False)]
    return rows["seconds"].fillna(near.groupby(["start", "user"])["seconds"].transform("max"))


def _overlap(keys: pd.DataFrame, identity: pd.Series) -> Mask:
    """Mark the rows that an earlier table holds too, if the two are exports of one log."""
    own = places(keys.index)
    # Of the earlier tables that hold a row, only the first and the last are tried, as all pairs may be too many.
    holders = pd.Series(own).groupby(identity, sort=False)
    likely = np.column_stack([holders.transform("min"), holders.shift().fillna(pd.Series(own))]).astype(int)
    edges = np.searchsorted(own, np.arange(own[-1] + 2))
    copies = np.zeros(len(keys), bool)
    for place in range(1, own[-1] + 1):
        later = slice(edges[place], edges[place + 1])
        for source in np.setdiff1d(likely[later], [place]):
            earlier = slice(edges[source], edges[source + 1])
            matches = identity.iloc[later].isin(identity.iloc[earlier]).to_numpy()
            if _of_one_log(keys.iloc[earlier], keys.iloc[later], int(matches.sum())):
                copies[later] |= matches
    return copies


def _of_one_log(one: pd.DataFrame, other: pd.DataFrame, matches: int) -> bool:
    """Tell whether two tables agree in the time that they share: wholly, or far more than two sites would by chance."""
    starts = one["start"].to_numpy(), other["start"].to_numpy()
    low, high = max(times.min() for times in starts), min(times.max() for times in starts)
    sizes = [int(((times >= low) & (times <= high)).sum()) for times in starts]
    shared = min(sizes)
    if 2 * matches <= shared or matches == max(sizes):
        return 2 * matches > shared
    fewer, more = (one, other) if sizes[0] < sizes[1] else (other, one)
    fewer = fewer[fewer["start"].between(low, high)]
    chance = max(_share_found(fewer.assign(start=fewer["start"] + days * DAY), more) for days in (-7, -1, 1, 7))
    beyond_chance = matches - shared * chance
    return bool(beyond_chance > max(shared * (1 - chance) / 2, 3 * np.sqrt(shared * chance * (1 - chance))))


def _share_found(moved: pd.DataFrame, other: pd.DataFrame) -> float:
    """Return the share of rows, moved to other days, that another table then happens to hold."""
    moved = moved[moved["start"].between(other["start"].min(), other["start"].max())]
    other = other[other["start"].isin(moved["start"])]
    if other.empty:
        return 0.0
    counts = (pd.util.hash_pandas_object(rows, index=False).value_counts() for rows in (moved, other))
    return float(pd.concat(counts, axis=1, join="inner").min(axis=1).sum() / len(moved))
