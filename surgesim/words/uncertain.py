"""How likely a design is to hold, in words. ``stress``, ``design --robust`` and ``plan`` share them."""

from contextlib import suppress
from typing import Any

from configs.errors import InputError
from configs.explain import field_of
from configs.loader import change
from configs.study import Design, Study
from configs.uncertain import Assumption, Choice, Range, assumptions, is_a_price
from configs.units import has_unit
from configs.values import Distribution
from surgesim.words import goals, scheme
from surgesim.words.answer import Fact, Tone
from surgesim.words.labels import key_in_words
from surgesim.words.notice import Kind, Notice
from surgesim.words.phrases import counted, listed, percent, percent_range, percent_within, sentences, setting
from surgesim.words.phrases import short_percent as chosen
from validation.statistics.intervals import Interval
from validation.uncertain.confirmed import longer_runs_of_worlds
from validation.uncertain.findings import Chance, Confident, Uncertain
from validation.uncertain.rule import Condition
from validation.uncertain.search import LEVELS

BROKEN_RULE = Kind(
    "broken-rule",
    "{worlds:,} of the {drawn:,} worlds that were drawn cannot exist, so the chance is among the others.< In one of "
    "them, {rule}>",
    "Or narrow the ranges in [uncertain].",
)
OUTSIDE_RANGE = Kind(
    "outside-range",
    "The study's own {keys:value|values} of {names:and} {keys:lies|lie} outside the {keys:range|ranges} given. "
    "The chance follows the {keys:range|ranges} alone.",
)
CLOSE_CALLS = Kind(
    "close-calls",
    "{undecided:,} of {worlds:,} worlds were too close to call, which widens the range of the chance.",
    "{longer}",
)
SHORT_RUNS = Kind(
    "short-runs",
    "Each world's run is too short to judge {targets} closely, so a much cheaper design may have this chance too.",
    "{longer}",
)
MISSES_OWN = Kind(
    "misses-own-values",
    "At the study's own values, this design misses {targets}. Its chance comes from other values in the ranges.",
    "If those own values are your best guess, ask for a higher --confidence, or narrow the ranges around them.",
)
ONLY_PRICES = Kind(
    "uncertain-price",
    "The {keys:range|ranges} of {names:and} cannot matter: {keys:it changes|they change} no service, and costs are "
    "at the study's own values.",
)
FIND_ONE = "For a design that holds 9 times in 10, run design --robust --confidence 0.9 with the same ranges."
_LIKELY = 0.9
_MATTERS = 0.05  # as a total index
_MANY_CLOSE = 0.05  # of the worlds


def notices(study: Study, found: Uncertain | Confident) -> list[Notice]:
    drawn = found.worlds + sum(each.worlds for each in found.broken_rules)
    said = [BROKEN_RULE(worlds=each.worlds, drawn=drawn, rule=each.rule) for each in found.broken_rules]
    longer = longer_runs_of_worlds(study)
    if isinstance(found, Confident) and found.missed_at_own_values:
        said.append(MISSES_OWN(targets=scheme.targets_named(found.missed_at_own_values)))
    if isinstance(found, Confident) and found.loosely_judged:
        said.append(SHORT_RUNS(targets=scheme.targets_named(found.loosely_judged), longer=longer))
    if prices := list(filter(is_a_price, study.uncertain or ())):
        said.append(ONLY_PRICES(keys=prices, names=[name(study, key) for key in prices]))
    if outside := [each.key for each in assumptions(study) if each.key not in prices and _is_outside(study, each)]:
        said.append(OUTSIDE_RANGE(keys=outside, names=[name(study, key) for key in outside]))
    if found.undecided > _MANY_CLOSE * found.worlds:
        said.append(CLOSE_CALLS(undecided=found.undecided, worlds=found.worlds, longer=longer))
    return said


def _is_outside(study: Study, assumption: Assumption) -> bool:
    """A key that the study leaves as it comes says nothing against its range."""
    own = study.value(assumption.key)
    own = own.average if isinstance(own, Distribution) else own
    is_set = own is not None and own != field_of(assumption.key).default
    return isinstance(assumption, Range) and is_set and not assumption.low <= own <= assumption.high


def _places(share: Interval) -> int:
    """Return the decimals that a chance's interval warrants."""
    return 0 if share.high - share.low > 0.02 else 1


def chance(share: Interval) -> str:
    """Write a chance with its interval: "15% (14 to 17%)"."""
    places = _places(share)
    return f"{percent(share.estimate, places)} ({percent_range(share.low, share.high, places)})"


def chance_fact(share: Interval) -> Fact:
    figure, _, spread = chance(share).partition(" ")
    return Fact(figure, f"chance of meeting every target {spread}")


def tone(found: Chance) -> Tone:
    if found.holds.low >= _LIKELY:
        return "good"
    return "bad" if found.holds.high < 0.5 else "unsure"


def _called(study: Study, key: str) -> str:
    called = scheme.key_name(study, key)
    return key_in_words(key, study.items.name) if called == key else called


def name(study: Study, key: str) -> str:
    """Say what a key is, and name it too, for the reader who would change it."""
    called = _called(study, key)
    return key if called == key else f"{called} ({key})"


def unit(study: Study, key: str) -> tuple[str, float]:
    """Return the unit in which a range was written, and how many of it make 1 of the key's own."""
    entry = (study.uncertain or {})[key]
    ends = list(entry.values()) if isinstance(entry, dict) else entry
    (assumption,) = (each for each in assumptions(study) if each.key == key)
    if isinstance(assumption, Choice):
        return "", 1
    if any(str(end).endswith("%") for end in ends):
        return "%", 100
    return goals.time_unit(study, assumption.high) if any(map(has_unit, ends)) else ("", 1)


