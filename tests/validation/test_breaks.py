"""A break is read from one long run and the slope of short ones."""

import pytest

from validation.search.breaks import Path, Trial
from validation.statistics.intervals import Interval


def trials(luck, reach):
    """The true margin is 1 − level / 3, so the break is at 3. A length of run has one ``luck`` at every level."""

    def attempt(level):
        seen = 1 - level / 3 + luck
        made.append(level)
        return Trial(level, {"served": Interval(estimate=seen, low=seen - reach, high=seen + reach)})

    made = []
    return attempt, made


@pytest.mark.parametrize(("luck", "long_runs"), [(0.01, 1), (0.09, 2), (-0.09, 2)])
def test_the_luck_of_the_short_runs_cancels(luck, long_runs):
    (short, _), (long, made) = trials(luck, 0.1), trials(0, 0.02)
    path = Path(0, map(short, (0, 1, 2, 4, 8)), short, whole=False)
    rough = path.locate()
    assert rough.at == pytest.approx(3 + 3 * luck)
    assert path.sharpen(rough, long)[:3] == pytest.approx((3, 2.94, 3.06))
    assert len(made) == long_runs


def test_a_last_level_just_past_the_break_still_bounds_it():
    (short, _), (long, _) = trials(-0.05, 0.06), trials(0, 0.02)
    path = Path(0, map(short, (0, 1.5, 3.09)), short, whole=False)
    assert path.sharpen(path.locate(), long)[:3] == pytest.approx((3, 2.94, 3.06))
