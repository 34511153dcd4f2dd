"""``preview``: what a log holds, and how it would be read."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Unpack

from configs.errors import InputError
from simulator.replications import Watcher
from surgesim.read.logs.columns import ColumnPreview, columns_of
from surgesim.read.logs.gathering import sheets_of, unchosen
from surgesim.read.logs.log import LogLike, LogOptions, read_log
from surgesim.read.logs.options import Reading
from surgesim.results.preview import Preview
from surgesim.show.progress import reading_progress, showing_progress


def preview(
    log: LogLike,
    *,
    by: str | Sequence[str] | None = None,
    progress: bool | Watcher = True,
    **options: Unpack[LogOptions],
) -> Preview:
    """Say how a log would be read, and list its columns, so that a wrong guess can be put right.

    Args:
        log: A file, archive, folder or DataFrame, or a list of them.
        by: A column of sites, or several columns, as ``plan`` takes them.
        progress: Whether a long read shows its progress on standard error; or a function to call with what it is
            doing and the share that is done, which may be None.
        **options: How to read the log, as for ``plan``: ``time``, ``end``, ``count``, ``user``, ``sheet``,
            ``date_format``, ``timezone``, ``where``, ``since``, ``until``, ``duration_unit`` and ``end_day``.

    Returns:
        The ``log`` as other results describe it, or else the ``problem`` that another command would raise. Either way,
        any ``sheets``, and the ``columns``, each with its ``name``, an ``example`` and its ``values`` if they are few.
        With ``by``, ``sites`` has the names that ``plan`` expects in ``have``.

    Raises:
        TypeError: If an option is not one of those above.

    Example:
        >>> import pandas as pd, surgesim
        >>> log = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=2), "count": 5, "site": ["Quay", "Mill"]})
        >>> found = surgesim.preview(log)
        >>> found.log.columns, found.columns[2].values
        ({'time': 'date', 'count': 'count'}, ['Mill', 'Quay'])
    """
    summary, problem = None, None
    sheets: list[str] = []
    sites: list[str] = []
    columns: list[ColumnPreview] = []
    with showing_progress(None, progress, open_ended=True) as running:
        try:
            read = read_log(log, by=by, progress=reading_progress(running), **options)
            summary, sites = read.summary, list(read.sites)
        except InputError as error:
            problem = str(error)
        running.step("Listing its columns", None)
        with suppress(InputError):  # reading has met the same, and said so
            sheets = sheets_of(log)
            _, tables, _, _ = unchosen(log, Reading(sheet=options.get("sheet")), lambda _: None)
            columns = columns_of(tables, options.get("user"))
    return Preview(columns=columns, sheets=sheets, log=summary, problem=problem, sites=sites)
