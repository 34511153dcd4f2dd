"""Random studies that combine every key: SimPy and ``events`` agree exactly, and the trace obeys the rules."""

import math
from collections import Counter
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import surgesim
from simulator import tally, world
from simulator.chance.quantities import TICKS
from simulator.chance.streams import keys_for
from simulator.events import loop as events
from simulator.memory import tail_days
from simulator.reference import scheme as reference
from simulator.reference.items import Item
from support import as_numbers


def profiles(size):
    return st.none() | st.lists(st.sampled_from([1, 0, 0.5, 3]), min_size=size, max_size=size).filter(any)


def durations(*fixed):
    means = st.sampled_from([0.3, 1, 2.5])
    return st.one_of(
        st.sampled_from(fixed),
        st.fixed_dictionaries({"kind": st.just("exponential"), "mean": means}),
        st.fixed_dictionaries({"kind": st.just("lognormal"), "mean": means, "sd": st.just(0.5)}),
        st.fixed_dictionaries({"kind": st.just("weibull"), "mean": means, "shape": st.sampled_from([0.8, 3])}),
        st.just({"kind": "empirical", "values": [0, 0.5, 1, 2], "weights": [1, 2, 3, 2]}),
    )


@st.composite
def studies(draw):
    """Small, crowded studies. Durations in halves and wholes make many things happen at one instant."""

    def pick(*values):
        return draw(st.sampled_from(values))

    periods, pool = pick(1, 2, 3), pick(4, 2, 7, 1, 0, 30)
    segments = [{"share": 0.25, "weight": pick(4, 0)}, {"share": 0.75, "weight": 1}]
    named = [segments[0] | {"name": "few", "value": pick(5, 10)}, segments[1]]
    fee = {"amount": pick(8, 0), "enforcement": 0.7, "base": 0.7, "floor": 0.1}
    keys = {
        "consumers": pick(14, 25, 6, 1),
        "periods_per_day": periods,
        "demand.p_normal": pick(0.3, 0.1, 1, 0),
        "demand.p_surge": pick(0.6, 0.3, 1),
        "demand.correlation": pick(0, 0.05, 0.3),
        "demand.persistence": pick(0, 0.9),
        "demand.arrival": pick("start", "spread"),
        "demand.retry": pick(0, 0.5, 1),
        "demand.segments": pick(None, segments, named),
        "demand.value": {"kind": "exponential", "mean": 10},
        "policy.surge_price": pick(None, 10),
        "demand.by_period": draw(profiles(periods)),
        "demand.by_weekday": draw(profiles(7)),
        "demand.by_month": draw(profiles(12)),
        "surge.days_per_year": pick(180, 240, 60, 365, 0),
        "surge.missed": pick(0, 0.3),
        "surge.mean_run_days": pick(None, 2, 5),
        "rental.duration": draw(durations(1, 2, 0.5, 1.5, 4)),
        "late.probability": pick(0.3, 0.6, 0.05, 1, 0),
        "late.duration": draw(durations(0, 1, 0.5, 3)),
        "late.correlation": pick(0, 0.3),
        "prosumers.exposure": pick("offered", "lent"),
        "prosumers.participation": pick(1, 0.7, 0.3),
        "prosumers.p_need": pick(0, 0.2, 1),
        "policy.priority": pick("random", "denied-first"),
        "penalty": pick(None, fee, fee | {"per_hour": pick(1, 0), "grace": pick(0.5, 0, 1), "cap": pick(12, 100, 5)}),
        "late.on_surge": pick(1, 2, 0),
        "rental.buffer": pick(0, 0.5, 1, 2.5),
        "demand.booked": pick(False, True),
        "demand.patience": draw(st.just(0) | st.just("forever") | durations(1, 0.5, 3)),
        "demand.waiting_room": pick(None, 1, 3),
        "demand.growth": pick(0, 0.2),
        "items.availability": pick(1, 0.8, 0.4),
        "items.outage": draw(st.none() | durations(1, 0.5, 3)),
        "late.by_month": draw(profiles(12)),
        "policy.call_up": pick("surge", "forecast", ["mon..thu", "jun"]),
        "policy.forecast_above": pick(2, 5),
        "policy.forecast_error": pick(0, 0.5),
        "policy.reserve": pick("fixed", "adaptive"),
        "design.pool": pool,
        "design.prosumers": pick(5, 2, 9, 0),
        "design.reserve": min(pick(2, 1, 4, 0), pool),
        "run.days": pick(12, 20, 1),
        "run.warmup_days": pick(0, 3),
        "run.seed": draw(st.integers(0, 2**32)),
    }
    if keys["surge.days_per_year"] <= 60:
        keys["surge.calendar"] = pick(["sat", "sun", "12-20..01-03"], None)
    if pool < 2 and keys["demand.patience"] == "forever":  # nobody might ever be served, which is slow to wait out
        keys["demand.patience"] = 40
    return surgesim.load("car-sharing", {key: value for key, value in keys.items() if value is not None})


