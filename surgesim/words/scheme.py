"""A design and its service in a planner's words. The commands that size or check a design share them."""

from collections.abc import Iterable, Mapping, Sequence

from configs.assumptions import idle_settings, ignored_keys
from configs.explain import words_of
from configs.prices import is_from_a_log
from configs.sections.targets import AT_MOST
from configs.study import SCENARIOS, Design, Goal, Scenario, Study
from surgesim.words import goals
from surgesim.words.answer import Fact, Tone
from surgesim.words.first import rounding_notices, saved_notices
from surgesim.words.notice import Kind, Notice, find, passed_on, worded
from surgesim.words.phrases import MISSING, a_few, counted, listed, percent, percent_range, plural
from surgesim.words.segments import price_notices
from validation.statistics.findings import run_warnings
from validation.statistics.measures import Measures, occurs
from validation.statistics.targets import Verdict, too_wide, worst

FORMULA_ONLY = "This is only the formula's answer."
DEFAULT_PRICES = "The costs rest on default prices: set cost.item and cost.call_up."
BRACKETS = "Brackets hold 95% intervals."
SIZES = {"Own": "pool", "Lenders": "prosumers", "Reserve": "reserve"}
IGNORES = Kind("formula-ignores", "The binomial model ignores {keys:and}.", "Use {instead} to allow for this.", "told")
IGNORES_UNCERTAIN = Kind(
    "ignores-uncertain",
    "This answer leaves out the ranges in [uncertain], and takes the study's own {keys:value|values} of {keys:few}.",
    "For the chance that a design holds, run stress.",
)
USED_HOOKS = Kind(
    "used-hooks",
    "This result used your own {hooks:and} {hooks:hook|hooks}. A saved study cannot hold a function, so to repeat it, "
    "pass {hooks:the hook|them} again in Python.",
)

_TONES: dict[Verdict, Tone] = {"met": "good", "missed": "bad", "undecided": "unsure"}


def study_notices(study: Study, *, in_periods: bool = True, uses_uncertain: bool = False) -> list[Notice]:
    """Return a notice for each setting that does not do what it seems to.

    Only a run ``in_periods`` rounds rentals up. A formula does not, nor a log that has each rental's own times.
    """
    idle = price_notices(study) + passed_on("idle-setting", idle_settings(study))
    if study.uncertain and not uses_uncertain:
        idle.append(IGNORES_UNCERTAIN(keys=list(study.uncertain)))
    return saved_notices(study) + (rounding_notices(study) if in_periods else []) + idle


def find_one(study: Study) -> str:
    """Say how to find a design for a study's own values. With ranges, ``design --robust`` would answer for those."""
    if study.uncertain:
        return "To find a design that holds at the study's own values, remove [uncertain] and run design --robust."
    return "To find a design that holds, run design --robust."


def run_notices(measures: Measures) -> list[Notice]:
    return passed_on("rough-run", run_warnings(measures))


def items(study: Study) -> str:
    return plural(study.items.name)


def in_its_words(study: Study, template: str, **facts: str) -> str:
    """Fill a key's words with the study's word for an item."""
    item = study.items.name
    article = "an" if item[0].lower() in "aeiou" else "a"
    return template.format(item=item, items=plural(item), an_item=f"{article} {item}", **facts)


def key_name(study: Study, key: str) -> str:
    """Say what a key is, for a title. One that has no words of its own is named."""
    return in_its_words(study, words_of(key).called) or key


def features(study: Study, keys: Iterable[str]) -> str:
    """Say what some keys add to a world."""
    named = (in_its_words(study, words_of(key).feature) or key_name(study, key) for key in keys)
    return a_few(list(dict.fromkeys(named)), 5)


def community(study: Study) -> str:
    """Say whom a study is about. The members in a log's study may be only a stand-in."""
    return "the log's demand" if is_from_a_log(study) else counted(study.consumers, "member")


def fleet(study: Study, design: Design) -> str:
    """Name a design: "120 cars (6 in reserve) and 216 lenders"."""
    template = "{pool}{reserve:? ({reserve:,} in reserve)}{lenders:? and {lenders:#lender}}"
    pool = counted(design.pool, study.items.name)
    return worded(template, pool=pool, reserve=design.reserve, lenders=design.prosumers)


def best_so_far(study: Study, design: Design) -> str:
    return f"The best design so far, which is unconfirmed, is {fleet(study, design)}."


