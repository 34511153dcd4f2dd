"""The queues against published values, and against Markov chains and recursions solved here."""

import math
from itertools import product

import numpy as np
import pytest
from scipy import stats

from analytic.exact import ClosedForms
from analytic.queues import Queue, engset, erlang_a, erlang_b, erlang_c, finite_room
from configs.study import Design
from support import cars

EXPONENTIAL = {"kind": "exponential", "mean": 1}
FOREVER = {"demand.patience": "forever"}


def poisson(erlangs, *changes):
    world = {"consumers": 100_000, "demand.p_normal": erlangs / 100_000, "demand.arrival": "spread"}
    return cars(world | {"rental.duration": EXPONENTIAL, "surge.days_per_year": 0, "late.probability": 0}, *changes)


def overall(study, pool, measure):
    return ClosedForms(study).overall(Design(pool=pool, prosumers=0, reserve=0), measure)


def test_published_values():
    assert [erlang_b(10, 16), erlang_b(10, 17)] == pytest.approx([0.02230, 0.01295], abs=5e-6)  # pyworkforce's tests
    assert erlang_b(8.108, 15) == pytest.approx(0.0100, abs=5e-6)  # erlang.com
    assert engset(0.248982, 5, 10) == pytest.approx(0.016350, abs=5e-7)  # fast-engset
    assert erlang_c(10, 14) == pytest.approx((0, 0.17413, 0.043533), rel=5e-5)  # pyworkforce
    assert erlang_a(10, 14, 5 / 3) == pytest.approx((0.013984, 0.14526, 0.023306), rel=5e-5)  # pyworkforce
    assert finite_room(5, 4, 2).lost == pytest.approx(0.293543, abs=5e-7)  # Octave queueing


@pytest.mark.parametrize(
    ("erlangs", "pool", "changes", "name", "expected"),
    [
        (10, 16, {}, "Erlang B", {"served": 1 - 0.02230}),
        (10 / 12, 17, {"rental.duration": EXPONENTIAL | {"mean": 12}}, "Erlang B", {"served": 1 - 0.01295}),
        (8.108, 15, {"rental.duration": {"kind": "lognormal", "mean": 1, "sd": 2}}, "Erlang B", {"served": 0.99}),
        (8.108, 15, {"rental.duration": 1}, "Erlang B", {"served": 0.99}),
        (10, 14, FOREVER, "Erlang C", {"served": 1, "waited": 0.17413, "wait": 0.043533}),
        (5, 14, FOREVER | {"rental.duration": EXPONENTIAL | {"mean": 2}}, "Erlang C", {"wait": 2 * 0.043533}),
        (
            *(10, 14, {"demand.patience": EXPONENTIAL | {"mean": 5 / 3}}, "Erlang A"),
            {"served": 1 - 0.013984, "waited": 0.14526, "wait": 0.023306},
        ),
        (5, 4, FOREVER | {"demand.waiting_room": 2}, "M/M/c/K", {"served": 1 - 0.293543}),
    ],
)
def test_a_poisson_study_gets_the_published_value_as_exact(erlangs, pool, changes, name, expected):
    for measure, value in expected.items():
        found = overall(poisson(erlangs, changes), pool, measure)
        assert (found.value, found.name, found.exact) == (pytest.approx(value, abs=6e-6), name, True)