def run(engine, study, **options):
    design, result = study.design, tally.new_tally()
    supply = world.Supply(design.pool, design.prosumers, design.reserve)
    span = world.Span(study.run.warmup_days, study.run.days, tail_days(study))
    list(engine.run(world.build(study), supply, keys_for(study.run.seed, 0, 0), span, result, **options))
    return result


class Watcher:
    """Follows every item and everyone in line through a trace."""

    def __init__(self, study):
        self.study, self.reserve = study, study.design.reserve
        self.pool = {f"pool-{number}" for number in range(study.design.pool)}
        self.items = self.pool | {f"prosumer-{number}" for number in range(study.design.prosumers)}
        self.rented, self.drawn, self.line = {}, {}, []
        self.not_due, self.broken, self.declared = set(), set(), False
        self.time, self.held_until = 0, -math.inf

    @property
    def out(self):
        return {*self.rented.values(), *self.drawn.values()}

    @property
    def free(self):
        return self.pool - self.out - self.broken

    @property
    def may_rent(self):
        held_back = self.reserve * (self.declared or bool(self.not_due) or self.time < self.held_until - 1e-9)
        return len(self.free) > max(held_back - len(self.drawn), 0)

    def hold(self, since):
        self.held_until = max(self.held_until, since + self.study.rental.buffer)

    def fall_due(self, row):
        if row.item in self.not_due:
            self.not_due.remove(row.item)
            self.hold(row.time)

    def see(self, row):
        self.time, study = row.time, self.study
        by_the_book = row.detail == "refused" or (row.event == "rental" and study.demand.booked)
        if row.event in ("rental", "draw"):
            assert row.item in self.items, "an item came from nowhere"
            assert row.item not in self.out, "an item is held twice"
            assert row.item not in self.broken, "an item was taken during its outage"
        if row.event in ("denied", "wait") or (row.event == "rental" and row.item not in self.pool):
            assert by_the_book or not self.may_rent, "an item was lost"
        match row.event:
            case "day":
                self.declared = row.detail.startswith("declared")
                if self.declared and study.prosumers.exposure == "offered" and study.design.prosumers:
                    self.hold(row.time + study.periods_per_day)
            case "reserve":
                self.reserve = int(row.detail)
            case "outage":
                self.broken.add(row.item)
            case "repair":
                self.broken.remove(row.item)
            case "request":
                assert row.consumer not in self.line, "someone in line asked again"
            case "wait":
                self.line.append(row.consumer)
                assert len(self.line) <= (self.study.demand.waiting_room or math.inf), "the waiting room overflows"
            case "denied" if row.consumer in self.line:
                self.line.remove(row.consumer)
            case "rental":
                assert row.consumer not in self.rented, "a consumer holds two items"
                assert self.may_rent or row.item not in self.pool, "a consumer took the reserve"
                assert self.declared or row.item in self.pool, "a prosumer lent on an undeclared day"
                assert not self.line or self.line.pop(0) == row.consumer, "someone jumped the line"
                self.rented[row.consumer] = row.item
                self.not_due |= {row.item} - self.pool
            case "late":
                self.fall_due(row)
            case "return":
                assert self.rented.pop(row.consumer) == row.item
                self.fall_due(row)
            case "draw":
                assert row.item in self.pool
                assert row.prosumer not in self.drawn, "a prosumer holds two reserve items"
                assert len(self.drawn) < self.reserve, "the reserve is overdrawn"
                self.drawn[row.prosumer] = row.item
            case "draw_denied":
                assert len(self.drawn) >= self.reserve or not self.free, "an item was lost"
            case "draw_return":
                assert self.drawn.pop(row.prosumer) == row.item


