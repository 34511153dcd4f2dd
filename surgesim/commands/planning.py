"""The steps of ``plan``: from what was asked to a study's keys, a planner, and the fields of the result."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache, lru_cache
from pathlib import PurePath
from typing import Any, NamedTuple

from configs import loader
from configs.calendar import DAYS_PER_YEAR
from configs.errors import InputError
from configs.prices import PLANNED_FROM, has_default_prices, has_loan_price, is_from_a_log
from configs.sections.cost import Cost
from configs.sections.targets import AT_MOST
from configs.study import Design, Study
from configs.values import MAX_CONSUMERS, MAX_DURATION, average
from simulator.replications import Options
from surgesim.commands import asking
from surgesim.commands.buying import Sites, totals
from surgesim.commands.log_rules import rules_for, targets_given
from surgesim.read.logs.log import Log
from surgesim.read.logs.rentals import RentalLog
from surgesim.read.logs.sites import alike
from surgesim.results.plan import Workings
from surgesim.studies import StudyLike, load, presets
from surgesim.words import assumed, times, uncertain
from surgesim.words import plan as words
from surgesim.words.buying import ALIKE_SITES
from surgesim.words.first import CAUTION, EMPTY_ROWS, NO_RUSH_HOUR, OF_THE_FILE, SUSPECT_ROWS, WHOLE_DAYS
from surgesim.words.log_doubts import OLD_LOG
from surgesim.words.notice import Notice, find
from surgesim.words.phrases import counted, plural, sentences, shortened
from surgesim.words.scheme import study_notices
from validation.demand.futures import FEWEST_DAYS
from validation.demand.history import History
from validation.demand.past import Past, demand_of
from validation.planning.answer import Planned, Tried, differs
from validation.planning.brief import Brief
from validation.planning.from_log import LogPlanner, is_long_enough, peak_only
from validation.planning.from_study import StudyPlanner
from validation.planning.judging import Priced, owned, price_of_one, target_of
from validation.planning.saved import demand_is_as_saved, past_in
from validation.planning.stages import at_once

_USUAL_TARGET = {"targets.served": 0.98}
_OLD = timedelta(2 * DAYS_PER_YEAR + 1)
_DOUBTFUL_SHARE = 0.05  # of the rows; fewer cannot move a pool by a tenth
_PAST_CAPACITY = 1.1  # times the size that was given


@dataclass(frozen=True)
class Asked:
    """``flags`` holds the keys of a study that flags stood for. They win over ``settings``."""

    settings: dict[str, Any]
    flags: dict[str, Any]
    horizon: int | None
    growth: float | None
    capacity: int | None
    confidence: asking.Share | None = None
    have: int | None = None

    def gives(self, key: str) -> bool:
        return key in self.flags or key in dict(loader.single_keys(self.settings, "--set"))


class Made(NamedTuple):
    fields: dict[str, Any]
    workings: Workings


def of_study(source: StudyLike, asked: Asked, options: Options) -> Made:
    own = load(source, asked.settings)
    flags = asked.flags if own.demand.waits else _with_patience(asked)
    study = load(own, _for_horizon(own, asked) | flags)
    priced = _priced(study, asked.gives("cost.call_up") or _has_real_loan(own))
    confidence = asking.confidence(asked.confidence, study)
    if own.log and demand_is_as_saved(own) and not own.uncertain:
        saved = own.log.demand
        rules = load(study, {"log": None, "surge.calendar": None, "design": None})
        growth = saved.growth if asked.growth is None else asked.growth
        brief = replace(_brief(rules, priced, None if math.isnan(growth) else growth), all_demand=True)
        return _of_past(past_in(saved), rules, replace(brief, have=asked.have), asked, options)
    if own.log and (asked.growth is not None or _days(study) != own.log.demand.horizon):
        raise InputError(
            f"{own.name}: its keys of demand were changed, so it can only be planned on the {own.log.demand.horizon:,} "
            "days that it holds. Plan for the new horizon or growth first, with -o, and then change those keys."
        )
    if asked.growth is not None:  # a pool that must serve today's demand cannot shrink with it
        study = load(study, {"demand.growth": max(asked.growth, 0)})
    planner = StudyPlanner(study, priced, options, confidence)
    made = _made(planner, study, priced, asked, {}, rentals=False)
    made.fields["assumptions"] = assumed.of_study(study, priced)
    has_enough = (asked.have or 0) >= planner.own  # to do without lenders
    pool, each = planner.own if has_enough else planner.design.pool, made.fields["item_cost"]
    loans = 0 if has_enough else (made.fields["cost"] or 0) - pool * (each or 0)
    made.fields.update(at_once(pool, asked.have, made.fields["horizon_days"], each, loans))
    if asked.have is not None:
        made.fields["expected_now"] = planner.tried(owned(asked.have)).expected
    if assumed.stands_for_a_log(own):
        made.fields["notices"].insert(0, words.FROM_A_PLAN())
    elif own.log:
        made.fields["notices"].insert(0, words.SCALED_LOG())
    return made


def of_log(log: Log, asked: Asked, options: Options, have: Mapping[str, int], budget: int | None) -> Made:
    """``have`` holds the items of each site, and ``budget`` the items to place among them."""
    try:
        rules = rules_of(log, asked)
        brief = replace(
            _brief(rules, _priced(rules, asked.gives("cost.call_up")), asked.growth),
            capacity=asked.capacity,
            have=asked.have,
        )
        made = _of_past(_past(log, brief, rules.items.name), rules, brief, asked, options)
        each_site = Sites(log, rules, brief, options, have)
        sites, placing = each_site.planned(budget)
        pool = sum(site.own_only.pool for site in sites) or made.fields["own_only"].pool
        made.fields["notices"][:0] = _doubtful_rows(log, pool, rules, brief, options)
    except InputError as error:
        cause = str(error).removeprefix(f"{_name(log)}: ")
        raise InputError(cause if cause.startswith(log.summary.name) else f"{log.summary.name}: {cause}") from None
    old = [OLD_LOG(day=times.day(log.summary.last_day))] if date.today() - log.summary.last_day > _OLD else []
    notices: list[Notice] = [*log.summary.notices, *old, *made.fields["notices"]]
    peak = max(day.need for day in made.fields["by_day"])
    if asked.capacity and peak > _PAST_CAPACITY * asked.capacity:
        notices.append(words.PAST_CAPACITY(peak=peak, items=plural(rules.items.name), capacity=asked.capacity))
    notices += [ALIKE_SITES(one=one, other=other) for one, other in alike(list(log.sites))]
    made.fields.update(log=log.summary, sites=sites, budget=placing, notices=notices)
    if sites:
        made.fields.update(totals(sites, made.fields["first_day"]))
        rentals = isinstance(log.rows, RentalLog)
        made.fields["assumptions"] = assumed.of_log(Planned(**made.fields), rules, brief, rentals, sites)

    def workings_of(name: str) -> Workings | None:
        planner = each_site.planner(name)
        return _cautious(_workings(planner, made.workings.comments), notices) if planner else None

    return Made(made.fields, _cautious(made.workings, notices)._replace(of_site=lru_cache(4)(workings_of)))


def _cautious(workings: Workings, notices: list[Notice]) -> Workings:
    """Have a saved study repeat the doubts that only the log's file could show."""
    cautions = sentences(*(notice.plain for kind in OF_THE_FILE if (notice := find(notices, kind))))

    def study() -> Study:
        plain = workings.study()
        return load(plain, {"description": shortened(f"{plain.description}{CAUTION}{cautions}", 2000)})

    return workings._replace(study=study) if cautions else workings


