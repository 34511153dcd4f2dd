"""Fees, grace, buffers and bookings, against closed forms and on both engines that follow requests."""

import math

import numpy as np
import pytest
from hypothesis import given as for_all
from hypothesis import settings
from hypothesis import strategies as st
from scipy import integrate, stats

import surgesim
from analytic.exact import ClosedForms
from simulator import tally, world
from simulator.arrivals import demand
from simulator.chance.streams import keys_for
from simulator.events import loop as events
from simulator.reference import scheme as reference
from support import as_numbers, cars, exponential, given, length, near, near_by_spread, near_share, poisson

# Lending days are a week apart, so every lender's item is at home, and at risk once, on each of them.
WEEKLY = {"consumers": 20, "surge.calendar": ["sat"], "surge.days_per_year": 0} | given(4, 400, 2)
AN_HOUR = {"late.duration": exponential("1h")}
FEES = [
    ({"amount": 20}, 0, 0.024624),
    ({"amount": 20}, "1h", 0.009059),
    ({"per_hour": 20}, 0, 0.053333),
    ({"per_hour": 20}, "1h", 0.004246),
    ({"amount": 20, "grace": "30min"}, 0, 0.15),
    ({"amount": 20, "grace": "30min"}, "30min", 0.014935),
]
BOOKED = {"demand.booked": True}
DAY_LATE = BOOKED | given(120, 0, 0) | {"surge.days_per_year": 0, "late.probability": 0.15, "late.duration": 1}


@pytest.mark.parametrize(("penalty", "buffer", "exact"), FEES)
@pytest.mark.parametrize(("engine", "weeks"), [("events", 2000), ("simpy", 150)])
def test_p_b_under_each_fee_and_buffer(penalty, buffer, exact, engine, weeks):
    study = cars(WEEKLY, AN_HOUR, {"penalty": penalty, "rental.buffer": buffer}, length(7 * weeks, 2))
    assert study.p_b == pytest.approx(exact, abs=5e-7)
    reserve = surgesim.simulate(study, engine=engine).qos.reserve
    assert near_share(reserve.requests, 400 * reserve.periods, exact)
    assert not near_share(reserve.requests, 400 * reserve.periods, 1.5 * exact)


LAWS = {
    "lognormal": ({"mean": "1h", "sd": "1h"}, stats.lognorm(math.sqrt(math.log(2)), scale=2**-0.5)),
    "weibull": ({"mean": "1h", "shape": 0.7}, stats.weibull_min(0.7, scale=1 / math.gamma(1 + 1 / 0.7))),
}
SCHEDULE = {"penalty": {"amount": 3, "per_hour": 8, "grace": "15min", "cap": 14, "enforcement": 0.8}}


def fee(hours):
    return 0 if hours <= 0.25 else min(3 + 8 * (hours - 0.25), 14)


def over_late_rentals(law, value, shortest=0.25):
    """The mean over all rentals of a function of the hours for which a member keeps an item past the grace period."""

    def weighted(hours):
        return law.pdf(hours) * (0.005 + 0.145 * math.exp(-0.8 * fee(hours) / 10)) * value(hours)

    return integrate.quad(weighted, shortest, 1.625)[0] + integrate.quad(weighted, 1.625, math.inf)[0]


@pytest.mark.parametrize("kind", LAWS)
def test_a_whole_schedule_and_its_income(kind):
    parameters, law = LAWS[kind]
    late = {"late.duration": {"kind": kind} | parameters, "rental.buffer": "45min", "demand.arrival": "spread"}
    short = {"rental.duration": "1min", "prosumers.exposure": "offered"}
    study = cars(WEEKLY, given(20, 400, 2), late, short, SCHEDULE, length(7000, 8))
    p_b, mean_fee = over_late_rentals(law, lambda _: 1, 0.75), over_late_rentals(law, fee)
    assert study.p_b == pytest.approx(p_b, rel=1e-6)
    assert study.fine * study.late_probability == pytest.approx(0.8 * mean_fee, rel=1e-6)
    assert study.lateness.billed == pytest.approx(over_late_rentals(law, lambda _: 1), rel=1e-6)
    result = surgesim.simulate(study)
    rentals = (result.requests - result.denied) / 56_000 * 365
    error = 0.8 * math.sqrt(over_late_rentals(law, lambda hours: fee(hours) ** 2) * rentals * 365 / 56_000)
    assert near(result.cost.penalties, 0.8 * mean_fee * rentals, error=error, wide=3)


