"""The result of ``preview``."""

from surgesim.read.logs.columns import ColumnPreview
from surgesim.read.logs.log import LogSummary
from validation.statistics.intervals import Record


class Preview(Record):
    """What a log holds. ``log`` says what was read; if that is None, ``problem`` says why nothing could be."""

    columns: list[ColumnPreview]
    sheets: list[str]
    log: LogSummary | None
    problem: str | None
    sites: list[str] = []  # noqa: RUF012