def test_a_small_community_gets_engset_as_an_approximation():
    study = poisson(0, {"consumers": 10, "demand.p_normal": 0.00248982, "rental.duration": 100})
    found = overall(study, 5, "served")
    assert (found.value, found.name, found.exact) == (pytest.approx(1 - 0.016350, abs=5e-7), "Engset", False)


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({"demand.patience": 0.5}, "Erlang A with a fixed patience"),
        (FOREVER | {"rental.duration": 1}, "Erlang C"),
        (FOREVER | {"demand.p_normal": 1.39e-4}, "Erlang C with a finite community"),
        ({"periods_per_day": 24, "items.availability": 0.9}, "Engset, averaged over outages"),
        ({"periods_per_day": 24, "demand.by_weekday": [1] * 6 + [2]}, "Engset, averaged over days"),
        ({"demand.by_weekday": [1] * 6 + [2]}, None),
        ({"demand.arrival": "start"}, None),
        ({"demand.retry": 0.5}, None),
        ({"policy.reserve": "adaptive"}, None),
    ],
)
def test_anything_else_is_named_as_an_approximation_or_left_out(changes, name):
    found = overall(poisson(10, changes), 14, "served")
    assert (found and (found.name, found.exact)) == (name and (name, False))


def test_heavy_and_light_users_are_close_to_the_product_form():
    segments = [{"share": 0.2, "weight": 3}, {"share": 0.8, "weight": 0.5}]
    study = poisson(0, {"consumers": 60, "demand.p_normal": 0.024, "rental.duration": 10, "demand.segments": segments})
    heavy, light = np.arange(13)[:, None], np.arange(49)
    chance = stats.binom.pmf(heavy, 12, 0.72 / 1.72) * stats.binom.pmf(light, 48, 0.12 / 1.12)
    asking = chance * (0.72 * (12 - heavy) + 0.12 * (48 - light))
    lost = asking[heavy + light == 14].sum() / asking[heavy + light <= 14].sum()
    assert 1 - overall(study, 14, "served").value == pytest.approx(lost, rel=0.15)


def recursion(load, items):
    blocked = 1.0
    for n in range(1, items + 1):
        blocked = load * blocked / (n + load * blocked)
    return blocked


def test_a_mixture_weighs_each_level_by_its_requests_and_each_supply_by_its_chance():
    uneven = {"periods_per_day": 24, "demand.by_weekday": [1] * 6 + [8], "items.availability": 0.9}
    lost = sum(
        share * stats.binom.pmf(items, 30, 0.9) * recursion(load, items)
        for (share, load), items in product(((6 / 14, 5), (8 / 14, 40)), range(31))
    )
    assert 1 - overall(poisson(10, uneven), 30, "served").value == pytest.approx(lost, rel=2e-3)


@pytest.mark.parametrize(("load", "items"), [(10**6, 10**6), (999_000, 10**6), (3e6, 10**5), (0.01, 3), (5, 0)])
def test_erlang_b_is_its_recursion_at_any_size(load, items):
    assert erlang_b(load, items) == pytest.approx(recursion(load, items), rel=1e-8)


@pytest.mark.parametrize(("items", "room", "patience"), list(product((0, 1, 4), (0, 2, math.inf), (0.3, 50))))
def test_the_general_queue_is_its_markov_chain(items, room, patience):
    present = np.arange(min(items + room, 9) + 1)
    asking, line = 0.7 * (9 - present), np.maximum(present - items, 0)
    rates = np.diag(asking[:-1], 1) + np.diag((present - line + line / patience)[1:], -1)
    balance = np.vstack([(rates - np.diag(rates.sum(axis=1))).T, np.ones(len(present))])
    chance = np.linalg.lstsq(balance, np.append(0 * present, 1), rcond=None)[0]
    asked, joining = chance @ asking, (present >= items) & (line < room)
    expected = (1 - chance @ (present - line) / asked, chance @ (asking * joining) / asked, chance @ line / asked)
    assert Queue(6.3, items, 9, room, patience).outcome() == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(("load", "patience"), [(0.8, 2), (1.5, 0.3), (3, 200)])
def test_one_item_with_a_fixed_patience_is_barrers_formula(load, patience):
    waits_too_long = math.exp(-(1 - load) * patience)
    lost = (1 - load) * load * waits_too_long / (1 - load**2 * waits_too_long)
    assert Queue(load, 1, room=math.inf, patience=patience, fixed=True).outcome().lost == pytest.approx(lost)
