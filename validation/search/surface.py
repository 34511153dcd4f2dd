"""The simulated QoS of many designs in one world, all on the same random numbers."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from configs.assumptions import demand_depends_on_supply
from configs.errors import InputError
from configs.study import Design, Scenario, Study
from simulator import memory
from simulator.counts import capacities
from simulator.counts.capacities import Capacities
from simulator.engines import choose, fresh_counts, starts_afresh
from simulator.run_length import MAX_SECONDS, RunLength, length_for, spoken
from validation.evaluator import Case, Evaluator
from validation.search.probing import balanced, glance, trimmed
from validation.statistics.intervals import Interval, Share
from validation.statistics.measures import Measures

Question = tuple[Design, Scenario]

_MOST_SECONDS = 1.0  # for one run whose length is left open
_MOST_UNASKED_SECONDS = 600  # for all such runs of one batch


class Surface:
    """Answers questions in batches, with as few runs as the world allows."""

    def __init__(self, study: Study, design: Design, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        (self.world,) = balanced([study])
        if study.run.engine == "auto" and not demand_depends_on_supply(study):  # priority changes only who is served
            policy = study.policy.model_copy(update={"priority": "random"})
            self.world = self.world.model_copy(update={"policy": policy})
        engine = choose(self.world, design)
        self.at_once = starts_afresh(self.world) and engine.name == "counts"
        self.engine = fresh_counts(self.world) if self.at_once else engine

    def runs(self, questions: Iterable[Question]) -> dict[Design, list[Question]]:
        """Group questions under the design whose run answers them."""
        groups = defaultdict(list)
        for design, scenario in questions:
            groups[self._answering(design, scenario)].append((design, scenario))
        return groups

    def _answering(self, design: Design, scenario: Scenario) -> Design:
        """Where one run gives many capacities, it needs only the sizes that change the demand on them."""
        if not self.at_once:
            return design
        owners = self.world.prosumers
        prosumers_matter = scenario == "reserve" or (scenario == "surge" and owners.participation < 1)
        pool_matters = scenario == "reserve" and owners.exposure == "lent"
        pool = design.pool - design.reserve if pool_matters else 0
        return Design(pool=pool, prosumers=design.prosumers if prosumers_matter else 0, reserve=0)

    def length(self, runs: int, seconds: float) -> RunLength:
        """Share ``seconds`` of work among some runs, unless ``[run]`` fixes their length. Refuse what is too long."""
        chosen = length_for(self.world, self.engine, min(seconds / max(runs, 1), _MOST_SECONDS))
        run = self.world.run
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
        return self.answer(runs, trimmed(self.world, self.length(len(runs), seconds)))

    def measures(self, designs: Iterable[Design], length: RunLength) -> list[Measures]:
        return self._evaluator.run_all([Case(self.world, design) for design in designs], length)

    def answer(self, runs: Mapping[Design, Sequence[Question]], length: RunLength) -> dict[Question, Share]:
        """Answer grouped questions with runs of a given length."""
        shares: dict[Question, Share] = {}
        if self.at_once:
            for design, questions in runs.items():
                shares |= self._from_one_run(design, questions, length)
        else:
            for run in self.measures(runs, length):
                shares |= {(design, scenario): run.met(scenario) for design, scenario in runs[run.design]}
        return shares

    def rough_qos(self, design: Design, scenario: Scenario) -> float:
        """Return a rough QoS from a very short run, or 0 if the run saw no period of the scenario."""
        length = glance(self.world, self.engine)
        (share,) = self.answer(self.runs([(design, scenario)]), length).values()
        return float(share.hits.sum() / max(share.trials.sum(), 1))

    def _from_one_run(self, run: Design, questions: Sequence[Question], length: RunLength) -> dict[Question, Share]:
        needs = {question: _capacities(*question, run) for question in questions}
        tried = Capacities(
            *(np.unique([need[kind] for need in needs.values() if kind in need]) for kind in Capacities._fields)
        )
        counting = replace(self.engine, run=partial(capacities.run, tried))
        (counted,) = self.measures([run], replace(length, engine=counting))
        counts = counted.tallies.counts

        def share(scenario: Scenario, need: dict[str, int]) -> Share:
            met, seen = np.sum([tried.read(counts, kind, capacity) for kind, capacity in need.items()], axis=0)
            spell = memory.cluster_periods(self.world, scenario, length.span.days)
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
