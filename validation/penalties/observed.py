"""What a calibration reports, with what it read from a user's tables."""

from configs.sections.penalty import Penalty
from configs.study import Design, Study
from validation.penalties.calibration import Calibrated
from validation.penalties.delays import Counted, Grace, Lateness
from validation.penalties.response_fit import ResponseFit
from validation.statistics.intervals import Record


class TableRead(Record):
    """What was read from a user's table."""

    name: str
    sheet: str | None
    rows: int
    skipped: dict[str, int]


class PenaltyData(TableRead):
    columns: dict[str, str]
    fit: ResponseFit


class Seen(TableRead):
    """``rentals`` had a usable delay, and ``late`` of them came back after the grace period, by ``lateness``.

    ``overdue`` is how late they were with no regard to it. So many rentals ``followed`` another, as the columns in
    ``following`` show. ``columns`` has the others that were read, by the flag that names each.
    """

    column: str
    columns: dict[str, str] = {}  # noqa: RUF012
    date_format: str | None = None
    by_day: bool = False
    grace: float
    period_minutes: float
    rentals: int
    late: int
    lateness: Lateness | None
    overdue: Lateness | None = None
    followed: int = 0
    following: list[str] = []  # noqa: RUF012
    buffers: list[Counted] = []  # noqa: RUF012


class Delays(Seen):
    """What a table of delays shows. ``graces`` has how many would be late with each of several grace periods."""

    graces: list[Grace]

    @property
    def chosen(self) -> Grace:
        return next(each for each in self.graces if each.grace == self.grace)


class Calibration(Calibrated):
    target_pb: float
    target_let_down: float | None = None  # if that is the aim
    measured_with: Design | None = None
    asked: dict[str, str] = {}  # noqa: RUF012
    response: Penalty | None
    data: PenaltyData | None
    delays: Delays | None
    calibrated: Study | None
    forecast_above: float | None = None  # if the search chose it