@pytest.mark.parametrize("engine", ["counts", "events", "simpy"])
@pytest.mark.parametrize(
    ("lateness", "usual"), [({"late.probability": 0.05}, 0.05), ({"penalty.amount": 20}, 0.024624)]
)
def test_lateness_rises_on_surge_days_alone(engine, lateness, usual):
    fee = {"penalty": {"amount": 1, "base": usual, "floor": usual}} if "late.probability" in lateness else lateness
    study = cars(WEEKLY, given(20, 400, 20), fee, {"late.on_surge": 3, "demand.p_normal": 0.3}, length(1400, 2))
    result = surgesim.validate(study, engine=engine)
    assert near_share(result.qos.reserve.requests, 400 * result.qos.reserve.periods, 3 * usual)
    assert result.qos.reserve.exact == pytest.approx(stats.binom.cdf(20, 400, 3 * usual), rel=1e-3, abs=1e-9)
    assert result.qos.reserve.binomial == pytest.approx(result.qos.reserve.exact)
    fined = result.cost.penalties.estimate / study.penalty.amount * 2800 / 365
    assert near_share(fined, result.requests, usual * 9 / 7)


def test_nobody_is_more_than_certain_to_be_late():
    result = surgesim.simulate(cars(WEEKLY, {"late.probability": 0.5, "late.on_surge": 3}, length(70, 1)))
    assert result.qos.reserve.requests == 400 * 10
    assert any("late.on_surge acts as 2" in warning for warning in result.warnings)


@pytest.mark.parametrize(("buffer", "exact"), [(0, 0.012949), (0.25, 0.050805)])
@pytest.mark.parametrize(("engine", "days"), [("events", 4000), pytest.param("simpy", 2000, marks=pytest.mark.slow)])
def test_refusals_follow_erlang_b_with_the_buffer_added(buffer, exact, engine, days):
    study = poisson(10, 17, BOOKED, {"rental.buffer": buffer}, length(days, 10))
    result = surgesim.simulate(study, engine=engine)
    assert result.overall.refused.exact == pytest.approx(exact, abs=5e-7)
    assert near_by_spread(result, "overall.refused", exact, slack=2e-4 * exact, wide=3)
    assert result.overall.let_down.estimate == result.overall.let_down.exact == 0


@pytest.mark.parametrize(("engine", "days"), [("events", 2000), pytest.param("simpy", 500, marks=pytest.mark.slow)])
def test_late_returns_let_bookings_down(engine, days):
    result = surgesim.simulate(cars(DAY_LATE, length(days, 10)), engine=engine)
    for name, exact in (("refused", 0.000467), ("let_down", 0.014510), ("served", 0.985031)):
        assert result.overall[name].exact == pytest.approx(exact, abs=5e-7)
        assert near_by_spread(result, f"overall.{name}", exact, wide=3 if name != "refused" else 10)
    overall = result.overall
    assert overall.served.estimate == pytest.approx((1 - overall.refused.estimate) * (1 - overall.let_down.estimate))


def test_a_buffer_keeps_the_reserve_held_back():
    def normal(buffer):
        study = cars({"late.probability": 0, "surge.calendar": ["sat"], "surge.days_per_year": 0}, length(7000, 10))
        return surgesim.simulate(surgesim.load(study, {"rental.buffer": buffer}), engine="events").qos.normal

    whole, less = stats.binom.cdf([120, 114], 1000, 0.1)
    assert near(normal(0), whole)
    assert near(normal("2h"), (5 * whole + less) / 6, wide=3)  # on Sundays


def test_income_follows_growth_year_by_year():
    growing = {"penalty.amount": 5, "demand.growth": "20%", "cost.years": 5} | given(1000, 0, 0)
    result = surgesim.validate(cars(growing, {"surge.days_per_year": 0}, length(3650, 10)))
    requests = integrate.quad(lambda years: 365 * 100 * 1.2**years, 0, 5)[0]
    income = requests * 5 * (0.005 + 0.145 * math.exp(-0.5))
    assert near_by_spread(result, "cost.penalties", income)
    assert result.cost.exact == pytest.approx(result.cost.analytic - income)


@st.composite
def clubs(draw):
    """The keys of a small club that has every rule on lateness."""

    def pick(*values):
        return draw(st.sampled_from(values))

    return {
        "consumers": pick(25, 8),
        "periods_per_day": pick(1, 3),
        "demand": {"p_normal": 0.3, "p_surge": 0.6, "arrival": pick("spread", "start"), "booked": True},
        "demand.patience": pick(0, 0.5),
        "demand.retry": pick(0, 0.5),
        "surge.days_per_year": 120,
        "rental.duration": pick(1, 0.5, 2, exponential(1)),
        "rental.buffer": pick(0.5, 1, 2),
        "late": {"on_surge": pick(1.3, 0.5), "correlation": pick(0, 0.2), "duration": pick(0.5, 2, exponential(1))},
        "penalty": {"base": 0.7, "floor": 0.1, "enforcement": 0.8, "cap": pick(12, 100)},
        "penalty.amount": pick(0, 4),
        "penalty.per_hour": pick(0.2, 1),
        "penalty.grace": pick(0.25, 0.5),
        "design": {"pool": pick(4, 9, 1), "prosumers": 0, "reserve": 0},
        "run.seed": draw(st.integers(0, 2**32)),
    }


