"""The backtest's protocol, its scores and its words. Logs are synthetic unless they come from ``shared_data``."""

import json
import math
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from configs.errors import InputError
from surgesim.commands.backtest import BacktestResult, backtest
from validation.demand import backtest as protocol
from validation.demand import track
from validation.demand.backtest import METHODS, backtested, binomial_capacity, window_after
from validation.demand.futures import futures_of
from validation.demand.needs import needs_of
from validation.demand.past import Past
from validation.demand.question import Target

FIRST = np.datetime64("2023-01-01")


def log(counts):
    asked = np.nan_to_num(np.asarray(counts, float))
    return Past(FIRST.astype(int), asked, ~np.isnan(counts), periods=asked[:, None])


def table(counts):
    daily = pd.Series(counts, pd.date_range(FIRST, periods=len(counts)), float)
    return daily.dropna().astype(int).rename_axis("date").reset_index(name="count")


def poisson(means, seed=1):
    return np.random.default_rng(seed).poisson(means).astype(float)


GROWING = poisson(np.linspace(50, 300, 300))


@pytest.mark.parametrize(("days", "windows"), [(119, 1), (146, 1), (147, 2), (300, 7)])
def test_only_whole_windows_are_judged(days, windows):
    found = backtested(log(GROWING[:days]), 0.98)
    assert (len(found.windows), found.days, len(found.by_day)) == (windows, 28 * windows, days)
    assert (found.windows[0].first_day, found.windows[0].last_day) == (date(2023, 4, 2), date(2023, 4, 29))
    assert (found.ahead.first_day - date(2023, 1, 1)).days == days


@pytest.mark.parametrize(("target", "consumers"), [(0.98, None), (0.8, 400)])
def test_the_scores_are_those_of_a_plain_loop(target, consumers):
    counts = GROWING.copy()
    counts[[3, 80, 100, 101, 250]] = np.nan
    rows = {name: [] for name in METHODS}
    for start in range(91, 273, 28):
        past = [count for count in counts[:start] if not math.isnan(count)][-91:]
        model = stats.binom(consumers, np.mean(past) / consumers) if consumers else stats.poisson(np.mean(past))
        chosen = {
            "binomial": model.ppf(target),
            "quantile": min(size for size in past if np.mean(np.array(past) <= size) >= target),
            "fitted": window_after(log(counts[:start]), target).capacity.fitted,
        }
        for name, size in chosen.items():
            rows[name] += [
                (count <= size, size, max(target * (count - size), (1 - target) * (size - count)))
                for count in counts[start : start + 28]
                if not math.isnan(count)
            ]
    found = backtested(log(counts), target, consumers)
    assert found.days == 7 * 28 - 3
    for name, scored in found.methods:
        assert (scored.qos, scored.mean_capacity, scored.pinball) == pytest.approx(np.mean(rows[name], axis=0))


def test_the_two_plain_rules_at_their_edges():
    for mean in (0.01, 3, 1e9):
        assert binomial_capacity(mean, None, 0.98) == stats.poisson.ppf(0.98, mean)
    assert (binomial_capacity(0, None, 0.98), binomial_capacity(0, 5, 0.98), binomial_capacity(9, 5, 0.98)) == (0, 0, 5)
    days = log(np.arange(1.0, 51))
    assert [window_after(days, target).capacity.quantile for target in (1e-12, 0.14, 0.98, 0.999)] == [1, 7, 49, 50]


def changed_by_the_future(trials):
    """Count the logs in which rewriting, blanking or cutting off the days from some date changes an earlier choice."""
    rng, changed = np.random.default_rng(5), 0
    for trial in range(trials):
        counts = rng.poisson(rng.choice([0.5, 30, 5000]) * np.exp(np.cumsum(rng.normal(0, 0.04, 240)))).astype(float)
        cut = 91 + 28 * rng.integers(1, 4)
        counts[cut - rng.integers(0, 12) : cut + 3] = rng.choice([0, np.nan])  # a gap that only the future can size
        future = [counts[cut:] * 9 + 1, np.zeros(200), np.r_[np.full(40, np.nan), 1], np.ones(28)][trial % 4]
        one, other = (
            [
                window
                for window in backtested(log(each), 0.98).windows
                if (window.first_day - date(2023, 1, 1)).days <= cut
            ]
            for each in (counts, np.r_[counts[:cut], future])
        )
        shared = {window.first_day for window in one} & {window.first_day for window in other}  # closed ones drop out
        changed += [each for each in one if each.first_day in shared] != [
            each for each in other if each.first_day in shared
        ]
    return changed