def rules_of(log: Log | None, asked: Asked) -> Study:
    """Return the study of all but the demand. Without the ``log``, it only checks what was asked."""
    defaults: dict[str, Any] = {"cost.currency": ""}
    if log:
        summary = log.summary
        source = f"{shortened(summary.subject(), 500)}, {summary.first_day} to {summary.last_day}"
        defaults |= {"name": _name(log), "description": f"{PLANNED_FROM} {source}"}
    horizon = {"cost.years": asked.horizon / DAYS_PER_YEAR} if asked.horizon else {}
    rules = rules_for(log, defaults, asked.settings, _with_patience(asked) | horizon)
    demand, has_wait_target = rules.demand, rules.targets.wait is not None
    if any(size is not None for _, size in rules.design):
        raise InputError("plan finds the design, so it takes none. To try one on the log, use replay.")
    if asked.gives("cost.call_up") and _is_unpriced(rules):
        raise InputError("--call-up-cost needs --item-cost, to compare borrowing with owning. Give both.")
    if demand.waiting_room is None and average(demand.patience) >= MAX_DURATION and not has_wait_target:
        raise InputError("With --patience forever everyone is served in the end. Give --wait, such as 10min.")
    if "targets.wait" in asked.flags and not demand.waits:
        raise InputError("--wait limits how long people wait, but with --patience 0 nobody does. Leave one out.")
    return rules if set(targets_given(rules)) - set(AT_MOST) else load(rules, _USUAL_TARGET)


