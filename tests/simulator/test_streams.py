import numba
import numpy as np
import pytest
from scipy import stats

from analytic.optimise import study_design
from configs.values import Distribution
from simulator.chance import quantities
from simulator.chance.quantities import draw
from simulator.chance.samplers import (
    add_binomials,
    binomial,
    binomial_at,
    exponential,
    normal,
    normal_between,
    sure_count,
)
from simulator.chance.streams import keys_for, word
from simulator.chance.tables import CELLS, WORDS, draw_many, tabulate, thin, thinning
from simulator.counts import correlated
from simulator.engines import choose
from simulator.replications import Options
from support import cars, length
from validation.evaluator import measure

SIZE = 400_000
LEVEL = 1e-4  # of each goodness-of-fit test


@numba.njit
def words(key, size):
    return np.array([word(key, i) for i in range(size)])


@numba.njit
def binomials(trials, p):
    return np.array([binomial(word(7, i), trials, p) for i in range(SIZE)])


@numba.njit
def tallied(table, draws):
    times = np.empty(len(table.cumulative), np.int64)
    draw_many(table, np.uint64(7), draws, np.empty(WORDS, np.uint64), np.empty(CELLS, np.uint32), times)
    return times


def looked_up(table):
    return np.repeat(table.lowest + np.arange(len(table.cumulative)), tallied(table, SIZE + 3))


@numba.njit
def thinned(table, trials, p):
    return np.array([thin(table, word(7, i), trials, p) for i in range(SIZE)])


@numba.njit
def normals():
    return np.array([normal(word(7, i)) for i in range(10 * SIZE)])


@numba.njit
def drawn(quantity):
    return np.array([draw(quantity, word(7, i)) for i in range(SIZE)])


def fit(sample, trials, p):
    """The chi-squared p-value of a sample against the binomial, in cells that reach into both tails."""
    cuts = np.unique(stats.binom.ppf([1e-4, 1e-3, *np.linspace(0.01, 0.99, 40), 0.999, 0.9999], trials, p))
    cuts = cuts[cuts < trials]
    expected = np.diff([0, *stats.binom.cdf(cuts, trials, p), 1]) * len(sample)
    return stats.chisquare(np.bincount(np.searchsorted(cuts, sample), minlength=len(expected)), expected).pvalue


def test_the_stream_is_splitmix64():
    assert words(0, 4)[1:].tolist() == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]


def test_no_two_sources_share_a_key():
    keys = [keys_for(seed, stage, number) for seed in range(3) for stage in range(3) for number in range(3)]
    assert len(np.unique(keys)) == np.size(keys)


@pytest.mark.parametrize(
    ("trials", "p"),
    [(1, 0.3), (14, 0.01), (23, 0.5), (25, 0.5), (1000, 0.012), (1000, 0.1), (216, 0.9), (10**8, 0.3), (10**8, 2e-8)],
)
def test_every_sampler_is_binomial(trials, p):
    assert fit(binomials(trials, p), trials, p) > LEVEL
    assert fit(looked_up(tabulate(trials, p)), trials, p) > LEVEL
    assert fit(thinned(thinning(p), trials, p), trials, p) > LEVEL


def test_tails_far_finer_than_a_cell_are_drawn_exactly():
    table, draws = tabulate(1000, 0.1), 400_000_000
    times, counts = tallied(table, draws), table.lowest + np.arange(len(table.cumulative))
    expected = draws * stats.binom.pmf(counts, 1000, 0.1)
    assert times.sum() == draws
    assert stats.chi2.sf(((times - expected) ** 2 / expected)[expected > 10].sum(), (expected > 10).sum()) > LEVEL


@numba.njit
def between(low, high):
    return np.array([normal_between(word(7, i), low, high) for i in range(50_000)])


@pytest.mark.parametrize(("low", "high"), [(-np.inf, -4.2), (4.2, np.inf), (3.5, 4.2), (-0.5, 0.0)])
def test_a_normal_draw_within_a_cell(low, high):
    assert stats.kstest(between(low, high), stats.truncnorm(low, high).cdf).pvalue > LEVEL