@pytest.mark.slow
def test_changing_the_future_never_changes_a_capacity():
    assert changed_by_the_future(24) == 0


def test_a_peek_of_one_day_is_caught(monkeypatch):
    def peeking(past, known, question):
        return futures_of(past, np.append(known, True), question)

    monkeypatch.setattr(track, "futures_of", peeking)
    monkeypatch.setattr(protocol, "recent_level", lambda levels, known: float(levels[-1]))
    assert changed_by_the_future(8) >= 3


def test_the_choice_ahead_is_the_next_window():
    ahead = backtested(log(GROWING[:203]), 0.95).ahead
    assert ahead == backtested(log(GROWING), 0.95).windows[4]
    assert ahead.drift > 0
    assert ahead.capacity.fitted == pytest.approx(ahead.without_drift * (1 + ahead.drift), abs=1)


def test_the_interval_holds_when_days_of_a_window_are_linked():
    rng, trials, truth = np.random.default_rng(6), 400, 0.9
    covered = naive = 0
    origins = [track.Origin(28 * window, None, None, np.arange(28)) for window in range(12)]
    for _ in range(trials):
        requests = math.sqrt(0.5) * (rng.normal(size=(12, 1)) + rng.normal(size=(12, 28))) - stats.norm.ppf(truth)
        needs = needs_of(log(1.0 + (requests.ravel() > 0)), 1)
        found = track.judge(origins, needs, Target(kind="days", share=truth), [1] * 12).days
        covered += found.low <= truth <= found.high
        naive += abs(found.estimate - truth) <= 1.96 * math.sqrt(truth * (1 - truth) / requests.size)
    least = 0.95 - 4 * math.sqrt(0.95 * 0.05 / trials)
    assert naive / trials < least <= covered / trials


@pytest.mark.slow
@pytest.mark.parametrize("shape", [5, 1e9], ids=["overdispersed", "iid"])
def test_on_a_stationary_log_fitted_is_near_its_target_and_the_quantile(shape):
    found = backtested(log(poisson(np.random.default_rng(7).gamma(shape, 500 / shape, 5000))), 0.98)
    assert abs(found.methods.fitted.qos - 0.98) < 4 * math.sqrt(0.98 * 0.02 / found.days)
    assert found.methods.fitted.pinball < 1.1 * found.methods.quantile.pinball


def test_the_real_logs(shared_data):
    files = {"washington-bikes-daily.csv": {"count": "cnt"}, "norway-charging.csv": {}, "workplace-charging.csv": {}}
    found = [backtest(shared_data / name, **options).methods for name, options in files.items()]
    assert [round(100 * each.binomial.qos) for each in found] == [41, 65, 40]
    assert min(each.fitted.qos for each in found) >= 0.96
    assert stats.gmean([each.fitted.pinball / each.quantile.pinball for each in found]) <= 0.55


def test_days_that_a_table_lacks_are_not_zero_demand():
    counts = np.full(330, 50.0)
    counts[100:240] = np.nan
    result = backtest(table(counts))
    assert {window.capacity.binomial for window in result.windows} == {stats.poisson.ppf(0.98, 50)}
    assert all(50 <= window.capacity.fitted <= 55 for window in result.windows)  # a short log leaves some doubt
    assert result.days == 9 + 75  # days 91 to 99, and 240 to 314
    assert "Days left out: 140 (not in the log)." in str(result)
    assert result.by_day[100].requests is None


