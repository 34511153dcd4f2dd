"""``compare``: designs, policies or studies side by side, on the same luck."""

import os
import re
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from analytic.optimise import study_design
from configs import loader
from configs.errors import InputError
from configs.hooks import DemandHook, Rules
from configs.sections.design import GivenDesign
from configs.study import Study
from configs.writer import inline
from surgesim.results.base import provenance
from surgesim.results.compare import ComparisonResult
from surgesim.results.strategies import StrategiesResult
from surgesim.show.progress import showing_progress
from surgesim.studies import Settings, StudyLike, changes_in, hooked, load
from surgesim.words import compare as said
from surgesim.words.strategies import SET_ASIDE
from validation.evaluator import Case
from validation.search import strategies as sizing
from validation.search.side_by_side import compared, side_by_side

MOST_CASES = 20
_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*"')
Changes = str | Mapping[str, Any]


def compare(
    *studies: StudyLike | Sequence[StudyLike],
    with_: Changes | Iterable[Changes] | None = None,
    policies: Mapping[str, Rules] | Sequence[Rules] | None = None,
    strategies: bool = False,
    settings: Settings | None = None,
    demand: DemandHook = None,
    policy: Rules | None = None,
    seed: int | None = None,
    engine: str | None = None,
    workers: int | None = None,
    progress: bool = True,
    details: bool = False,
) -> ComparisonResult:
    """Simulate several cases on the same luck, and say how each differs from the first.

    Args:
        studies: Each is a case: a Study, a TOML file, a preset's name, a nested dict, or an earlier result. The first
            one's ``[run]`` table serves them all.
        with_: More cases, each the first study with some keys changed: "KEY=VALUE,KEY=VALUE" or a dict, or a list of
            those. The design stays as it is, but for the sizes that are named.
        policies: More cases, each the first study under a ``surgesim.Policy`` or a subclass of ``surgesim.Operator``.
            A dict gives them names.
        strategies: Whether to size and compare sourcing, a pool alone, surge pricing and rationing for one study.
        settings: Keys to change in every study, as ``load`` takes them.
        demand: Your own multiplier of each day's chance of asking, as ``simulate`` takes it, for every case.
        policy: Your own decisions, for every case but those of ``policies``.
        seed: Replaces ``run.seed``. The same seed gives the same result.
        engine: Replaces ``run.engine``: "auto", "counts", "events" or "simpy".
        workers: The threads to use; all cores if left out. Never changes a result.
        progress: Whether a long run shows its progress on standard error.
        details: Whether ``print`` shows every table, note and warning, and not only the first screen.

    Returns:
        The ``cases``. Each has a ``name``, a ``surge_price`` and all that ``validate`` finds, such as ``design``,
        ``qos``, ``overall``, ``cost`` and ``segments``. Each but the first has a ``difference`` in ``qos``,
        ``overall`` and ``cost``, with an ``estimate`` and a 95% interval from ``low`` to ``high``.

    Raises:
        InputError: If a case is not valid, there are fewer than 2 or more than 20, or ``strategies`` lacks surge days
            or what a request is worth.

    Example:
        >>> import surgesim
        >>> result = surgesim.compare("car-sharing", with_="design.prosumers=220")
        >>> round(result.cases[1].difference.qos.surge.estimate, 3)
        0.009
    """
    started = time.perf_counter()
    given = _one_by_one(studies)
    changes = [with_] if isinstance(with_, str | Mapping) else list(with_ or ())
    _check_the_count(len(given), len(changes) + len(_named_policies(policies)), strategies)
    loaded = [hooked(load(each, settings, seed=seed, engine=engine), demand, policy) for each in given]
    first = loaded[0]
    with showing_progress(workers, progress, open_ended=strategies) as options:
        if strategies:
            cases = sizing.strategies(first, options)
        else:
            cases = _cases(dict(zip(_names(given, loaded), loaded, strict=True)), changes, policies)
        runs = dict(zip(cases, side_by_side(list(cases.values()), options), strict=True))

    notices = said.notices(runs, with_prices=not strategies)
    if strategies and (first.design != GivenDesign() or first.policy.surge_price):
        notices.append(SET_ASIDE())
    if any(study.run != first.run for study in loaded):
        notices.append(said.ONE_RUN())
    return (StrategiesResult if strategies else ComparisonResult)(
        cases=compared(runs),
        arguments=_arguments(given[1:], loaded[1:], changes, settings),
        study=first,
        notices=notices,
        details=details,
        provenance=provenance(started),
    )


def _one_by_one(studies: Iterable[StudyLike | Sequence[StudyLike]]) -> list[StudyLike]:
    given: list[StudyLike] = []
    for some in studies:
        given += some if isinstance(some, Sequence) and not isinstance(some, str) else [some]
    return given