def _name(log: Log) -> str:
    return shortened(PurePath(log.summary.name.partition(",")[0]).stem or "planned", 200)


def _with_patience(asked: Asked) -> dict[str, Any]:
    """Return the flags' keys. A limit on waiting means that people wait, for ever unless told otherwise."""
    if "targets.wait" in asked.flags and not asked.gives("demand.patience"):
        return asked.flags | {"demand.patience": "forever"}
    return asked.flags


def _for_horizon(study: Study, asked: Asked) -> dict[str, Any]:
    """Return another horizon, and the study's prices scaled to it. A price that was given now is already for it."""
    if asked.horizon is None:
        return {}
    prices = ["cost.reserve_item", "cost.retainer"]
    if not _is_unpriced(study):
        prices.append("cost.item")
    years = asked.horizon / DAYS_PER_YEAR
    scaled = [key for key in prices if study.value(key) and not asked.gives(key)]
    return {"cost.years": years} | {key: study.value(key) * years / study.cost.years for key in scaled}


def _is_unpriced(study: Study) -> bool:
    """A plan says what to buy, so it trusts the default prices only in the presets that they come from."""
    return has_default_prices(study) and (is_from_a_log(study) or study.name not in presets())


def _has_real_loan(study: Study) -> bool:
    return study.cost.call_up != Cost().call_up or (has_loan_price(study) and not _is_unpriced(study))


def _priced(study: Study, loan_priced: bool) -> Priced:
    owning = not _is_unpriced(study)
    return Priced(owning, owning and loan_priced)


def _days(study: Study) -> int:
    return round(study.cost.years * DAYS_PER_YEAR)


def _brief(rules: Study, priced: Priced, growth: float | None) -> Brief:
    return Brief(
        target=target_of(rules),
        horizon=asking.horizon(_days(rules)),
        growth=growth,
        item_cost=rules.cost.item if priced.owning else None,
        call_up_cost=rules.cost.call_up if priced.borrowing else None,
        late=rules.p_b,
        reserve_target=rules.targets.reserve,
        call_up=rules.policy.calendar,
        seed=rules.run.seed,
    )


def _past(log: Log, brief: Brief, item: str) -> Past:
    """Return a log's demand, or say why it cannot be planned from."""
    rows = log.rows
    if isinstance(rows, RentalLog):
        has_ends = "end" in rows.columns
        endless = sum(rows.endless.values()) if has_ends else rows.rows
        if 2 * endless > len(rows.start):
            daily = log.history.daily.iloc[-28:]
            raise InputError(
                f"{'most rentals in this log have' if has_ends else 'this log has'} no end or length, so it cannot "
                f"say how many {plural(item)} are in use at once. It can say that its last "
                f"{counted(len(daily), 'day')} had {daily.mean():,.1f} requests a day, and backtest forecasts those. "
                "For a plan, name the ends with --end, or leave out the rows that lack one with --where."
            )
    past = demand_of(log.history, brief.seed)
    if not past.requests.any():
        raise InputError("this log has no requests, so there is nothing to plan for. Check --count.")
    if not is_long_enough(past):
        filling = past.days_to_fill(len(past))
        after = f", after the first {filling:,}, which lack the rentals that began before it" if filling else ""
        raise InputError(
            f"this log has too few days with demand to plan from; that takes {FEWEST_DAYS}{after}. Its busiest moment "
            f"needed {counted(peak_only(past, brief).design.pool, item)}, but it cannot show how much busier other "
            "days get. Give a longer log, or see it with replay."
        )
    return past


