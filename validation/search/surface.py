"""The simulated QoS of many designs in one world, all on the same random numbers."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from configs.assumptions import demand_depends_on_supply
from configs.calendar import DAYS_PER_YEAR
from configs.errors import InputError
from configs.study import Design, Scenario, Study
from simulator import memory
from simulator.counts import capacities
from simulator.counts.capacities import Capacities
from simulator.engines import choose, fresh_counts, starts_afresh
from simulator.plan import MAX_SECONDS, Plan, plan, spoken
from simulator.replications import Options, replicate
from validation.search.probing import balanced
from validation.statistics.intervals import Interval, Share
from validation.statistics.running import follow

Question = tuple[Design, Scenario]

_MOST_SECONDS = 1.0  # for one run whose length is left open
_MOST_UNASKED_SECONDS = 600  # for all such runs of one batch
_ROUGH_SECONDS = 0.02


class Surface:
    """Answers questions in batches, with as few runs as the world allows."""

    def __init__(self, study: Study, design: Design, options: Options) -> None:
        (self.world,), self._options = balanced([study]), options
        if study.run.engine == "auto" and not demand_depends_on_supply(study):  # priority changes only who is served
            policy = study.policy.model_copy(update={"priority": "random"})
            self.world = self.world.model_copy(update={"policy": policy})
        engine = choose(self.world, design)
        self.at_once = starts_afresh(self.world) and engine.name == "counts"
        self.engine = fresh_counts(self.world) if self.at_once else engine

    def runs(self, questions: Iterable[Question]) -> dict[Design, list[Question]]:
        """Group questions under the design whose run answers them."""
        owners, groups = self.world.prosumers, defaultdict(list)
        for design, scenario in questions:
            run = design
            if self.at_once:
                counted = scenario == "reserve" or (scenario == "surge" and owners.participation < 1)
                lent = scenario == "reserve" and owners.exposure == "lent"
                run = Design(
                    pool=(design.pool - design.reserve) * lent, prosumers=design.prosumers * counted, reserve=0
                )
            groups[run].append((design, scenario))
        return groups

    def plan(self, runs: int, seconds: float) -> Plan:
        """Share ``seconds`` of work among some runs, unless ``[run]`` fixes their length. Refuse what is too long."""
        chosen, run = plan(self.world, self.engine, min(seconds / max(runs, 1), _MOST_SECONDS)), self.world.run
        limit = _MOST_UNASKED_SECONDS if run.days is None and run.replications is None else MAX_SECONDS
        if runs * chosen.seconds > limit:
            raise InputError(
                f"{runs} runs of the {self.engine.name} engine would take about {spoken(runs * chosen.seconds)} on "
                f"one core, and the limit is {spoken(limit)}. Set a lower run.days and run.replications."
            )
        return chosen

    def shares(self, questions: Iterable[Question], seconds: float) -> dict[Question, Share]:
        """Return the periods met for each question, in about ``seconds`` of work altogether."""
        runs = self.runs(questions)
        return self.follow(runs, self.plan(len(runs), seconds))

    def follow(self, runs: dict[Design, list[Question]], chosen: Plan) -> dict[Question, Share]:
        """Answer grouped questions with runs of a given length."""
        return {key: share for run, asked in runs.items() for key, share in self._answer(run, asked, chosen).items()}

    def rough_qos(self, design: Design, scenario: Scenario) -> float:
        """Return a rough QoS from a very short run, or 0 if the run saw no period of the scenario."""
        full = self.plan(1, _ROUGH_SECONDS)
        replications = min(full.replications, 4)
        days = math.ceil(max(_ROUGH_SECONDS / self.engine.seconds_per_day, DAYS_PER_YEAR) / replications)
        days = min(days, full.span.days * full.replications // replications)
        ((run, asked),) = self.runs([(design, scenario)]).items()
        (share,) = self._answer(run, asked, Plan(self.engine, replications, full.span._replace(days=days))).values()
        return float(share.hits.sum() / max(share.trials.sum(), 1))

    def _answer(self, run: Design, questions: list[Question], chosen: Plan) -> dict[Question, Share]:
        if not self.at_once:
            choose(self.world, run)  # refuses a design that is too large for the engine
            measures = follow(self.world, run, chosen, self._options)
            return {question: measures.met(question[1]) for question in questions}

        needs = {question: _capacities(*question, run) for question in questions}
        tried = Capacities(
            *(np.unique([need[kind] for need in needs.values() if kind in need]) for kind in Capacities._fields)
        )
        engine = replace(self.engine, run=partial(capacities.run, tried))
        counts = replicate(self.world, run, replace(chosen, engine=engine), self._options).counts

        def share(scenario: Scenario, need: dict[str, int]) -> Share:
            met, seen = np.sum([tried.read(counts, kind, capacity) for kind, capacity in need.items()], axis=0)
            spell = memory.cluster_periods(self.world, scenario, chosen.span.days)
            return Share(met, seen, spell, memory.independent(self.world, scenario))

        return {question: share(question[1], need) for question, need in needs.items()}


def grid(low: int, high: int, through: int, points: int) -> list[int]:
    """Return about ``points`` evenly spaced whole numbers from ``low`` to ``high``, one of which is ``through``."""
    step = max(math.ceil((high - low) / (points - 1)), 1)
    return list(range(through - max(through - low, 0) // step * step, max(high, through) + 1, step))


def fewest(margins: Mapping[int, Interval | None]) -> tuple[int | None, int | None]:
    """Return the range of the smallest size that meets a target, given each size's margin; None if none is shown to."""
    enough = min((size for size, margin in margins.items() if margin and margin.low >= 0), default=None)
    if enough is None:
        return None, None
    short = (size + 1 for size, margin in margins.items() if margin and margin.high < 0 and size < enough)
    return max(short, default=0), enough


def _capacities(design: Design, scenario: Scenario, run: Design) -> dict[str, int]:
    """Return what a design has for each kind of demand in a scenario, beyond the prosumers of the run."""
    if scenario == "surge":
        return {"missed": design.pool, "declared": design.surge_items - run.prosumers}
    return {"normal": design.pool} if scenario == "normal" else {"draws": design.reserve}