def _is_file(study: object) -> bool:
    return isinstance(study, str | os.PathLike)


def _check_the_count(studies: int, more: int, strategies: bool) -> None:
    if strategies and (studies != 1 or more):
        raise InputError("--strategies makes its own cases from one study. Give one, and change it with --set.")
    if not strategies and (not studies or studies + more < 2):
        raise InputError(
            "compare needs two cases. Give a second study, or a change such as --with design.pool=130, or --strategies."
        )
    if studies + more > MOST_CASES:
        raise InputError(
            f"compare takes up to {MOST_CASES} cases, and was given {studies + more}. For more, use sweep."
        )


def _names(given: Sequence[object], loaded: Sequence[Study]) -> list[str]:
    """Call studies by their names, or by their files where two have one name."""
    own, names = [study.name for study in loaded], list[str]()
    for source, name in zip(given, own, strict=True):
        names.append(_unused(str(source) if own.count(name) > 1 and _is_file(source) else name, names))
    return names


def _unused(name: str, taken: Iterable[str]) -> str:
    candidates = (name, *(f"{name} ({number})" for number in range(2, MOST_CASES + 1)))
    return next(each for each in candidates if each not in taken)


def _named_policies(policies: Mapping[str, Rules] | Sequence[Rules] | None) -> list[tuple[str, Rules]]:
    if isinstance(policies, Mapping):
        return [(str(name), rules) for name, rules in policies.items()]
    if not isinstance(policies, Sequence | None):
        raise InputError('policies= takes a list, or a dict such as {"weekends": surgesim.Policy(...)}.')
    return [(getattr(rules, "__name__", type(rules).__name__), rules) for rules in policies or ()]


def _cases(
    studies: dict[str, Study], changes: Sequence[Changes], policies: Mapping[str, Rules] | Sequence[Rules] | None
) -> dict[str, Case]:
    """Return every case by its name, with one ``[run]`` table."""
    first = next(iter(studies.values()))
    as_designed = loader.change(first, {"design": study_design(first)})
    for change in changes:
        studies[_unused(_as_text(change), studies)] = _changed(as_designed, change)
    for name, rules in _named_policies(policies):
        studies[_unused(name, studies)] = hooked(as_designed, None, rules)
    run = first.run
    if run.days is None:  # an Operator's replications have a set length
        with_operator = (study.run.days for study in studies.values() if study.hooks.has_operator)
        run = run.model_copy(update={"days": next(with_operator, None)})
    return {name: Case(study.model_copy(update={"run": run}), study_design(study)) for name, study in studies.items()}


def _as_text(change: Changes) -> str:
    if isinstance(change, str):
        return change.strip()
    if not isinstance(change, Mapping):
        raise InputError(f'{change!r} is not a change. Give "design.pool=130" or {{"design.pool": 130}}.')
    keys = loader.single_keys(change, "--with")
    return ",".join(
        f"{key}={'none' if value is None else inline(value)}" for key, value in keys if value is not loader.KEEP
    )


def _changed(study: Study, change: Changes) -> Study:
    text = _as_text(change)
    parts = _split(text) if isinstance(change, str) else []
    if not text or not all(all(map(str.strip, part.partition("="))) for part in parts):
        raise InputError(f"--with {text} needs a key and a value, as in --with design.pool=130,design.reserve=8.")
    try:
        changed = loader.change(study, changes_in(parts or change))
    except InputError as error:
        raise InputError(f"--with {text}: {str(error).removeprefix(f'{study.name}: ')}") from None
    if changed.run != study.run:
        raise InputError(f"--with {text} changes [run], which all cases share. Give that key with --set.")
    return changed


def _split(text: str) -> list[str]:
    """Cut "KEY=VALUE,KEY=VALUE" at each comma that a key follows, outside any brackets or quotes."""
    parts: list[str] = []
    for piece in text.split(","):
        if parts and ("=" not in piece or _is_open(parts[-1])):
            parts[-1] += f",{piece}"
        else:
            parts.append(piece)
    return parts


def _is_open(text: str) -> bool:
    unquoted = _QUOTED.sub("", text)
    brackets = sum(map(unquoted.count, "[{")) - sum(map(unquoted.count, "]}"))
    return brackets > 0 or '"' in unquoted


def _arguments(
    given: Sequence[object], loaded: Sequence[Study], changes: Sequence[Changes], settings: Settings | None
) -> list[str]:
    """Return what follows the first study on a command line. A study that had no file is given one by its name."""
    pairs = zip(given, loaded, strict=True)
    arguments = [str(source) if _is_file(source) else f"{study.name}.toml" for source, study in pairs]
    for key, value in changes_in(settings).items() if given else ():
        arguments += ["--set", _as_text({key: value})]
    for change in changes:
        arguments += ["--with", _as_text(change)]
    return arguments
