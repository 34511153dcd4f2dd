"""The log that a study's world would leave on given dates, if every request were met."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from configs import weights
from configs.assumptions import carry_over_key
from configs.calendar import MONTH_DAYS
from configs.study import Study
from simulator.arrivals.days import NORMAL_DAY
from simulator.arrivals.demand import Flags, Requests, batches
from simulator.chance.quantities import TICKS
from simulator.chance.streams import Floats, Ints, keys_for
from simulator.compiled.jit import kernel
from simulator.counts import fresh
from simulator.memory import tail_days
from simulator.world import Span, Supply, build


class Simulated(NamedTuple):
    periods: Floats  # requests, with a row for each day
    surging: Flags
    peaks: Floats  # the most items out on each day
    segments: Floats  # requests from each; only followed where rentals carry over


@kernel
def _take(first: int, ends: Ints, requests: Requests, spread: bool, back: Ints, taken: Ints) -> int:
    """Write the start, end and consumer of each request made by someone who holds no item, and return how many."""
    row = count = 0
    for step in range(len(ends)):
        while row < ends[step]:
            consumer = requests[row].consumer
            start = (first + step) * TICKS
            if spread:
                start += requests[row].position
            if back[consumer] <= start:
                back[consumer] = start + requests[row].duration
                taken[count, 0], taken[count, 1], taken[count, 2] = start, back[consumer], consumer
                count += 1
            row += 1
    return count


class SyntheticLogs:
    """Each replication of one study is another log of the same dates."""

    def __init__(self, study: Study, dates: pd.DatetimeIndex, stage: int) -> None:
        self.study, self.stage = study, stage
        self.span = Span(2 * tail_days(study), len(dates), 0)
        calendar = pd.DatetimeIndex(dates.append(pd.date_range(end=dates[0], periods=self.span.warmup + 1)[:-1]))
        months = np.array(weights.by_day_of_year(study))[np.cumsum(MONTH_DAYS) - 1]
        by_day = np.array(weights.by_weekday(study))[calendar.day_of_week] * months[calendar.month - 1]
        # Each date has its own weight. The warm-up's come last, as its days are numbered below 0.
        world = build(study)
        self.world = world._replace(by_day=by_day, dates=np.arange(len(by_day), dtype=world.dates.dtype), given_from=0)

    def draw(self, replication: int) -> Simulated:
        keys = keys_for(self.study.run.seed, self.stage, replication)
        world, span = self.world, self.span
        per_day = world.periods_per_day
        if carry_over_key(self.study) is None:
            blocks = fresh.blocks(world, Supply(0, 0, 0), keys, span)
            asked, kinds = np.hstack([np.array([block.asked, block.kinds], float) for block in blocks])
            periods = asked.reshape(-1, per_day)
            return Simulated(periods, kinds[::per_day] != NORMAL_DAY, periods.max(axis=1), np.empty(0))

        back, rentals, all_kinds = np.full(world.consumers, np.iinfo(np.int64).min), [], []
        for batch in batches(world, keys, span):
            taken = np.empty((batch.ends[-1], 3), np.int64)
            rentals.append(taken[: _take(batch.first_period, batch.ends, batch.requests, world.spread, back, taken)])
            all_kinds.append(batch.kinds.copy())
        starts, ends, consumers = np.concatenate(rentals).T
        groups = np.searchsorted(np.cumsum(world.segment_sizes), consumers[starts >= 0], side="right")
        starts = np.sort(starts, kind="stable")
        out = np.arange(1.0, len(starts) + 1) - np.searchsorted(np.sort(ends), starts, side="right")
        period, peaks = starts[starts >= 0] // TICKS, np.zeros(span.days)
        np.maximum.at(peaks, period // per_day, out[starts >= 0])
        return Simulated(
            np.bincount(period, minlength=span.days * per_day).reshape(-1, per_day).astype(float),
            np.concatenate(all_kinds)[span.warmup * per_day :: per_day] != NORMAL_DAY,
            peaks,
            np.bincount(groups, minlength=len(world.segment_sizes)).astype(float),
        )
