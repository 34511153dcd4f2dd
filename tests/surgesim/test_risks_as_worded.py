"""A risk means what its words say. Each world is built here from its sentence, and must give the same service."""

import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.stats import betabinom, binom

import surgesim
from configs.explain import keys, words_of
from support import cars, given, length
from surgesim.words import ranking, risks
from validation.search import peaks
from validation.search.factors import axes, combinations  # only to list what is tried

LOG = Path(__file__).parents[2] / "examples" / "synthetic-chargers.csv"
MONTHS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
SUMMER, WEEKEND = np.isin(range(12), (6, 7)), np.arange(7) >= 5

NUMBER = r"\d[\d,]*(?:\.\d+)?"
FORMS = {
    "share": rf"(1 in {NUMBER}|{NUMBER}%)(?: of)?",
    "rise": rf"({NUMBER}% higher|{NUMBER} times as high)",
    "time": rf"({NUMBER} (?:min|h|days?|periods?))",
    "number": rf"£?({NUMBER})",
}


def read(text, study):
    """Return the number that some words stand for. A time is in periods."""
    number = float(re.findall(NUMBER, text)[-1].replace(",", ""))
    if text.startswith("1 in "):
        return 1 / number
    if "%" in text:
        return number / 100 + text.endswith("higher")
    hour = 3600 / study.period_seconds
    units = {"min": hour / 60, "h": hour, "day": study.periods_per_day, "days": study.periods_per_day}
    return number * units.get(text.split()[-1], 1)


def times(study, factor, *names):
    return {name: study.value(name) * factor for name in names}


def all_demand(study, factor):
    return times(study, factor, "demand.p_normal", "demand.p_surge")


def by_chances(study, key, lengths, factors, *chances):
    """Work out the chance at each place in a profile, and then say that in keys."""
    own = np.array(study.value(key) or np.ones(len(lengths)))
    relative = own / np.average(own, weights=lengths) * factors
    return {key: relative.tolist()} | times(study, float(np.average(relative, weights=lengths)), *chances)


def busier(study, key, lengths, factors):
    if study.log or key == "demand.by_period":  # a hook knows neither a log's dates nor the time of day
        return by_chances(study, key, lengths, factors, "demand.p_normal", "demand.p_surge")
    return {"hook": np.repeat(factors, lengths)}


def late_in_the_day(study, rise):
    ends = np.arange(1, study.periods_per_day + 1) / study.periods_per_day
    return busier(study, "demand.by_period", np.ones(len(ends)), np.where(ends > 2 / 3, rise, 1))


def late_summers(study, rise):
    chances = ("penalty.base", "penalty.floor") if study.penalty else ("late.probability",)
    return by_chances(study, "late.by_month", MONTHS, np.where(SUMMER, rise, 1), *chances)


def correlation(swing, chance):
    """A beta distribution has a variance of correlation × p(1 − p)."""
    return (swing * chance) ** 2 / (chance * (1 - chance))


def demand_swings(study, normal, surge):
    grown = (1 + study.demand.drift) * (1 + study.demand.growth) ** study.cost.years
    on_surge_days = correlation(surge, study.demand.p_surge * grown)
    assert correlation(normal, study.demand.p_normal * grown) == pytest.approx(on_surge_days, rel=0.02)
    return {"demand.correlation": on_surge_days}


def lateness_swings(study, swing):
    by_delay = study.penalty and (study.penalty.per_hour or study.penalty.grace)  # then it is who would be late
    return {"late.correlation": correlation(swing, study.penalty.base if by_delay else study.late_probability)}


def late(key):
    def build(study, normal, surge):
        assert (surge or normal) == pytest.approx(normal * study.late.on_surge, rel=0.01)
        return {key: normal}

    return build


def lasting(key):
    def build(study, time, on_average):
        if not on_average:
            return {key: time}
        own = study.value(key)
        return {key: {"kind": own.kind, "mean": time, "sd": own.sd and own.sd * time / own.mean}}

    return build


