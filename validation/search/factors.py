"""What a stress test tries: the standard factors and combinations, or a study's own."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from configs import weights
from configs.assumptions import demand_depends_on_supply
from configs.calendar import DAYS_PER_YEAR
from configs.errors import InputError
from configs.explain import keys, words_of
from configs.loader import change, dotted
from configs.sections.stress import Combination, Factor
from configs.study import Study
from configs.uncertain import setting
from configs.units import Timed
from configs.values import MAX_DURATION, Distribution, average, is_number
from validation.search import peaks
from validation.search.peaks import PEAKS
from validation.statistics.measures import occurs

_STEPS = 6
_LIGHT = 0.5
_SHRINKING = (0.75, 0.5, 0.25, 0)
_NOT_THE_WORLD = ("run", "cost", "stress", "name", "description", "format")
_ALREADY_IN_A_LOG = ("demand.correlation", "demand.persistence", "demand.growth")
"""A log's futures have their own weather and growth, so the standard tests add none."""
_ONLY_HELPS = "demand.segments"
"""The same demand varies less when it is shared unevenly. So it is tried only for a study that asks."""
THE_MEAN = "the mean"
DURATIONS = ("rental.duration", "late.duration", "demand.patience", "items.outage", "rental.buffer", "penalty.grace")


@dataclass(frozen=True)
class Axis:
    """One key of a study, and the levels to try after the study's own."""

    study: Study
    key: str
    levels: Sequence[Any]
    whole: bool = False  # only whole numbers are worth trying
    effort: float = 1.0  # as a share of the usual work

    @property
    def meaning(self) -> str | None:
        """What a number stands for, where the key itself holds more than a number."""
        if not self.numeric:
            return None
        if self.key in PEAKS:
            return peaks.meaning(self.key)
        if self.key == "late.duration" and self.whole:
            return "whole periods; a part of one does as much harm as the whole"
        return THE_MEAN if isinstance(self.study.value(self.key), Distribution) else None

    @property
    def numeric(self) -> bool:
        return all(map(is_number, self.levels))

    @property
    def start(self) -> Any:
        """The study's own level."""
        own = _own(self.study, self.key)
        if self.numeric and self.key in PEAKS:
            return 1.0
        if self.numeric and isinstance(own, Distribution):
            return own.average
        return _as_level(self.study, self.key) if self.numeric else _as_json(self.study, self.key)

    def world(self, level: Any) -> Study:
        """Return the study at one level."""
        return moved(self.study, _settings(self.study, self.key, level))


def moved(study: Study, settings: Mapping[str, Any]) -> Study:
    """Return a study with keys of its world changed. Raises InputError, naming ``[stress]``."""
    for key in settings:
        if dotted(key).partition(".")[0] in _NOT_THE_WORLD:
            raise InputError(f"{study.name}: [stress] moves {key}, which does not change QoS. Remove it.")
    try:
        return change(study, settings)
    except InputError as error:
        raise InputError(f"{study.name}: in [stress], {str(error).removeprefix(f'{study.name}: ')}") from None


def _as_json(study: Study, key: str) -> Any:
    value = study.model_dump(mode="json")
    for part in key.split("."):
        value = None if value is None else value[part]
    return value


def _own(study: Study, key: str) -> Any:
    return study.outage if key == "items.outage" else study.value(key)


def _as_level(study: Study, key: str) -> Any:
    """Return a key's value as JSON holds it, but a time in periods, so that it can be narrowed down."""
    own = _own(study, key)
    is_time = isinstance(own, Timed) or (key == "items.outage" and is_number(own))
    return float(own) if is_time and own < MAX_DURATION else _as_json(study, key)


def _settings(study: Study, key: str, level: Any) -> dict[str, Any]:
    """Spell out a number that stands for a profile's peak, or for a distribution's mean."""
    if key in PEAKS and is_number(level):
        return peaks.raised(study, key, level)
    return {key: setting(study, key, level)}