@pytest.mark.parametrize(("trials", "p"), [(20, 0.1), (30, 0.9), (1000, 0.002), (1000, 0.1), (10**6, 0.3)])
def test_a_count_that_is_called_sure_holds_for_its_whole_cell(trials, p):
    chances = np.arange(1, 2**16) / 2**16
    edges, exact = stats.norm.ppf(chances), stats.binom.ppf(chances, trials, p)
    counts = numba.vectorize(lambda middle, reach: sure_count(middle, reach, trials, p))(
        (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
    )
    assert (counts >= 0).mean() > 0.5
    assert ((counts == exact[1:]) & (counts == exact[:-1]))[counts >= 0].all()


def test_the_fit_catches_a_sampler_that_is_one_trial_out():
    assert fit(binomials(999, 0.3), 1000, 0.3) < LEVEL


@pytest.mark.parametrize(("trials", "p", "always"), [(0, 0.5, 0), (9, 0.0, 0), (9, 1.0, 9)])
def test_certain_outcomes(trials, p, always):
    assert (
        set(binomials(trials, p))
        == set(thinned(thinning(p), trials, p))
        == set(looked_up(tabulate(trials, p)))
        == {always}
    )


@numba.njit
def binomials_at(scores, trials, p):
    return np.array([binomial_at(score, trials, p) for score in scores])


@pytest.mark.parametrize("p", [1e-4, 0.01, 0.1, 0.3, 0.5, 0.8, 0.999])
@pytest.mark.parametrize("variance", [1.5, 3, 10, 30, 100, 5000])
def test_a_normal_score_gives_the_exact_binomial_quantile(p, variance):
    trials = int(np.ceil(variance / p / (1 - p)))
    reach = 12 * variance**0.5 + 30
    counts = np.arange(max(trials * p - reach, 0) // 1, min(trials * p + reach, trials))
    below, above = stats.binom.cdf(counts, trials, p), stats.binom.sf(counts, trials, p)
    steps = np.where(below < 0.5, stats.norm.ppf(below), stats.norm.isf(above))
    near = steps[abs(steps) < 8]
    scores = np.concatenate([np.linspace(-8, 8, 4000), near - 1e-6, near + 1e-6])
    assert (binomials_at(scores, trials, p) == counts[0] + np.searchsorted(steps, scores)).all()


@numba.njit
def both_ways(trials, chances):
    bits, totals = words(7, len(chances)), np.zeros(len(chances), np.int64)
    add_binomials(bits, trials, chances, 1.5, np.empty(len(chances)), totals)
    return totals, np.array([binomial(bits[i], trials, chances[i] * 1.5) for i in range(len(chances))])


@pytest.mark.parametrize("trials", [0, 9, 1000, 10**8])
def test_binomials_in_bulk_are_those_drawn_singly(trials):
    assert np.array_equal(*both_ways(trials, np.linspace(0, 1, 50_000) ** 3))


@numba.njit
def exponentials():
    return np.array([exponential(word(7, i)) for i in range(10 * SIZE)])


def test_exponential_draws():
    sample, cuts = exponentials(), np.concatenate([np.linspace(0.005, 0.1, 20), np.linspace(0.2, 11, 109)])
    expected = np.diff([0, *stats.expon.cdf(cuts), 1]) * len(sample)
    assert stats.chisquare(np.bincount(np.searchsorted(cuts, sample)), expected).pvalue > LEVEL


def test_normal_draws():
    sample, cuts = normals(), np.linspace(-4, 4, 81)
    expected = np.diff([0, *stats.norm.cdf(cuts), 1]) * len(sample)
    assert stats.chisquare(np.bincount(np.searchsorted(cuts, sample)), expected).pvalue > LEVEL


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"kind": "exponential", "mean": 3}, stats.expon(scale=3)),
        ({"kind": "lognormal", "mean": 2, "sd": 1}, stats.lognorm(np.sqrt(np.log(1.25)), scale=2 / np.sqrt(1.25))),
        ({"kind": "weibull", "mean": 3, "shape": 2}, stats.weibull_min(2, scale=6 / np.sqrt(np.pi))),
    ],
)
def test_durations_follow_their_distribution(given, expected):
    duration = Distribution(**given)
    assert expected.mean() == pytest.approx(given["mean"])
    assert stats.kstest(drawn(quantities.encode(duration)), expected.cdf).pvalue > LEVEL
    assert quantities.nearly_longest(duration) == pytest.approx(expected.ppf(0.999))


@pytest.mark.parametrize(
    "given",
    [
        {"kind": "exponential", "mean": 3},
        {"kind": "lognormal", "mean": 2, "sd": 1},
        {"kind": "weibull", "mean": 3, "shape": 2},
        {"kind": "empirical", "values": [5, 1, 9]},
    ],
    ids=lambda given: given["kind"],
)
def test_durations_in_bulk_are_those_drawn_singly(given):
    encoded, keys, draws = quantities.encode(Distribution(**given)), np.empty(500, np.uint64), np.empty(500)
    keys[:] = [word(3, i) for i in range(len(keys))]
    quantities.fill_draws(encoded, keys, draws)
    assert draws.tolist() == [quantities.draw(encoded, key) for key in keys]


def test_empirical_durations_follow_their_weights():
    duration = Distribution(kind="empirical", values=[5, 1, 9, 2], weights=[1, 3, 0, 4])
    values, counts = np.unique(drawn(quantities.encode(duration)), return_counts=True)
    assert values.tolist() == [1, 2, 5]
    assert stats.chisquare(counts, np.array([3, 4, 1]) * SIZE / 8).pvalue > LEVEL


def test_no_cell_is_wider_than_is_allowed_for():
    edges, middles = correlated._cells()
    used = ~np.isnan(middles)
    reach = np.maximum(edges[1:] - middles, middles - edges[:-1])
    assert (correlated.half_width(middles.astype(float)) > reach)[used].all()


@pytest.mark.parametrize(("consumers", "correlation"), [(60, 0.01), (1000, 0.001), (50_000, 0.001), (1000, 0.02)])
def test_the_quick_correlated_counts_are_those_of_the_slow_way(consumers, correlation, monkeypatch):
    study = cars({"consumers": consumers, "demand.correlation": correlation, "demand.p_normal": 0.2}, length(20_000, 8))
    design = study_design(study)
    assert choose(study, design).run is correlated.run
    monkeypatch.setattr(correlated, "_MOST_DOUBT", np.inf)
    quick = measure(study, design, Options()).tallies.counts
    edges, middles = correlated._cells()
    monkeypatch.setattr(correlated, "_cells", lambda: (edges, middles * np.float32("nan")))  # every day is in doubt
    assert np.array_equal(quick, measure(study, design, Options()).tallies.counts)