def unforeseen(study, share):
    """A day on the calendar is always foreseen. The only calendar here is August."""
    random_days = study.surge.days_per_year
    return {"surge.missed": share * (random_days + 31 * bool(study.surge.calendar)) / random_days}


def lenders_need(study, share, when):
    assert when == ("that day" if study.periods_per_day == 1 else "in any one hour")
    return {"prosumers.p_need": share}


def key(name, level=None):
    return lambda study, found=level: {name: found}


def rest(name):
    return lambda study, share: {name: 1 - share}


EITHER_DAY, MEAN = "(?: on normal days and {share} on surge days)?", "( on average)?"
BUILDERS = {
    "demand on normal days is {rise}": lambda study, rise: times(study, rise, "demand.p_normal"),
    "demand on surge days is {rise}": lambda study, rise: times(study, rise, "demand.p_surge"),
    "all days have {share} more demand": lambda study, more: all_demand(study, 1 + more),
    "demand grows by {share} a year": key("demand.growth"),
    "weekend demand is {rise}": lambda s, rise: busier(s, "demand.by_weekday", [1] * 7, np.where(WEEKEND, rise, 1)),
    "demand in july and august is {rise}": lambda s, rise: busier(
        s, "demand.by_month", MONTHS, np.where(SUMMER, rise, 1)
    ),
    "demand (?:late in|in the last third of) the day is {rise}": late_in_the_day,
    "demand swings by {share} from day to day on normal days and {share} on surge days": demand_swings,
    "{share} a day's rush carries on to the next": key("demand.persistence"),
    "{share} refused requests are made again": key("demand.retry"),
    "members give up after {time}" + MEAN: lasting("demand.patience"),
    "nobody is willing to wait": key("demand.patience", 0),
    "the line has room for {number}": lambda study, places: {"demand.waiting_room": round(places)},
    "there is no room to wait": key("demand.waiting_room", 0),
    "{share} surge days are not foreseen": unforeseen,
    "{number} surge days a year come at random": key("surge.days_per_year"),
    "random surge days come in runs of {number} on average": key("surge.mean_run_days"),
    "forecasts are out by {share}": key("policy.forecast_error"),
    "{share} lenders do not turn up": rest("prosumers.participation"),
    "{share} lenders need a (?:car|charger|item) (that day|in any one hour)": lenders_need,
    r"as many \w+ are out of service, but a repair takes {time}" + MEAN: lasting("items.outage"),
    r"{share} \w+ are out of service": rest("items.availability"),
    "rentals last {time}" + MEAN: lasting("rental.duration"),
    "the buffer is {time}": key("rental.buffer"),
    "there is no buffer": key("rental.buffer", 0),
    "{share} returns are late" + EITHER_DAY: late("late.probability"),
    "{share} returns would be late with no late fee" + EITHER_DAY: late("penalty.base"),
    "late returns are {time} overdue" + MEAN + "(?: before the late fee deters anyone)?": lasting("late.duration"),
    "late returns are {number} times as likely on surge days as on others": key("late.on_surge"),
    "lateness in july and august is {rise}": late_summers,
    "lateness swings by {share} from day to day": lateness_swings,
    "{share} late fees are not collected": rest("penalty.enforcement"),
    "the grace period is {time}": key("penalty.grace"),
    "the late fee is {number} an hour": key("penalty.per_hour"),
    "nothing is billed by the hour": key("penalty.per_hour", 0),
    "there is no flat late fee": key("penalty.amount", 0),
}


def built(study, sentence):
    """Return the study and the demand hook that a sentence describes. Every word of it must be understood."""
    unread, hook = sentence.lower(), None
    for pattern, build in BUILDERS.items():
        if found := re.search(pattern.format(**FORMS), unread):
            parts = [read(part, study) if part and part[0].isdigit() else part for part in found.groups()]
            settings = build(study, *parts)
            hook = settings.pop("hook", hook)
            study, unread = surgesim.load(study, settings), unread.replace(found[0], "")
    assert re.fullmatch("(, | and )*", unread), f"no builder reads {sentence!r}"
    return study, hook


