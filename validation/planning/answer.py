"""What a plan says, whether it comes from a log or from a study."""

import datetime as dt
from typing import Literal

from configs.study import Design, Goal
from validation.demand.hidden import HiddenDemand
from validation.demand.question import Target
from validation.demand.track import TrackRecord
from validation.statistics.intervals import Interval, Record
from validation.statistics.replications import Replications
from validation.statistics.targets import Verdict
from validation.uncertain.findings import Confident

Doubt = Literal["too short", "closure", "short log", "fast growth", "odd days", "frequent peaks", "recent change"]


class OwnOnly(Record):
    pool: int
    cost: float | None


class Borrowing(Record):
    """``call_up`` is as ``policy.call_up`` takes it. At ``break_even`` a call-up, it costs as owning does.

    If no design with lenders pays, this is one that would at nearly the highest price.
    """

    pool: int
    prosumers: int
    reserve: int
    cost: float | None
    call_up: list[str] | str
    call_up_days: float
    break_even: float | None


class Expected(Record):
    """Service over the horizon. From a log, ``low`` and ``high`` hold 95% of the futures that were simulated."""

    served: Interval
    days: Interval
    wait_minutes: Interval | None = None
    let_down: Interval | None = None  # as a share of the bookings that were accepted


class Nearby(Expected):
    pool: int
    cost: float | None = None
    verdict: Verdict | None = None
    holds: Interval | None = None


class Tried(Record):
    """A design of the user's own, judged as the plan's was. ``missed`` names each target that it falls short of.

    ``call_up`` gives the days on which prosumers would lend, or is None if no days stand out. With uncertain keys,
    the verdict is on the chance that it ``holds``, and the service is at the study's own values.
    """

    design: Design
    cost: float | None
    item_cost: float | None
    expected: Expected
    verdict: Verdict
    missed: list[Goal]
    call_up: list[str] | str | None
    holds: Interval | None = None


class Month(Record):
    """The pool that would meet the target in this month alone, with no borrowing."""

    month: str
    pool: int


class Range(Record):
    """The smallest pool that hindsight would choose. One future in ten lies beyond each end."""

    low: int
    high: int


class Demand(Record):
    """Requests a day: ``now``, as expected in the horizon's ``last_weeks``, and more than the plan allows for.

    ``mean`` is that of the days on which service is judged.
    """

    now: float
    mean: float | None = None
    last_weeks: float
    plan_again_above: float | None
    seasonal: bool


class Strays(Record):
    """A few ``requests`` that lie so many ``days_apart`` from the rest of a log, below 0 if they come before it."""

    first_day: dt.date
    last_day: dt.date
    requests: int
    days_apart: int


class OddDays(Record):
    """Busy days that a plan takes for one-offs. The busiest had so many ``requests``, where fewer were ``usual``.

    ``need`` is the pool that would have turned nobody away, and ``if_again`` the plan's if each day came once more.
    ``long_rentals`` are those of theirs that lasted far longer than the log's others.
    """

    days: list[dt.date]
    requests: float
    usual: float
    long_rentals: int
    need: int
    if_again: int


class BusyDays(Record):
    """Days far busier than the rest, but too many to be one-offs, and the pool that is planned ``without_them``."""

    days: list[dt.date]
    without_them: int


class Change(Record):
    """There have been so many ``requests`` a day ``since`` some day, on which others were ``expected``.

    ``if_it_lasts`` is the pool for the new level, and ``without_it`` the pool that is planned from the days before.
    A fall in a rental log ``may_be_bookings``.
    """

    since: dt.date
    expected: float
    requests: float
    may_be_bookings: bool
    if_it_lasts: int
    without_it: int


class Stage(Record):
    """Have so many more items ``by`` a day, making a ``pool``. A study has no dates, so its stage is for its start."""

    by: dt.date | None
    add: int
    pool: int


class Year(Record):
    """What the items that are added, and any loans, cost in one year of a plan. A study has no dates."""

    first_day: dt.date | None
    cost: float


class Week(Record):
    """The ``requests`` a day that a plan expects in a week, and those ``denied``.

    Their standard deviation has two parts: ``drift``, which the weeks share, and the week's own ``luck``.
    """

    first_day: dt.date
    requests: float
    drift: float
    luck: float
    denied: float


def differs(other: int, pool: int) -> bool:
    """Say whether another reading of a log moves its pool by over a tenth."""
    return abs(other - pool) > pool / 10


class Answer(Record):
    """The main fields, which each site has too. A site that is ``too short`` to plan has only its logged peak.

    ``design`` meets the target over the whole time. It takes a pool of ``need`` to keep it in every quarter, and
    ``schedule`` leads there from what you ``have``. With a budget, it holds the site's share of that instead.
    """

    design: Design
    cost: float | None = None
    own_only: OwnOnly
    borrowing: Borrowing | None = None
    expected: Expected | None = None
    pool_range: Range | None = None
    doubts: list[Doubt] = []  # noqa: RUF012
    by_month: list[Month] = []  # noqa: RUF012
    nearby: list[Nearby] = []  # noqa: RUF012
    demand: Demand | None = None
    track_record: TrackRecord | None = None
    hidden_demand: HiddenDemand | None = None
    strays: list[Strays] = []  # noqa: RUF012
    odd_days: OddDays | None = None
    busy_days: BusyDays | None = None
    change: Change | None = None
    have: int | None = None
    need: int | None = None
    add: int | None = None
    expected_now: Expected | None = None
    expected_then: Expected | None = None  # with a budget's items
    schedule: list[Stage] = []  # noqa: RUF012
    years: list[Year] = []  # noqa: RUF012
    weeks: list[Week] = []  # noqa: RUF012

    def spare(self) -> int:
        return max((self.have or 0) - (self.need or 0), 0)


class Budget(Record):
    """The items that were placed among sites serve so many more requests, and ``idle`` of them next to none.

    One more would go to ``next_site``, where it ``next_serves`` so many.
    """

    serves: float
    idle: int
    next_site: str
    next_serves: float


class Need(Record):
    """A logged day's need: the smallest pool that would have turned nobody away."""

    day: dt.date
    need: int


class Planned(Answer):
    """A study has no dates, so its ``first_day`` and ``last_day`` are None."""

    target: Target
    horizon_days: int
    cost_interval: Interval | None = None  # if prosumers are paid by use, so that the cost is simulated
    other_targets: dict[str, float] = {}  # noqa: RUF012
    has_rules: bool = False  # if the world has rules that the one pass, and so the track record, leaves out
    first_day: dt.date | None = None
    last_day: dt.date | None = None
    by_day: list[Need] = []  # noqa: RUF012
    uncertain: Confident | None = None
    by_replication: Replications = []  # noqa: RUF012