def test_an_outage_in_a_rental_log_is_named_and_not_judged():
    counts = poisson(np.full(210, 20)).astype(int)
    counts[130:160] = 0
    starts = pd.date_range(FIRST, periods=210).repeat(counts) + pd.to_timedelta(np.arange(counts.sum()) % 600, "min")
    result = backtest(pd.DataFrame({"start": starts, "end": starts + pd.Timedelta("1h")}))
    assert result.days == 112 - 30
    assert "Days left out: 30 (outage)." in str(result)
    assert result.ahead.capacity.binomial == pytest.approx(stats.poisson.ppf(0.98, 20), abs=2)


def said(result):
    paragraphs = [part for section in result.sections() for part in section.parts if isinstance(part, str)]
    return " ".join([str(result), *paragraphs])


@pytest.mark.parametrize(
    ("counts", "settings", "words"),
    [
        ([50] * 210, {}, "Yes, the 98% target was reached."),
        ([50] * 364, {}, "For the 28 days from 2023-12-31, provide for 50 requests a day."),
        ([50] * 200 + [60] * 3, {}, "missed, but by no more than chance could explain"),
        (np.repeat([10] * 4 + [100, 1000, 10**4, 10**5], 28)[21:], {}, "as the least to provide for"),
        ([50] * 100 + [500] * 19 + [50] * 56, {"target": 0.7}, "going by past days struck the better balance"),
        ([50] * 119, {}, "only 1 window, too few"),
        ([50] * 210, {"target": 0.999}, "112 days are too few"),
        ([50] * 210, {"consumers": 20}, "Check --consumers"),
        ([50] * 210 + [0] * 20, {}, "ends in a closure or an outage, from 2023-07-30"),
        ([50] * 210, {"horizon": "1y"}, "No pool for a year ahead could be tested: that takes 730 days"),
    ],
)
def test_the_output_says_how_it_went(counts, settings, words):
    assert words in said(backtest(table(counts), **settings))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"target": 98}, "write 0.98"),
        ({"target": 1}, "below 1"),
        ({"target": 0}, "above 0"),
        ({"target": math.nan}, "above 0"),
        ({"target": "high"}, "must be a number"),
        ({"consumers": 0}, "from 1 to"),
        ({"consumers": 2.5}, "whole number"),
        ({"consumers": True}, "whole number"),
    ],
)
def test_bad_options_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        backtest(table(GROWING), **settings)


def test_a_log_with_nothing_to_judge_is_refused():
    with pytest.raises(InputError, match="needs 119 days, and the log covers 118"):
        backtest(table(GROWING[:118]))
    with pytest.raises(InputError, match="lacks too many days"):
        backtested(log([5] * 91 + [np.nan] * 28 + [5]), 0.98)


def test_the_answer_comes_first_and_the_rest_on_request():
    brief, whole = (backtest(table(GROWING), details=details) for details in (False, True))
    assert str(brief).splitlines()[1] == brief.finding()
    assert sum(len(line) // 100 + 1 for line in str(brief).splitlines()) <= 24
    assert ["Hindsight" in str(result) for result in (brief, whole)] == [False, True]


def test_a_result_reopens_whole_and_draws_what_was_chosen():
    counts = GROWING.copy()
    counts[150:160] = np.nan
    result = backtest(table(counts))
    opened = BacktestResult.model_validate(json.loads(json.dumps(result.to_dict(), allow_nan=False)))
    assert (opened, str(opened)) == (result, str(result))
    charts = opened.charts()
    lines = {line.get_label(): line.get_ydata() for line in charts[1].figure.axes[0].lines}
    np.testing.assert_array_equal(lines["Requests"], counts)
    assert list(lines["surgesim"][91:287:28]) == [window.capacity.fitted for window in result.windows]
    assert np.isnan(lines["surgesim"][287:300]).all()
    assert set(lines["surgesim"][300:]) == {result.ahead.capacity.fitted}
    assert all(chart.figure.render("png").startswith(b"\x89PNG") for chart in charts)