def _standard_axes(study: Study) -> Iterator[Axis]:
    """Yield each assumption with levels that run from the study's own toward trouble."""

    def axis(key: str, levels: Sequence[float], most: float = 1.0, whole: bool = False) -> Axis:
        return Axis(study, key, [float(f"{min(level, most):.6g}") for level in levels], whole)

    def plus(key: str, steps: Sequence[float], most: float = 1.0) -> Axis:
        return axis(key, [study.value(key) + step for step in steps], most)

    def times(key: str, factors: Sequence[float]) -> Axis:
        return axis(key, [study.value(key) * factor for factor in factors])

    misjudged, rare, steep = (1.02, 1.05, 1.1, 1.2), (0.01, 0.03, 0.1, 0.2), (1.05, 1.1, 1.25, 1.5)
    yield plus("demand.correlation", (1e-5, 1e-4, 1e-3, 1e-2), 0.99)
    if study.log:
        yield axis("demand.drift", [(1 + study.demand.drift) * factor - 1 for factor in misjudged], 1000)
    yield times("demand.p_normal", misjudged)
    yield times("demand.p_surge", misjudged)
    if study.penalty is None:
        yield plus("late.probability", (0.005, 0.01, 0.02, 0.04))
    else:
        yield plus("penalty.base", (0.005, 0.02, 0.05, 0.1))
        if study.fine:
            yield times("penalty.enforcement", (0.95, 0.9, 0.75, 0.5))
    yield plus("prosumers.p_need", (0.005, 0.01, 0.02, 0.04))
    yield plus("late.correlation", (0.001, 0.003, 0.01, 0.03), 0.99)
    if _can_miss_surges(study):
        yield plus("surge.missed", rare)
    yield axis("prosumers.participation", [study.prosumers.participation * (1 - step) for step in rare])
    yield plus("demand.retry", (0.25, 0.5, 0.75, 1.0))
    for key in ("demand.by_weekday", "demand.by_month", "demand.by_period"):
        if key != "demand.by_period" or study.periods_per_day > 1:
            yield axis(key, steep, max(steep))
    for key in ("late.duration", "rental.duration"):
        own = study.value(key)
        if study.has_logged_rentals:  # whose period is a day, however short they are
            if key == "late.duration":
                yield axis(key, [average(own) + _typical_rental(study) * f for f in (0.5, 1, 2, 4)], MAX_DURATION)
        elif average(own) and (isinstance(own, Distribution) or study.demand.arrival == "spread"):
            yield axis(key, [average(own) * factor for factor in steep], MAX_DURATION)
        elif key == "late.duration":
            yield axis(key, [average(own) + step for step in (1, 2, 3)], MAX_DURATION, average(own) % 1 == 0)
    if len(weights.segments(study)) == 1:
        yield Axis(study, "demand.segments", [[{"share": 0.2, "weight": 3.0}, {"share": 0.8, "weight": 0.5}]])
    # The last two cannot move QoS unless one day affects the next.
    if demand_depends_on_supply(study) and study.demand.correlation > 0:
        yield plus("demand.persistence", [(0.95 - study.demand.persistence) * s for s in (0.5, 0.75, 1)], 0.99)
    if demand_depends_on_supply(study) and 0 < study.surge.random_share < 0.5:
        yield axis("surge.mean_run_days", [(study.surge.mean_run_days or 1) * f for f in (2, 4, 8)], 365)


