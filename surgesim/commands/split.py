"""``split``: how much of a fixed pool should be reserve?"""

import time
from collections.abc import Callable
from numbers import Real
from typing import Any, get_args

from analytic.optimise import study_design
from analytic.splitting import aimd_paper
from analytic.splitting.aimd import Goal
from configs.assumptions import ignored_keys
from configs.errors import InputError, one_of
from configs.loader import change
from surgesim.results.base import provenance
from surgesim.results.split import SplitResult
from surgesim.show.progress import showing_progress
from surgesim.studies import StudyLike, load
from surgesim.words import scheme
from surgesim.words import split as said
from surgesim.words.notice import passed_on
from surgesim.words.phrases import listed
from validation.search.best_split import best_split
from validation.search.splitting import Method, Source

MAX_EVENTS = 5_000_000


def split(
    study: StudyLike,
    goal: str = "sum",
    *,
    method: str = "exact",
    qos: str = "binomial",
    start: float | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    gamma: float | None = None,
    events: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    workers: int | None = None,
    progress: bool = True,
    details: bool = False,
) -> SplitResult:
    """Choose the reserve for the study's pool and lenders, or for those of its minimum-cost design.

    Args:
        study: A Study, a TOML file, a preset's name, a nested dict, or an earlier result.
        goal: "sum" for the highest sum of surge and reserve QoS, or "equal" for the closest pair.
        method: "exact"; "aimd" for agents that tune themselves; or "aimd-paper" for the agents as printed.
        qos: The curves to work from: "binomial" or "simulated".
        start: The reserve that the agents start from; half the pool if left out.
        alpha: The additive increase of "aimd-paper", in items.
        beta: Its multiplicative decrease, between 0 and 1.
        gamma: The scale of its chance to decrease.
        events: How many capacity events the agents run for.
        seed: Replaces ``run.seed``. The same seed gives the same result.
        engine: Replaces ``run.engine``: "auto", "counts", "events" or "simpy".
        workers: The threads to use; all cores if left out. Never changes a result.
        progress: Whether a long run shows its progress on standard error.
        details: Whether ``print`` shows every table, note and warning, and not only the first screen.

    Returns:
        The ``design`` with the reserve chosen, its ``qos``, the ``exact`` answer, the ``tradeoff`` at each reserve,
        and the agents' run in ``aimd`` with whether it ``converged``. Another command that is given the result takes
        its design too.

    Raises:
        InputError: If the study is not valid, or an argument is out of range or has no effect with this method.

    Example:
        >>> import surgesim
        >>> study = surgesim.load("car-sharing", {"design": {"pool": 120, "prosumers": 215}})
        >>> surgesim.split(study, "sum").design.reserve, surgesim.split(study, "equal").design.reserve
        (7, 5)
    """
    started, study = time.perf_counter(), load(study, seed=seed, engine=engine)
    aim: Goal = one_of("--goal", goal, get_args(Goal))
    way: Method = one_of("--method", method, get_args(Method))
    source: Source = one_of("--qos", qos, get_args(Source))
    fixed = study_design(study)
    given = _agent_settings(way, fixed.pool, start=start, events=events, alpha=alpha, beta=beta, gamma=gamma)
    adaptive = study.policy.reserve == "adaptive"
    world = change(study, {"policy.reserve": "fixed"}) if adaptive else study
    with showing_progress(workers, progress and source == "simulated", open_ended=True) as options:
        found, doubts = best_split(world, fixed, aim, way, source, given, options)
    notices = scheme.study_notices(study, in_periods=source == "simulated")
    if study.design.reserve is not None:
        notices.append(said.RESERVE_SET_ASIDE(reserve=study.design.reserve))
    if adaptive:
        notices.append(said.ADAPTIVE_SET_ASIDE())
    if overall := [f"targets.{name}" for name in study.targets.overall]:
        notices.append(said.OTHER_TARGETS(keys=overall))
    if source == "binomial" and (ignored := ignored_keys(world)):
        notices.append(scheme.IGNORES(keys=ignored, instead="--qos simulated"))
    notices += passed_on("rough-run", doubts)
    if found.aimd and not found.converged:
        notices.append(said.not_converged(way, found.aimd, fixed.pool))
    return SplitResult(**dict(found), study=study, notices=notices, details=details, provenance=provenance(started))


def _agent_settings(method: Method, pool: int, **settings: Any) -> dict[str, float]:
    """Return the agents' settings that were given, and refuse any that is out of range or would have no effect."""
    largest = max(pool, 1)
    rules: dict[str, tuple[Callable[[Any], bool], str]] = {
        "start": (lambda x: 0 <= x <= pool, f"a reserve from 0 to the whole pool, {pool:,}"),
        "events": (lambda x: 1 <= x <= MAX_EVENTS and x % 1 == 0, f"a whole number from 1 to {MAX_EVENTS:,}"),
        "alpha": (lambda x: 1e-9 <= x <= largest, f"a number of items from 1e-9 to {largest:,}"),
        "beta": (lambda x: 0 < x < 1, "a number above 0 and below 1"),
        "gamma": (lambda x: 0 < x <= 1e300, "a number above 0, up to 1e300"),
    }
    given = {name: value for name, value in settings.items() if value is not None}
    for name, value in given.items():
        methods = ["aimd-paper"] if name in aimd_paper.Tuning._fields else ["aimd", "aimd-paper"]
        if method not in methods:
            raise InputError(
                f"--{name} has no effect with --method {method}. Leave it out, or use --method {listed(methods, 'or')}."
            )
        allowed, wanted = rules[name]
        if isinstance(value, bool) or not isinstance(value, Real) or not allowed(value):
            raise InputError(f"--{name} cannot be {value!r}. Give {wanted}.")
    return {name: float(value) for name, value in given.items()}