def mismatches(result):
    """List the sentences of a stress test whose worlds give another service than it reports."""
    rows = [(each, ranking.level_shown(each)) for each in result.factors]
    said = [(risks.happening(result.study, each, level.value), level) for each, level in rows]
    for each in result.combinations:
        (note,) = (note for note in result.notes() if note.startswith(f"{each.name}: "))
        said.append((note.partition(": ")[2].removesuffix("."), each))
    printed = {row["What could happen"].lower() for row in result.sections()[-1].parts[0].rows[1:]}
    assert {name for name in printed if not name.startswith("together")} <= {words.lower() for words, _ in said}

    wrong = []
    for sentence, outcome in said:
        world, hook = built(result.study, sentence)
        simulated = surgesim.simulate(world, demand=hook, progress=False)
        for goal, found in outcome.by_goal().items():
            theirs = getattr(simulated.qos, goal, None) or simulated.overall[goal]
            if found.target and theirs.estimate is not None:
                error = math.hypot(theirs.high - theirs.low, found.high - found.low) / 3.92
                wrong += [sentence] if abs(found.estimate - theirs.estimate) > 4 * error else []
    return wrong


PATTERNS = {
    "periods_per_day": 4,
    "period": "1h",
    "demand": {"drift": 0.05, "growth": 0.04, "by_period": [1, 0.9, 1, 1.1], "p_normal": 0.08, "p_surge": 0.25},
    "demand.by_weekday": [1, 1, 1, 1, 1.1, 1.1, 0.8],
    "demand.by_month": [0.9] * 5 + [1.1] * 3 + [1] * 4,
    "surge": {"calendar": ["aug"], "days_per_year": 60},
    "late": {"on_surge": 1.5, "by_month": [1] * 6 + [1.5] * 2 + [1] * 4},
    "penalty": {"amount": 30, "base": 0.08},
    "cost.years": 2,
}
FORECASTS = {
    "demand.correlation": 0.0002,
    "surge": {"calendar": None, "days_per_year": 60, "mean_run_days": 2},
    "policy": {"call_up": "forecast", "forecast_above": 6},
}
SAVED_PLAN = {"late": {"probability": 0.1, "duration": "30min"}, "demand.drift": 0.1}
STUDIES = {
    "the paper's": lambda: cars(length(365, 10)),
    "patterns, growth and a flat fee": lambda: cars(PATTERNS, length(2555, 10)),
    "bookings and a fee by the hour": lambda: surgesim.load("booking-club", length(1095, 10)),
    "outages, a line and forecasts": lambda: surgesim.load("car-club", FORECASTS | length(1095, 10)),
    "a calendar": lambda: surgesim.load("car-club", {"surge.calendar": ["aug"]} | length(730, 10)),
    "a log": lambda: surgesim.load(surgesim.plan(LOG, served=0.98), SAVED_PLAN | length(730, 10)),
}
OWN_ONLY = {"consumers", "penalty.amount", "penalty.cap", "penalty.floor", "policy.surge_price"}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * bool(n)) for n, name in enumerate(STUDIES)]
)
def test_each_sentence_gives_the_service_that_is_printed_beside_it(name):
    assert mismatches(surgesim.stress(STUDIES[name]())) == []


@pytest.mark.slow
def test_those_studies_try_every_standard_risk():
    tried = {axis.key for study in STUDIES.values() for axis, _ in axes(study())}
    assert tried >= {key for key in keys() if words_of(key).risk or words_of(key).peak} - OWN_ONLY


def test_a_peak_that_lowers_other_days_is_caught(monkeypatch):
    raised = peaks.raised
    monkeypatch.setattr(peaks, "raised", lambda study, key, factor: {key: raised(study, key, factor)[key]})
    result = surgesim.stress(cars(length(2190, 10), only("demand.by_weekday", "late.by_month")))
    assert set(mismatches(result)) == {"weekend demand is 50% higher", "lateness in July and August is 5 times as high"}