def replication(engine, keys):
    study, result = surgesim.load(keys), tally.new_tally()
    supply, luck = world.Supply(**dict(study.design)), keys_for(study.run.seed, 0, 0)
    list(engine.run(world.build(study), supply, luck, world.Span(2, 25, 10), result))
    return result.counts


def delays(keys):
    study = surgesim.load(keys)
    batches = demand.kept(demand.batches(world.build(study), keys_for(study.run.seed, 0, 0), world.Span(0, 25, 0)))
    return np.concatenate([batch.requests["overdue"] for batch in batches])


@settings(max_examples=40)
@for_all(clubs())
def test_nobody_is_let_down_if_no_delay_outlasts_the_buffer(keys):
    buffer = keys["rental.buffer"]
    within = keys | {"late.duration": {"kind": "empirical", "values": [buffer / 3, buffer]}}
    for engine in (events, reference):
        assert replication(engine, within)[0].let_down == 0


def test_a_delay_just_past_the_buffer_lets_someone_down():
    keys = {"consumers": 25, "demand": {"p_normal": 0.5, "p_surge": 0.5, "booked": True}, "rental.buffer": 1}
    keys |= {"late": {"probability": 0.5, "duration": 1.001}} | given(4, 0, 0)
    assert replication(events, keys)[0].let_down == replication(reference, keys)[0].let_down > 0


@settings(max_examples=40)
@for_all(clubs())
def test_grace_never_shortens_a_delay_and_a_fee_never_lengthens_one(keys):
    usual = delays(keys)
    assert (delays(keys | {"penalty.grace": 0.75}) >= usual).all()
    for dearer in ({"penalty.amount": 9}, {"penalty.per_hour": 3}, {"penalty.cap": 200}):
        assert (delays(keys | dearer) <= usual).all()
    if keys["late"]["duration"] != keys["penalty.grace"]:  # or no fee is ever due
        assert (delays(keys | {"penalty.amount": 1000, "penalty.cap": 1000}) < usual).any()


@settings(max_examples=40)
@for_all(clubs(), st.sampled_from([1, 0.6]), st.sampled_from([1, 0.7]))
def test_with_nobody_late_and_no_buffer_booking_changes_nothing(keys, participation, availability):
    keys |= {"penalty.base": 0, "penalty.floor": 0, "rental.buffer": 0, "demand.patience": 0} | given(4, 6, 1)
    keys |= {"prosumers.participation": participation, "items.availability": availability}
    assert as_numbers(replication(events, keys)) == as_numbers(replication(events, keys | {"demand.booked": False}))


def test_refusals_have_a_formula_even_where_let_downs_have_none():
    study = poisson(10, 17, BOOKED, {"rental.buffer": 0.25, "late.probability": 0.3, "late.duration": exponential(1)})
    forms, design = ClosedForms(study), surgesim.Design(pool=17, prosumers=0, reserve=0)
    assert forms.overall(design, "refused").value == pytest.approx(0.050805, abs=5e-7)
    assert forms.overall(design, "let_down") is forms.overall(design, "served") is None
    assert near_by_spread(
        surgesim.simulate(surgesim.load(study, length(2000, 10))), "overall.refused", 0.050805, wide=3
    )


def covering(study, figure, truth):
    found = (figure(surgesim.simulate(study, seed=seed, workers=1, progress=False)) for seed in range(300))
    return np.mean([each.low <= truth <= each.high for each in found])


@pytest.mark.slow
@pytest.mark.parametrize("days", [100, 2000])
@pytest.mark.parametrize(("name", "truth"), [("refused", 0.000467), ("let_down", 0.014510)])
def test_the_intervals_of_bookings_hold_the_truth(name, truth, days):
    share = covering(cars(DAY_LATE, length(days, 10)), lambda result: result.overall[name], truth)
    assert share >= 0.93


@pytest.mark.slow
def test_the_interval_of_a_fee_by_the_hour_holds_the_truth():
    study = poisson(0.5, 50, AN_HOUR, {"penalty.per_hour": 20, "late.probability": None}, length(3650, 10))
    # A delay of x hours is kept with chance 0.005 + 0.145 exp(-2x), and billed 20x.
    share = covering(study, lambda result: result.cost.penalties, 0.5 * 365 * 20 * (0.005 + 0.145 / 9))
    assert share >= 0.93


@pytest.mark.slow
def test_an_interval_beside_the_truth_is_caught():
    assert covering(cars(DAY_LATE, length(2000, 10)), lambda result: result.overall.let_down, 0.0135) < 0.93