def audit_items(study, trace):
    watcher = Watcher(study)
    for _, rows in groupby(trace, lambda row: row.time):
        for row in rows:
            watcher.see(row)
        assert not (watcher.line and watcher.may_rent), "someone waits while an item is free"
    assert not watcher.rented | watcher.drawn, "an item never came back"
    assert not watcher.line, "someone waits for ever"


def audit_waits(study, trace, result):
    """Little's law, exactly: the area under the line's length is the sum of the waits."""
    line, area, before = set(), 0, 0
    for row in trace:
        area, before = area + len(line) * (row.time - before), row.time
        if row.event == "wait" and 0 <= row.day < study.run.days:
            line.add(row.consumer)
        elif row.event in ("rental", "denied"):
            line.discard(row.consumer)
    assert result.counts[0].wait_ticks / TICKS == pytest.approx(area, abs=1e-6), "Little's law fails"
    assert result.counts[0].waited == sum(row.event == "wait" and 0 <= row.day < study.run.days for row in trace)


def audit_counts(study, trace, result):
    """Count a trace afresh, and compare it with the tally."""
    rows = [row for row in trace if 0 <= row.day < study.run.days]
    asked = Counter((row.period, row.consumer) for row in rows if row.event == "request")
    answered = Counter((row.period, row.consumer) for row in rows if row.event in ("rental", "denied"))
    assert asked == answered, "served plus denied is not requests"
    assert set(asked.values()) <= {1}, "a consumer asked twice in a period"

    surging = {row.day for row in rows if row.event == "day" and row.detail.endswith("surge")}
    for scenario, own, met, unmet in (
        (tally.NORMAL, [row for row in rows if row.day not in surging], "rental", "denied"),
        (tally.SURGE, [row for row in rows if row.day in surging], "rental", "denied"),
        (tally.RESERVE, rows, "draw", "draw_denied"),
    ):
        served, denied = sum(row.event == met for row in own), [row.period for row in own if row.event == unmet]
        counted = [result.counts[0][name][scenario] for name in ("requests", "denied", "failed")]
        assert counted == [served + len(denied), len(denied), len(set(denied))], "the tally is not the trace"

    failed_days = {row.day for row in rows if row.event == "denied"}
    assert result.counts[0].failed_days == len(failed_days), "the tally is not the trace"

    assert result.counts[0].let_down == sum(row.detail == "let down" for row in rows), "the tally is not the trace"

    history = [""] * study.consumers
    for row in rows:
        if row.event in ("rental", "denied"):
            history[row.consumer] += row.event[0]
    service = [[len(own), own.count("d"), max(map(len, own.split("r")))] for own in history]
    assert result.consumers.tolist() == service, "the service is not the trace"


def audit_segments(study, trace, result):
    if not len(result.segments):
        assert not study.policy.surge_price
        return
    kinds = {"normal": 0, "missed surge": 1, "declared normal": 2, "declared surge": 3}
    kind_of = {row.day: kinds[row.detail] for row in trace if row.event == "day"}
    few = round(study.consumers / 4) if study.demand.segments else 0
    for name, event in (("asked", "request"), ("denied", "denied"), ("priced_out", "priced_out")):
        seen = np.zeros(result.segments.shape)
        for row in trace:
            if row.event == event and 0 <= row.day < study.run.days:
                seen[int(0 < few <= row.consumer), kind_of[row.day]] += 1
        assert np.array_equal(result.segments[name], seen), "the segments are not the trace"
    assert not result.segments["priced_out"][:, :2].any(), "someone was priced out of a day that was not declared"


def check(study):
    trace = []
    stated = run(reference, study, trace=trace.append)
    audit_items(study, trace)
    audit_counts(study, trace, stated)
    audit_waits(study, trace, stated)
    audit_segments(study, trace, stated)
    compiled = run(events, study)
    assert np.array_equal(stated.segments, compiled.segments), "the engines differ"
    assert as_numbers(stated.counts) == as_numbers(compiled.counts), "the engines differ"
    assert np.array_equal(stated.consumers, compiled.consumers), "the engines differ"