def test_a_sentence_with_no_builder_is_caught():
    with pytest.raises(AssertionError, match="no builder"):
        built(cars(), "5% of returns are late and it snows")


def only(*names, **more):
    return {"stress.factors": [{"key": name} | more for name in names]}


def surge_qos(share, rise):
    return share * binom.cdf(330, 1000, 0.3 * (1 + rise)) + (1 - share) * binom.cdf(330, 1000, 0.3)


def swinging(swing):
    size = 1 / correlation(swing, 0.3) - 1
    return betabinom.cdf(330, 1000, 0.3 * size, 0.7 * size)


@pytest.mark.parametrize(
    ("name", "words", "qos", "exact"),
    [
        ("demand.by_weekday", r"weekend demand is (\S+)% higher", lambda rise: surge_qos(2 / 7, rise), 0.00558),
        ("demand.by_month", r"July and August is (\S+)% higher", lambda rise: surge_qos(62 / 365, rise), 0.00876),
        ("demand.correlation", r"and (\S+)% on surge days", swinging, 0.0091),
    ],
)
def test_the_papers_design_breaks_where_the_words_say(name, words, qos, exact):
    assert brentq(lambda level: qos(level) - 0.98, 0.001, 0.05) == pytest.approx(exact, rel=0.005)
    result = surgesim.stress(cars(length(365_000, 10), only(name)))
    said = float(re.search(words, result.notes()[0])[1]) / 100
    slope = (qos(exact) - qos(1.01 * exact)) / (0.01 * exact)
    assert said == pytest.approx(exact, abs=4 * math.sqrt(0.98 * 0.02 / 1_825_000) / slope)  # half the days surge


@pytest.mark.parametrize("fee", [{}, {"penalty": {"amount": 10 * math.log(29), "base": 0.15, "floor": 0.005}}])
def test_late_summers_leave_the_rest_of_the_year_alone(fee):
    """That fee leaves 1% of returns late, as in the paper."""
    exact = 62 / 365 * binom.cdf(6, 216, 0.05) + 303 / 365 * binom.cdf(6, 216, 0.01)
    reserve = (
        surgesim.stress(cars(fee, length(73_000, 10), only("late.by_month", levels=[5])))
        .factors[0]
        .levels[1]
        .qos.reserve
    )
    assert exact == pytest.approx(0.8387, abs=5e-5)
    assert reserve.estimate == pytest.approx(exact, abs=4 * math.sqrt(exact * (1 - exact) / 48_000))


def test_a_higher_peak_leaves_the_swing_of_other_days_alone():
    (weekends, _), *_ = axes(cars({"demand.correlation": 0.002}, only("demand.by_weekday")))
    demand = weekends.world(1.5).demand
    assert demand.correlation == pytest.approx(correlation(math.sqrt(0.002 * 0.9 / 0.1), demand.p_normal))


def test_a_peak_that_no_chance_can_reach_is_refused():
    with pytest.raises(surgesim.InputError, match="30 times the demand on Saturday and Sunday"):
        surgesim.stress(cars(only("demand.by_weekday", levels=[30])))


@pytest.mark.slow
def test_busier_weekends_add_to_a_logs_weekends_only(tmp_path):
    study = surgesim.load(surgesim.plan(LOG, served=0.98), only("demand.by_weekday") | length(140, 1))
    ((weekends, _),) = axes(study)

    def requests_a_day(world):
        surgesim.simulate(world, trace=tmp_path / "trace.csv", progress=False)
        return pd.read_csv(tmp_path / "trace.csv").query("event == 'request' and 0 <= day < 140").groupby("day").size()

    before, after = requests_a_day(study), requests_a_day(weekends.world(1.5))
    changed = before != after
    assert changed.sum() == pytest.approx(40, abs=2)  # the run starts within a week
    assert after[changed].sum() / before[changed].sum() == pytest.approx(1.5, abs=4 / math.sqrt(before[changed].sum()))