def fleet_fact(study: Study, design: Design, lead: str = "to own") -> Fact:
    template = "{lead}{reserve:?, with {reserve:,} in reserve}{lenders:?; and {lenders:#lender}}"
    said = worded(template, lead=lead, reserve=design.reserve, lenders=design.prosumers)
    return Fact(counted(design.pool, study.items.name), said)


def size_cells(design: Design | None) -> dict[str, str]:
    return {heading: f"{getattr(design, part):,}" if design else MISSING for heading, part in SIZES.items()}


def left_out(study: Study, notices: Iterable[Notice]) -> list[str]:
    """Return the keys that a formula's answer ignores. A saved study has no hooks, so its notice names those."""
    notice = find(notices, IGNORES)
    return list(notice.facts["keys"]) if notice else ignored_keys(study)


def formula_note(ignored: Sequence[str] = ()) -> str:
    template = "The formula is the binomial model, which takes every request as independent of the others."
    return worded(template + "{keys:? It leaves out {keys:and}.}", keys=ignored)


def scenarios(study: Study, design: Design) -> list[Scenario]:
    """Return the scenarios that occur. With no lenders, nobody ever draws on the reserve."""
    return [each for each in SCENARIOS if occurs(study, each) and (each != "reserve" or design.prosumers)]


def reserve_notes(study: Study, design: Design) -> list[str]:
    if "reserve" not in scenarios(study, design):
        return []
    return [
        f"On lending days, lenders lend their own {items(study)} to the scheme. There is enough reserve if it has one "
        "for every lender whose own comes back late."
    ]


def tone(verdicts: Iterable[Verdict | None]) -> Tone:
    """Return the colour of the worst verdict, or none if nothing was judged."""
    given = [each for each in verdicts if each]
    return _TONES[worst(given)] if given else "plain"


def having(verdicts: Mapping[Goal, Verdict], verdict: Verdict) -> list[Goal]:
    return [goal for goal, found in verdicts.items() if found == verdict]


def targets_named(named: Sequence[Goal], last: str = "and") -> str:
    """Name some targets: "the targets for surge days and the reserve"."""
    topics = listed([goals.topic(goal) for goal in named], last)
    return f"the {'targets' if len(named) > 1 else 'target'} for {topics}"


def judged(verdicts: Mapping[Goal, Verdict]) -> str:
    """Say how the figures in the sentence before stand against their targets."""
    if missed := having(verdicts, "missed"):
        return f"That misses {targets_named(missed)}."
    if close := having(verdicts, "undecided"):
        return f"It is too close to call on {targets_named(close)}."
    return "That meets every target." if verdicts else ""


def weakest(study: Study, found: Mapping[Goal, goals.Figure], verdicts: Mapping[Goal, Verdict]) -> Goal | None:
    """Return the goal to quote: the worst verdict, members before lenders, and then the least room to spare."""

    def rank(goal: Goal) -> tuple[int, bool, bool, float]:
        spare = (found[goal].estimate or 0) - (study.target(goal) or 0)
        spare = -spare if goal in AT_MOST else spare
        return ("missed", "undecided", "met").index(verdicts[goal]), goal == "reserve", goal == "wait", spare

    return min((goal for goal in verdicts if found[goal].estimate is not None), key=rank, default=None)


def service_fact(study: Study, goal: Goal, figure: goals.Figure) -> Fact:
    """Return a simulated figure to head a report, with its interval and any target."""
    if goal == "wait":
        estimate, bracket, spread = goals.value_within(study, goal, figure).partition(" (")
        said = f"mean wait{bracket}{spread}"
    else:
        estimate, said = percent(figure.estimate, 2), f"of {goals.share_of(study, goal)}"
        if percent(figure.low, 2) != percent(figure.high, 2):
            said += f" ({percent_range(figure.low, figure.high, 2)})"
    if study.target(goal) is not None:
        said += f"; the target is {goals.target(study, goal)}"
    return Fact(estimate, said)


def too_short(found: Mapping[Goal, goals.Figure], verdicts: Mapping[Goal, Verdict]) -> bool:
    """Say whether a target is undecided for want of a longer run, and not for being a close thing."""
    return any(
        verdict == "undecided" and goal != "wait" and too_wide(found[goal].low, found[goal].high)
        for goal, verdict in verdicts.items()
    )


def longer_run(study: Study) -> str:
    run = study.run
    fixed = [key for key, value in (("run.days", run.days), ("run.replications", run.replications)) if value]
    return f"For a longer run, raise {listed(fixed, 'or')}." if fixed else "For a longer run, set run.precision."
