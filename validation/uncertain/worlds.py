"""Sample: draw worlds from a study's ``[uncertain]`` table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from configs.errors import InputError
from configs.loader import change
from configs.study import Study
from configs.uncertain import Assumption, assumptions, setting
from simulator.chance.streams import Floats
from validation.statistics.intervals import Record

BATCHES = 8
"""Worlds are dealt in turn from so many independent sequences, whose differences show the error of sampling."""
_FEWEST_SOUND = 1 / 8  # of the worlds that are drawn


@dataclass(frozen=True)
class World:
    """``shares`` has, for each assumption, the chance of a value below this world's."""

    number: int
    shares: Floats
    values: dict[str, Any]
    study: Study


@dataclass(frozen=True)
class Unsound:
    """A world that cannot exist, since it breaks a rule between keys."""

    number: int
    values: dict[str, Any]
    rule: str


class BrokenRule(Record):
    """``rule`` is as the first of its ``worlds`` broke it."""

    rule: str
    worlds: int


@dataclass(frozen=True)
class Sample:
    """However many worlds are taken from its start, they cover the ranges evenly."""

    assumptions: Sequence[Assumption]
    worlds: Sequence[World]
    unsound: Sequence[Unsound]

    @property
    def drawn(self) -> int:
        return len(self.worlds) + len(self.unsound)

    @property
    def shares(self) -> Floats:
        return np.array([world.shares for world in self.worlds])

    def first(self, drawn: int) -> "Sample":
        worlds = [world for world in self.worlds if world.number < drawn]
        return Sample(self.assumptions, worlds, [world for world in self.unsound if world.number < drawn])

    def broken_rules(self) -> list[BrokenRule]:
        def without_numbers(world: Unsound) -> str:
            return re.sub(r"[\d.,e+-]*\d", "", world.rule)

        alike = [list(worlds) for _, worlds in groupby(sorted(self.unsound, key=without_numbers), without_numbers)]
        alike.sort(key=len, reverse=True)
        return [BrokenRule(rule=worlds[0].rule, worlds=len(worlds)) for worlds in alike]


def even_points(dimensions: int, count: int, seed: Sequence[int]) -> Floats:
    """Return a scrambled Sobol' sequence (Owen, 1995). ``count`` is a power of two."""
    from scipy.stats import qmc  # which is slow to load

    points: Floats = qmc.Sobol(dimensions, seed=np.random.default_rng(seed)).random(count)
    return points


def sample(study: Study, count: int, stage: int = 0) -> Sample:
    """Draw worlds, of which each ``stage`` has its own. Raises InputError if hardly any of them can exist."""
    doubts, certain = assumptions(study), change(study, {"uncertain": None})
    batches = [even_points(len(doubts), count // BATCHES, (study.run.seed, stage, each)) for each in range(BATCHES)]
    worlds, unsound = [], []
    for number, shares in enumerate(np.stack(batches, axis=1).reshape(count, -1)):
        values = {each.key: each.at(share) for each, share in zip(doubts, shares.tolist(), strict=True)}
        try:
            world = change(certain, {key: setting(study, key, value) for key, value in values.items()})
        except InputError as error:
            unsound.append(Unsound(number, values, str(error).removeprefix(f"{study.name}: ")))
        else:
            worlds.append(World(number, shares, values, world))
    drawn = Sample(doubts, worlds, unsound)
    if len(worlds) < _FEWEST_SOUND * count:
        raise InputError(
            f"{study.name}: {len(unsound):,} of {count:,} worlds drawn from [uncertain] cannot exist, so narrow its "
            f"ranges. In one of them, {drawn.broken_rules()[0].rule}"
        )
    return drawn


def typical(drawn: Sample) -> Study:
    """Return the world that is nearest to the middle of every range."""
    return min(drawn.worlds, key=lambda world: float(np.square(world.shares - 0.5).sum())).study
