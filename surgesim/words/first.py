"""The doubts that come before any command's answer, since they may undo it."""

from analytic.rounding import rounding
from configs.study import Study
from configs.units import DAY_SECONDS
from surgesim.words.notice import Kind, Notice
from surgesim.words.reading import COPIED_FILES, NO_TIMES, ONE_WAY

ROUNDED_UP = Kind(
    "rounded-up",
    "Rounding drives this answer. Requests arrive only as a {period} starts, so each {item} that is taken for "
    "{away:.5g} {period}s on average is lost for {held:.5g}. If they arrive at any time, set demand.arrival = "
    '"spread". If not, check {keys:and}, since any part of a {period} counts as a whole one.',
    level="told",
)
REMEMBERS = Kind(
    "policy-remembers",
    "Do not trust this result: your Policy's {hooks:and} gave another answer when shown the same record again, so it "
    "remembers something or draws at random. One Policy serves every replication, out of order. For a rule with a "
    "memory, use surgesim.Operator.",
    level="told",
)
WHOLE_DAYS = Kind(
    "whole-days",
    "Each request is taken to hold its {item} all day; if they are shorter, far fewer will do, so plan from their "
    "starts and ends.",
    "Or state their length, as in --set rental.duration=20min.",
    level="told",
)
NO_RUSH_HOUR = Kind(
    "no-rush-hour",
    "This is only a lower bound: the log has no times of day, so requests are spread evenly over all 24 hours. "
    "To allow for rush hours, plan from a row for each rental or each hour.",
    level="told",
)
SUSPECT_ROWS = Kind(
    "suspect-rows",
    "This counts {rows:#row} that are marked as cancelled or the like, or that repeat another. If those are no demand, "
    "the number to own is {other:,}, not {pool:,}.",
    level="told",
)
EMPTY_ROWS = Kind(
    "empty-rows",
    "This leaves out {rows:#row} that do not end after they start. If those were rentals of the usual length, the "
    "number to own is {other:,}, not {pool:,}.",
    level="told",
)
OF_ITS_LOG = Kind("of-its-log", "{text}", level="told")
CAUTION = " Of its log, the plan said: "
"""What stands, in the description of a saved plan, before the doubts that only the log's file could show."""
OF_THE_FILE = (COPIED_FILES, NO_TIMES, ONE_WAY, SUSPECT_ROWS, EMPTY_ROWS)
FIRST = (REMEMBERS, *OF_THE_FILE, OF_ITS_LOG, WHOLE_DAYS, NO_RUSH_HOUR, ROUNDED_UP)


def saved_notices(study: Study) -> list[Notice]:
    text = (study.description or "").partition(CAUTION)[2]
    return [OF_ITS_LOG(text=text)] if text else []


def rounding_notices(study: Study) -> list[Notice]:
    if (found := rounding(study)) is None:
        return []
    period = "day" if study.period_seconds == DAY_SECONDS else "period"
    return [ROUNDED_UP(**found._asdict(), period=period, item=study.items.name)]
