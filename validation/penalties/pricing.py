"""A design that holds for each of several worlds that differ only in their lateness and their buffer."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from analytic.cost import planned_cost
from analytic.optimise import study_design
from analytic.start import starting_design
from configs.assumptions import relaxed_keys
from configs.errors import InputError
from configs.loader import change
from configs.sections.design import GivenDesign
from configs.study import Design, Study
from simulator.replications import Options
from validation.evaluator import Evaluator, run_for
from validation.penalties.lateness import Assessed, assessed, binomial_run, measured_let_down, measured_pb
from validation.search.effort import effort
from validation.search.frontier import Guesses
from validation.search.ranking import priced_by_use
from validation.search.robust import cheapest_confirmed, refuse_the_unanswerable
from validation.search.thresholds import with_threshold
from validation.statistics.measures import Measures, occurs
from validation.statistics.targets import at_stake, short_of

SAME_COST = 0.005  # a search cannot tell apart costs that are this close
_CUT_SECONDS = 0.125  # a close call is cut to this much work
_UNCUT_SECONDS = 0.5  # unless the targets need more than this
_NO_LENDERS = {"cost.retainer": 1e15}


class Confirmed(NamedTuple):
    """A run that shows a design to hold, and the stage of its random numbers."""

    run: Measures
    stage: int

    @property
    def cost(self) -> float:
        run = self.run
        return run.outlay().estimate if priced_by_use(run.study) else planned_cost(run.study, run.design)


def _lateness(study: Study) -> tuple[float, float]:
    return study.lateness.mean_delay, study.late_probability


def needs_search(study: Study) -> bool:
    """Say whether the binomial optimum might not be the design for this world."""
    return bool(relaxed_keys(study) or study.targets.overall)


def may_lend(study: Study) -> bool:
    return occurs(study, "reserve") and study.design.prosumers != 0


class Pricing:
    """What all the worlds share, settled once in a ``typical`` one.

    That is the design with which p_b is measured, the start of the first search, and any forecast threshold.
    """

    def __init__(self, typical: Study, options: Options) -> None:
        self.options = options
        self.evaluator = Evaluator(options)  # for measuring p_b
        self.start: Design | None = None
        self.forecast_above: float | None = None
        self._guesses: dict[Design, Guesses] = {}  # what the search that found each design learned
        self._searched: list[tuple[Study, Confirmed | str]] = []
        self._may_lend = may_lend(typical)
        given = typical.design != GivenDesign() if self._may_lend else typical.design.pool is not None
        undecided = typical.policy.call_up == "forecast" and typical.policy.forecast_above is None
        if typical.targets.overall:
            refuse_the_unanswerable(typical)
        if needs_search(typical) and (undecided or not given):
            found = self._search(typical, None)
            if not isinstance(found, str):
                self.start = found.run.design
                self.forecast_above = found.run.study.policy.forecast_above if undecided else None
            elif undecided:
                raise InputError(f"{typical.name}: {found} Or give policy.forecast_above.")
        self.measuring = self._to_measure_with(self.settled(typical), None if given else self.start)

    def _to_measure_with(self, typical: Study, found: Design | None) -> Design:
        """Return the study's own design, or else one that holds. Lenders may pay only once lateness is lower."""
        if found and (found.prosumers or not self._may_lend):
            return found
        if not occurs(typical, "reserve"):
            return Design(pool=study_design(typical).pool, prosumers=0, reserve=0)
        designs = study_design(typical), study_design(change(typical, {"penalty": None, "late.probability": 0}))
        return next((each for each in designs if each.prosumers), found or designs[0])

    @property
    def lends(self) -> bool:
        return self._may_lend and self.measuring.prosumers > 0

    def settled(self, world: Study) -> Study:
        """Return a world with the forecast threshold, if one was chosen."""
        return world if self.forecast_above is None else with_threshold(world, self.forecast_above)

    def assess(self, worlds: Sequence[Study]) -> list[Assessed]:
        """Return the p_b of each variant of a study, its design, and what that design delivers."""
        worlds = [self.settled(world) for world in worlds]
        measured = [measured_pb(world, self.measuring, self.evaluator) for world in worlds]
        places = [place for place, world in enumerate(worlds) if needs_search(world)]
        places.sort(key=lambda place: _lateness(worlds[place]), reverse=True)
        searched = dict(zip(places, self._descend([worlds[place] for place in places]), strict=True))

        def assess_one(place: int) -> Assessed:
            world, found, p_b = worlds[place], searched.get(place), measured[place]
            if isinstance(found, Confirmed):
                level = assessed(found.run, p_b, confirmed=True)
            else:
                level = assessed(binomial_run(world, p_b.estimate, self.options), p_b, unconfirmed=found)
            if self.lends or not world.demand.booked:
                return level
            return level.model_copy(update={"let_down": measured_let_down(world, self.measuring, self.evaluator)})

        return [assess_one(place) for place in range(len(worlds))]

    def _search(self, world: Study, start: Design | None) -> Confirmed | str:
        """Return a design that holds, or the reason why none was found. A study with no lenders gets none."""
        found = next((found for searched, found in self._searched if searched == world), None)
        if found is None:
            found = self._search_afresh(world if self._may_lend else change(world, _NO_LENDERS), start)
            self._searched.append((world, found))
        return found

    def _search_afresh(self, world: Study, start: Design | None) -> Confirmed | str:
        try:
            refuse_the_unanswerable(world)
            usual = effort(world, start or starting_design(world))
            uncut = world.run.precision or usual > _UNCUT_SECONDS
            scale = 1.0 if uncut else min(_CUT_SECONDS / usual, 1.0)
            guesses = self._guesses.get(start, Guesses(start)) if start else None
            found = cheapest_confirmed(world, self.options, guesses, scale)
        except InputError as error:
            return str(error).removeprefix(f"{world.name}: ")
        self._guesses[found.confirmed.design] = replace(found.frontier.guesses, start=found.confirmed.design)
        return Confirmed(found.confirmed, found.attempts)

    def _bisect(self, worlds: Sequence[Study]) -> dict[int, Confirmed | str]:
        """Search the first world and the last, and between any two whose costs differ."""
        found: dict[int, Confirmed | str] = {}

        def search(place: int) -> None:
            designs = {other: each.run.design for other, each in found.items() if isinstance(each, Confirmed)}
            nearest = min(designs, key=lambda other: abs(other - place), default=None)
            found[place] = self._search(worlds[place], self.start if nearest is None else designs[nearest])

        def cost_alike(more: Confirmed | str, less: Confirmed | str) -> bool:
            if isinstance(more, str) or isinstance(less, str):
                return False
            return more.cost <= less.cost * (1 + SAME_COST)

        def between(first: int, last: int) -> None:
            if last - first > 1 and not cost_alike(found[first], found[last]):
                middle = (first + last) // 2
                search(middle)
                between(first, middle)
                between(middle, last)

        for end in sorted({0, len(worlds) - 1}, reverse=True):
            search(end)
        between(0, len(worlds) - 1)
        return found

    def _descend(self, worlds: Sequence[Study]) -> list[Confirmed | str]:
        """Size worlds that have ever less lateness.

        A search can come out dear by chance. So each world also tries the design of the one before, on the random
        numbers that confirmed it there, and keeps it if it holds and is cheaper.
        """
        searched = self._bisect(worlds) if worlds else {}
        found: list[Confirmed | str] = []
        before: Confirmed | None = None
        for place, world in enumerate(worlds):
            own = searched.get(place)
            to_beat = own.cost if isinstance(own, Confirmed) else math.inf
            if before and before.cost < to_beat:
                run = run_for(world, before.run.design, before.run.length, self.options, before.stage)
                inherited = Confirmed(run, before.stage)
                if not short_of(run, at_stake(world)) and inherited.cost < to_beat:
                    own = inherited
            if own is None:
                own = self._search(world, before.run.design if before else self.start)
            if isinstance(own, Confirmed):
                before = own
            found.append(own)
        return found
