"""What a calibration reports, with what it read from a user's tables."""

from configs.sections.penalty import Penalty
from configs.study import Study
from validation.penalties.calibration import Calibrated
from validation.penalties.grace import Grace, Lateness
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


class Delays(TableRead):
    """``rentals`` had a usable delay, and ``late`` of them came back after the grace period."""

    column: str
    grace: float
    period_minutes: float
    rentals: int
    late: int
    lateness: Lateness | None
    graces: list[Grace]

    @property
    def chosen(self) -> Grace:
        return next(each for each in self.graces if each.grace == self.grace)


class Calibration(Calibrated):
    target_pb: float
    response: Penalty | None
    data: PenaltyData | None
    delays: Delays | None
    calibrated: Study | None
    forecast_above: float | None = None  # if the search chose it
