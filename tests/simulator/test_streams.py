import numba
import numpy as np
import pytest
from scipy import stats

from configs.values import Distribution
from simulator.chance import quantities
from simulator.chance.quantities import draw
from simulator.chance.samplers import add_binomials, binomial, binomial_at, exponential, normal
from simulator.chance.streams import keys_for, word
from simulator.counts.tabulated import look_up, tabulate

SIZE = 400_000
LEVEL = 1e-4  # of each goodness-of-fit test


@numba.njit
def words(key, size):
    return np.array([word(key, i) for i in range(size)])


@numba.njit
def binomials(trials, p):
    return np.array([binomial(word(7, i), trials, p) for i in range(SIZE)])


@numba.njit
def looked_up(table):
    return np.array([look_up(table, word(7, i)) for i in range(SIZE)])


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
def test_both_samplers_are_binomial(trials, p):
    assert fit(binomials(trials, p), trials, p) > LEVEL
    assert fit(looked_up(tabulate(trials, p)), trials, p) > LEVEL


def test_the_fit_catches_a_sampler_that_is_one_trial_out():
    assert fit(binomials(999, 0.3), 1000, 0.3) < LEVEL


@pytest.mark.parametrize(("trials", "p", "always"), [(0, 0.5, 0), (9, 0.0, 0), (9, 1.0, 9)])
def test_certain_outcomes(trials, p, always):
    assert set(binomials(trials, p)) == set(looked_up(tabulate(trials, p))) == {always}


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


def test_empirical_durations_follow_their_weights():
    duration = Distribution(kind="empirical", values=[5, 1, 9, 2], weights=[1, 3, 0, 4])
    values, counts = np.unique(drawn(quantities.encode(duration)), return_counts=True)
    assert values.tolist() == [1, 2, 5]
    assert stats.chisquare(counts, np.array([3, 4, 1]) * SIZE / 8).pvalue > LEVEL