def value(study: Study, key: str, amount: Any) -> str:
    """Write a value of an uncertain key as its range was written."""
    sign, scale = unit(study, key)
    if not sign:
        return setting(amount)
    return f"{amount * scale:.4g}{sign if sign == '%' else f' {sign}'}"


def stated(study: Study, assumption: Assumption) -> str:
    """Say what a key may be."""
    if isinstance(assumption, Choice):
        return listed([setting(each) for each in assumption.values], "or")
    low, high = (value(study, assumption.key, end) for end in (assumption.low, assumption.high))
    likely = "" if assumption.likely is None else f", likely {value(study, assumption.key, assumption.likely)}"
    return f"{low} to {high}{likely}"


def _ranges(study: Study) -> str:
    each = [f"{name(study, assumption.key)}, {stated(study, assumption)}" for assumption in assumptions(study)]
    return f"Each of these is drawn once for a world, independently of the others: {'; '.join(each)}."


def finding(study: Study, design: Design, found: Uncertain) -> str:
    """Say how likely a design is to hold, what matters most, and when it breaks."""
    doubted = counted(len(found.importance), "uncertain assumption")
    likely = (
        f"The design of {scheme.fleet(study, design)} has a chance of {chance(found.holds)} of meeting every target, "
        f"given {doubted}. That comes from {found.worlds:,} simulated worlds, each with values drawn from the ranges."
    )
    return sentences(likely, _what_matters(study, found) if found.importance[1:] else "", _when_it_breaks(study, found))


def _what_matters(study: Study, found: Uncertain) -> str:
    """Name the keys that matter, in order where their intervals show one."""
    matter = [each for each in found.importance if each.total >= _MATTERS][:3]
    if not matter:
        return "None of them was seen to move its weakest target."
    names = [_called(study, each.key) for each in matter]
    order = f"are {listed(names)}"
    if len(matter) == 1 or matter[0].total_low > matter[1].total_high:
        order = f"is {names[0]}" + (f", and then {listed(names[1:])}" if names[1:] else "")
    if found.basis == "holds":
        return f"What matters most {order}."
    verdict = "holds" if found.holds.estimate > 0.5 else "fails"
    worlds = "every world" if found.holds.estimate in (0, 1) else "nearly every world"
    return f"It {verdict} in {worlds} that was drawn. What matters most to its weakest target's shortfall {order}."


def _condition(study: Study, condition: Condition) -> str:
    said = f"{condition.verb} {value(study, condition.key, condition.value)}"
    if (late := _lateness_at_the_fee(study, condition)) is not None:
        return f"lateness at the study's late fee {condition.verb} {100 * late:.3g}% ({condition.key} {said})"
    return f"{name(study, condition.key)} {said}"


def _lateness_at_the_fee(study: Study, condition: Condition) -> float | None:
    """Return the lateness that a threshold stands for, if its key is the only doubt about lateness."""
    doubted = [key for key in study.uncertain or () if key.startswith(("penalty", "late.duration", "rental.buffer"))]
    is_threshold = condition.relation in ("above", "below") and condition.key in ("penalty.base", "penalty.floor")
    if is_threshold and study.fine and doubted == [condition.key]:
        with suppress(InputError):  # a rounded threshold may put the floor above the base
            return change(study, {condition.key: condition.value}).late_probability
    return None


def _when_it_breaks(study: Study, found: Uncertain) -> str:
    if (rule := found.breaks_when) is None:
        return ""
    when = listed([_condition(study, each) for each in rule.conditions], "or" if rule.joined == "any" else "and")
    coverage = percent_within(rule.coverage, rule.coverage_low, rule.coverage_high, 0)
    density = percent_within(rule.density, rule.density_low, rule.density_high, 0)
    return (
        f"It tends to break when {when}. That is so in {coverage} of the worlds that fail. Where it is so, {density} "
        "fail."
    )


def how_sure(found: Confident) -> str:
    """Say what a confirmed design's chance is."""
    return (
        f"It held in {chance(found.holds)} of {found.worlds:,} simulated worlds, each with fresh values drawn from the "
        "ranges."
    )


def _on_prices(found: Uncertain | Confident) -> str:
    if not isinstance(found, Confident):
        return "These designs come from a search, and are not confirmed on fresh worlds." if found.prices else ""
    said = f"Only the design for {chosen(found.confidence)} is confirmed on fresh worlds." if found.prices[1:] else ""
    missing = [chosen(level) for level in LEVELS if level not in {each.confidence for each in found.prices}]
    return sentences(said, f"No design was found for {listed(missing, 'or')}." if missing else "")


def notes(study: Study, found: Uncertain | Confident) -> list[str]:
    return list(filter(None, (_on_prices(found), _ranges(study), _method(found), _on_importance(found))))


def _method(found: Chance) -> str:
    close = f", of which {found.undecided:,} stayed too close to call" if found.undecided else ""
    return (
        f"The design was simulated in {found.worlds:,} worlds{close}. It holds in a world if it meets every target "
        "there in the long run. The brackets of its chance allow for the worlds that were drawn, and for close calls. "
        "Costs, and every figure that is not a chance, are at the study's own values."
    )


def _on_importance(found: Uncertain | Confident) -> str:
    if isinstance(found, Confident):
        return ""
    doubt = "whether the design holds" if found.basis == "holds" else "the shortfall on its weakest target"
    return (
        f"Importance is a Sobol' index: the share of the doubt about {doubt} that an assumption causes. What two "
        "cause together counts for both, so the shares with others can add up to more than 100%."
    )