def tried(study):
    return {axis.key for axis, _ in axes(study)}


def test_what_cannot_harm_a_design_is_not_tried():
    assert "demand.segments" not in tried(cars())
    assert not {key for key in tried(cars({"late.probability": 0})) if key.startswith("late.")} - {"late.probability"}
    assert not {"demand.p_surge", "prosumers.participation", "late.probability"} & tried(
        cars({"surge.days_per_year": 0})
    )
    assert "demand.by_weekday" not in tried(cars({"demand.by_weekday": [1, 1, 1, 1, 1, 0, 0]}))
    alone = {key for each, _ in combinations(cars(given(330, 0, 0))) for key in each.set}
    assert not {"surge.missed", "prosumers.participation"} & alone


def test_what_only_helps_is_not_shown():
    """Those who give up sooner wait less."""
    study = surgesim.load("car-club", length(365, 10) | given(24, 0, 0) | {"targets": {"served": None, "wait": "9min"}})
    asked = surgesim.stress(surgesim.load(study, only("demand.patience", "demand.p_normal")))
    unasked = asked.model_copy(update={"study": study})
    assert "willing to wait" in asked.to_text(details=True)
    assert [each.key for each in ranking.factors(study, unasked)] == ["demand.p_normal"]


@pytest.mark.parametrize("seed", range(4))
def test_noise_does_not_choose_the_level_that_is_shown(seed):
    """Every weekend fails at each of these levels, so they differ only by chance."""
    study = cars(length(2000, 4), only("demand.by_weekday", levels=[1.6, 1.8, 2]))
    (row,) = surgesim.stress(study, seed=seed).tables()[1].rows[1:]
    assert row["What could happen"] == "Weekend demand is 2 times as high"


def test_a_break_that_is_lost_in_noise_is_given_as_a_bound():
    result = surgesim.stress(cars(length(1000, 2), only("demand.p_surge")))
    (rise,) = re.findall(r"is (\S+)% higher \(perhaps sooner\)", result.notes()[0])
    assert binom.cdf(330, 1000, 0.3 * (1 + float(rise) / 100)) < 0.98


def test_a_combination_is_ranked_among_the_single_risks():
    demands = {"Mild": 0.31, "Wild": 0.4}  # the more who ask, the fewer days are fully served
    combinations = [{"name": name, "set": {"demand.p_surge": chance}} for name, chance in demands.items()]
    tests = {"factors": [{"key": "demand.p_surge", "levels": [0.33]}], "combinations": combinations}
    result = surgesim.stress(surgesim.load("car-sharing", {"stress": tests}))
    (ranked,) = (table for table in result.tables() if "most harmful first" in table.title)
    names = [row["What could happen"] for row in ranked.rows[1:]]
    assert names == ["Together: Wild", "Demand on surge days is 10% higher", "Together: Mild"]
    assert 'The worst risk tried is "Together: Wild"' in result.finding()


def test_a_share_of_days_has_the_share_of_requests_beside_it():
    result = surgesim.stress(cars(length(20_000, 10), only("late.probability", levels=[0.05])))
    draws = np.arange(217)
    exact = binom.pmf(draws, 216, 0.05) @ np.minimum(draws, 6) / (216 * 0.05)
    _, ranked, levels = result.tables()
    cells = ranked.rows[1]["Its requests served"], levels.rows[1]["Lenders' requests served"]
    for text in (*cells, result.finding().partition(", and ")[2]):
        assert float(text.partition("%")[0]) / 100 == pytest.approx(exact, abs=4 * 0.17 / math.sqrt(100_000) + 5e-4)


@pytest.mark.parametrize("fee", [{"penalty.amount": 0}, {"penalty.amount": 5, "penalty.per_hour": 0}])
def test_the_combination_without_a_fee_is_named_for_any_fee(fee):
    (free,) = (each for each, _ in combinations(surgesim.load("booking-club", fee)) if each.name == "No late fee")
    assert surgesim.load("booking-club", fee | free.set).fine == 0