@settings(max_examples=150)
@given(studies())
def test_simpy_and_events_agree_and_obey_the_rules(study):
    check(study)


class Forgetful(set):
    def __contains__(self, member):
        return False

    remove = set.discard


def plant_in(monkeypatch, plant):
    class Faulty(reference.Scheme):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            plant(self)

    monkeypatch.setattr(reference, "Scheme", Faulty)


CROWDED = {
    "consumers": 20,
    "demand.p_normal": 0.3,
    "demand.p_surge": 0.6,
    "surge.days_per_year": 180,
    "rental.duration": 2,
    "late.probability": 0.3,
    "policy.priority": "denied-first",
    "design": {"pool": 6, "prosumers": 4, "reserve": 2},
    "run.days": 40,
    "run.warmup_days": 0,
}


@pytest.mark.parametrize(
    ("plant", "message"),
    [
        (lambda scheme: scheme.items.take(), "an item was lost"),
        (lambda scheme: scheme.items.pool.items.insert(0, Item(6)), "came from nowhere"),
        (lambda scheme: scheme.items.pool.items.insert(0, Item(0)), "held twice"),
        (lambda scheme: vars(scheme.consumers).update(busy=Forgetful()), "holds two items"),
        (lambda scheme: vars(scheme.items).update(supply=world.Supply(6, 4, 1)), "took the reserve"),
        (lambda scheme: vars(scheme.items).update(lent_not_due=-9), "took the reserve"),
        (lambda scheme: vars(scheme.record).update(failed=Forgetful()), "the tally is not the trace"),
        (lambda scheme: vars(scheme.consumers).update(world=scheme.world._replace(denied_first=False)), "differ"),
    ],
)
def test_a_planted_fault_is_caught(monkeypatch, plant, message):
    study = surgesim.load("car-sharing", CROWDED)
    check(study)
    plant_in(monkeypatch, plant)
    with pytest.raises(AssertionError, match=message):
        check(study)


WAITING = CROWDED | {"demand.patience": 2.5, "demand.arrival": "spread", "items.availability": 0.8}


class Deaf(set):
    def add(self, member):
        pass

    remove = set.discard


@pytest.mark.parametrize(
    ("plant", "message"),
    [
        (lambda scheme: vars(scheme.items).update(changed=lambda: None), "waits while an item is free"),
        (lambda scheme: vars(scheme.items).update(out_of_service=Deaf()), "during its outage|took the reserve"),
        (lambda scheme: vars(scheme.record).update(wait=lambda period, ticks: None), "Little's law"),
    ],
)
def test_a_planted_fault_in_waiting_or_outages_is_caught(monkeypatch, plant, message):
    study = surgesim.load("car-sharing", WAITING)
    check(study)
    plant_in(monkeypatch, plant)
    with pytest.raises(AssertionError, match=message):
        check(study)


def test_an_unanswered_request_is_caught():
    study, trace = surgesim.load("car-sharing", CROWDED), []
    result = run(reference, study, trace=trace.append)
    trace.remove(next(row for row in trace if row.event == "denied"))
    with pytest.raises(AssertionError, match="served plus denied"):
        audit_counts(study, trace, result)


@pytest.mark.parametrize(("consumers", "pool"), [(40, 9), (120, 26), (500, 95)])
def test_they_agree_on_a_pool_that_fills_and_empties_within_a_period(consumers, pool):
    settings = {"consumers": consumers, "design": {"pool": pool, "prosumers": pool // 2, "reserve": 2}}
    settings |= {"demand.p_normal": 0.2, "demand.arrival": "spread", "surge.days_per_year": 60}
    settings |= {"rental.duration": {"kind": "exponential", "mean": 1}, "late.probability": 0.1, "late.duration": 0.5}
    study = surgesim.load("car-sharing", settings | {"run.days": 15_000 // consumers, "run.warmup_days": 2})
    ours, theirs = run(events, study), run(reference, study)
    assert 0 < theirs.counts[0].failed[tally.NORMAL] < theirs.counts[0].periods[tally.NORMAL]
    assert np.array_equal(ours.counts, theirs.counts)
    assert np.array_equal(ours.consumers, theirs.consumers)