def _of_past(past: Past, rules: Study, brief: Brief, asked: Asked, options: Options) -> Made:
    options.step("Sizing for the days ahead", None)
    rentals = past.rentals is not None
    priced = Priced(brief.item_cost is not None, brief.call_up_cost is not None)
    planner = LogPlanner(past, rules, brief, options)
    made = _made(planner, rules, priced, asked, assumed.comments(priced, rentals), rentals=rentals)
    if not rentals and rules.periods_per_day == 1:
        if rules.rental.duration == 1:
            made.fields["notices"].insert(0, WHOLE_DAYS(item=rules.items.name))
        elif average(rules.rental.duration) < 1 and rules.demand.arrival == "spread":
            made.fields["notices"].insert(0, NO_RUSH_HOUR())
    made.fields["assumptions"] = assumed.of_log(Planned(**made.fields), rules, brief, rentals)
    made.fields["rules"] = assumed.for_a_replay(rules, rentals)
    return made


def _doubtful_rows(log: Log, pool: int, rules: Study, brief: Brief, options: Options) -> list[Notice]:
    """Plan again with each kind of doubtful row read the other way, and say so if that moves the ``pool``."""
    if (rentals := log.history.rentals) is None:
        return []
    holds_item = rentals["minutes"].notna() | rentals["lacks_length"]
    readings = [
        (SUSPECT_ROWS, rentals["suspect"] & holds_item, History.without_suspects),
        (EMPTY_ROWS, ~rentals["suspect"] & ~holds_item, History.with_every_length),
    ]

    def own(history: History) -> int:
        past = demand_of(history, brief.seed).to_last_rental()
        return (
            LogPlanner(past, rules, brief, options).own if is_long_enough(past) else peak_only(past, brief).design.pool
        )

    notices = []
    for kind, rows, reread in readings:
        if rows.mean() >= _DOUBTFUL_SHARE:
            other = sum(own(reread(part.history)) for part in log.sites.values() or [log])
            notices += [kind(rows=int(rows.sum()), other=other, pool=pool)] if differs(other, pool) else []
    return notices


def _made(
    planner: LogPlanner | StudyPlanner,
    study: Study,
    priced: Priced,
    asked: Asked,
    comments: Mapping[str, str],
    *,
    rentals: bool,
) -> Made:
    found = planner.planned()
    notices = study_notices(study, in_periods=not rentals, uses_uncertain=found.uncertain is not None)
    if found.uncertain:
        notices += uncertain.notices(study, found.uncertain)
    if "targets" in asked.flags and found.target.share < 0.5:
        notices.append(words.LOW_TARGET(share=found.target.share, rest=round(1 - found.target.share, 12)))
    fields = dict(found) | {
        "item": study.items.name,
        "currency": study.cost.currency,
        "most_wait_minutes": study.targets.wait and study.targets.wait * study.period_seconds / 60,
        "most_let_down": study.targets.let_down if study.demand.booked else None,
        "item_cost": price_of_one(study, found.design.pool, priced),
        "call_up_cost": study.cost.call_up if priced.borrowing else None,
        "notices": notices,
    }
    return Made(fields, _workings(planner, comments))


def _workings(planner: LogPlanner | StudyPlanner, comments: Mapping[str, str]) -> Workings:
    def tried(sizes: Mapping[str, int], call_up: str | Sequence[str] | None) -> Tried:
        design = _design(sizes)
        if isinstance(call_up, str) and call_up.strip().lower() == "best":
            return planner.tried(design, planner.best_days(design))
        return planner.tried(design, None if call_up is None else asking.calendar("call_up", call_up))

    return Workings(tried, cache(planner.study), comments)


def _design(sizes: Mapping[str, int]) -> Design:
    for name, size in sizes.items():
        asking.whole(name, size, int(name == "pool"), MAX_CONSUMERS)
    if sizes["reserve"] > sizes["pool"]:
        raise InputError(f"reserve {sizes['reserve']:,} is more than the pool that it is part of. Lower it.")
    return Design(**sizes)