def _operating_axes(study: Study) -> Iterator[Axis]:
    """Yield the risks of running a scheme. The first three threaten every scheme, and get less work each."""

    def axis(key: str, levels: Sequence[float], most: float, effort: float = 1.0) -> Axis:
        return Axis(study, key, [float(f"{min(level, most):.6g}") for level in levels], effort=effort)

    demand, surge, available = study.demand, study.surge, study.items.availability
    yield axis("items.availability", [available * (1 - step) for step in (0.01, 0.02, 0.05, 0.1)], 1, _LIGHT / 3)
    growths = [demand.growth + step / max(study.cost.years, 1) for step in (0.01, 0.02, 0.05, 0.1)]
    yield axis("demand.growth", growths, 1000, _LIGHT)
    if study.late_probability:
        busiest = study.lateness.would_be * max(study.late_on_surge, 1) * peaks.height(study, "late.by_month")
        yield axis("late.by_month", (1.5, 2, 3, 5), max(_until_all_are_late(busiest), 1), _LIGHT)
    if available < 1:
        yield axis("items.outage", [average(study.outage) * factor for factor in (2, 4, 8)], MAX_DURATION)
    if demand.waits:
        patience, room = average(demand.patience), demand.waiting_room
        longest = patience if patience < MAX_DURATION else 4 * average(study.rental.duration)
        yield axis("demand.patience", [longest * share for share in _SHRINKING], MAX_DURATION)
        largest = room or max((study.design.pool or 0) // 2, 8)
        yield Axis(study, "demand.waiting_room", [int(largest * share) for share in _SHRINKING], whole=True)
    if study.policy.call_up == "forecast":
        yield axis("policy.forecast_error", [study.policy.forecast_error + s for s in (0.05, 0.1, 0.2, 0.4)], 10)
    if surge.calendar or (study.targets.overall and surge.share):
        left = int(DAYS_PER_YEAR - surge.days)
        yield axis("surge.days_per_year", [surge.days_per_year + min(s, left) for s in (3, 6, 12, 24)], DAYS_PER_YEAR)


def _lateness_axes(study: Study) -> Iterator[Axis]:
    """Yield the risks to a fee and a buffer, and that of more lateness on surge days."""

    def axis(key: str, levels: Sequence[float], effort: float = 1.0) -> Axis:
        return Axis(study, key, [float(f"{level:.6g}") for level in levels], effort=effort)

    lateness, buffer, penalty = study.lateness, study.rental.buffer, study.penalty
    delay = average(study.late.duration)
    if study.late_probability and study.surge.share:
        everyone_late = _until_all_are_late(lateness.would_be)
        rises = [min(max(study.late.on_surge, 1) * factor, everyone_late) for factor in (1.5, 2, 3, 5)]
        yield axis("late.on_surge", rises, _LIGHT / 2)
    if buffer and lateness.has_length:
        yield axis("rental.buffer", [buffer * share for share in _SHRINKING])
    if penalty and study.fine and lateness.has_length:
        yield axis("penalty.grace", [penalty.grace + delay * share for share in (0.25, 0.5, 1)])
    if penalty and penalty.per_hour and lateness.has_length:
        yield axis("penalty.per_hour", [penalty.per_hour * share for share in _SHRINKING])


def _until_all_are_late(chance: float) -> float:
    """Return the most by which a chance of lateness can be multiplied."""
    return math.floor(100 / max(chance, 0.001)) / 100


def _typical_rental(study: Study) -> float:
    return float(f"{average(study.rental_duration):.2g}") if study.has_logged_rentals else 1.0


def _can_miss_surges(study: Study) -> bool:
    return study.policy.call_up == "surge" and bool(study.surge.days_per_year or not study.surge.calendar)


def _own_axis(study: Study, factor: Factor, standard: Mapping[str, Axis]) -> Axis:
    key = dotted(factor.key)
    given = factor.levels or factor.range
    if given is None:
        if key in standard:
            return standard[key]
        if key not in keys() or key.partition(".")[0] in _NOT_THE_WORLD:
            moved(study, {key: 0})  # which says what is wrong with the key
        raise InputError(f"{study.name}: [stress] has no standard levels for {key}. Give it levels or a range.")

    # Trying each level checks it, and reads "10%" as its key would.
    levels = [level if is_number(level) else _as_level(moved(study, {key: level}), key) for level in given]
    worlds = [moved(study, _settings(study, key, level)) for level in levels]
    whole = isinstance(worlds[0].value(key), int)
    if factor.range:
        if not all(map(is_number, levels)):
            raise InputError(f"{study.name}: in [stress], the range of {key} must be two numbers. Or list its levels.")
        space = np.geomspace if 0 < 100 * min(levels) <= max(levels) else np.linspace
        spaced = space(levels[0], levels[1], factor.steps or _STEPS).tolist()
        levels = [round(level) if whole else float(f"{level:.12g}") for level in spaced]
    return Axis(study, key, levels, whole)


def _wants_standard(study: Study) -> bool:
    own = study.stress
    return not (own.factors or own.combinations) if own.standard is None else own.standard


def _is_a_risk(study: Study, key: str) -> bool:
    """Say whether a standard test could harm the study's design, as one of lenders cannot where there are none."""
    if key == _ONLY_HELPS or (study.log and key in _ALREADY_IN_A_LOG):
        return False
    if key in PEAKS and not peaks.height(study, key):
        return False
    has_lenders = study.design.prosumers != 0 and occurs(study, "reserve")
    has = {
        "lenders": has_lenders,
        "surges": study.surge.days_per_year or study.days_a_year(study.surge.calendar),
        "lateness": has_lenders or average(study.late.duration),
        "late returns": study.late_probability,
    }
    return all(has[part] for part in words_of(key).acts_on)


def axes(study: Study) -> list[tuple[Axis, bool]]:
    """Return each factor to move, and whether the study itself asked for it."""
    standard = {axis.key: axis for axis in (*_standard_axes(study), *_operating_axes(study), *_lateness_axes(study))}
    own = [_own_axis(study, factor, standard) for factor in study.stress.factors or ()]
    others = [axis for key, axis in standard.items() if all(key != mine.key for mine in own)]
    movable = [axis for axis in others if any(level != axis.start for level in axis.levels)]
    risky = [axis for axis in movable if _is_a_risk(study, axis.key)]
    return [(axis, True) for axis in own] + [(axis, False) for axis in risky if _wants_standard(study)]


def combinations(study: Study) -> list[tuple[Combination, bool]]:
    """Return each combination to try, and whether the study itself asked for it."""

    def at_least(key: str, value: float) -> dict[str, float]:
        return {key: value} if average(study.value(key)) < value else {}

    def times(key: str, factor: float) -> dict[str, float]:
        return {key: float(f"{min(study.value(key) * factor, 1):.6g}")}

    if study.fine:
        name, lax = "No late fee", {"penalty.amount": 0.0, "penalty.per_hour": 0.0}
        later = times("penalty.enforcement", 0.9)
    elif study.penalty:
        name, lax = "Long overstays", {}
        later = times("penalty.base", 1.5)
    else:
        lax = at_least("late.probability", 0.15)
        name = "Many late returns" if lax else "Long overstays"
        later = times("late.probability", 1.5)
    longer = at_least("late.duration", _typical_rental(study))
    if lax and longer:
        name += ", and long overstays"

    def missing(share: float) -> dict[str, float]:
        return at_least("surge.missed", share) if _can_miss_surges(study) else {}

    standard = {
        "Shared weather": at_least("demand.correlation", 0.001)
        | at_least("demand.persistence", 0.8)
        | at_least("demand.retry", 0.5),
        name: lax | longer,
        "Patchy call-ups": missing(0.1) | times("prosumers.participation", 0.9),
        "A little of everything": times("demand.p_normal", 1.02)
        | times("demand.p_surge", 1.02)
        | at_least("demand.correlation", 0.0001)
        | missing(0.02)
        | times("prosumers.participation", 0.98)
        | later,
    }
    if study.log:
        del standard["Shared weather"]
    own = [(combination, True) for combination in study.stress.combinations or ()]
    acting = {name: _acting(study, settings) for name, settings in standard.items() if _wants_standard(study)}
    return own + [(Combination(name=name, set=settings), False) for name, settings in acting.items() if settings]


def _acting(study: Study, settings: Mapping[str, float]) -> dict[str, float]:
    """Return the settings that change something, and could do harm beside the others."""
    world = moved(study, settings)
    return {key: value for key, value in settings.items() if value != study.value(key) and _is_a_risk(world, key)}
