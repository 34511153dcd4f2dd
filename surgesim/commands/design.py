"""``design``: the cheapest pool, lenders and reserve."""

import time
from dataclasses import replace
from typing import Literal, overload

from analytic.cost import Prices
from configs.assumptions import ignored_keys
from configs.errors import InputError
from configs.hooks import DemandHook, Rules
from configs.sections.design import GivenDesign
from configs.study import Design, Study
from surgesim.cluster import connected
from surgesim.commands import asking
from surgesim.commands.asking import Doubts, Share
from surgesim.commands.robust import likely_design, robust_design
from surgesim.results.base import provenance
from surgesim.results.design import DesignResult
from surgesim.results.robust import RobustResult
from surgesim.show.progress import showing_search
from surgesim.studies import StudyLike, hooked, load
from surgesim.words import design as said
from surgesim.words import scheme
from surgesim.words.notice import Notice
from surgesim.words.phrases import listed
from validation.search.cheapest import METHODS, designed


@overload
def design(
    study: StudyLike, *, method: str = "exact", robust: Literal[False] = False, details: bool = False
) -> DesignResult: ...
@overload
def design(
    study: StudyLike,
    *,
    method: str = "exact",
    robust: Literal[True],
    confidence: Share | None = None,
    uncertain: Doubts | None = None,
    demand: DemandHook = None,
    policy: Rules | None = None,
    seed: int | None = None,
    engine: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    details: bool = False,
) -> RobustResult: ...
@overload
def design(
    study: StudyLike,
    *,
    method: str = "exact",
    robust: bool,
    confidence: Share | None = None,
    uncertain: Doubts | None = None,
    demand: DemandHook = None,
    policy: Rules | None = None,
    seed: int | None = None,
    engine: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    details: bool = False,
) -> DesignResult | RobustResult: ...
def design(
    study: StudyLike,
    *,
    method: str = "exact",
    robust: bool = False,
    confidence: Share | None = None,
    uncertain: Doubts | None = None,
    demand: DemandHook = None,
    policy: Rules | None = None,
    seed: int | None = None,
    engine: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    details: bool = False,
) -> DesignResult | RobustResult:
    """Find the cheapest design that meets the study's targets.

    Args:
        study: A Study, a TOML file, a preset's name, a nested dict, or an earlier result.
        method: "exact", or "slsqp" for the paper's relaxation, whose design meets the targets but may cost more.
        robust: Whether to meet the targets in the study's own world, by simulation, and not in the binomial model.
        confidence: The chance with which the design must hold, if the study has uncertain keys; 0.9 if left out. Needs
            ``robust``.
        uncertain: Ranges to add to the study's ``[uncertain]`` table, as in ``{"demand.p_surge": [0.25, 0.35]}`` or
            ``["demand.p_surge=0.25..0.35"]``.
        demand: Your own multiplier of each day's chance of asking: a function of a NumPy generator and a number
            of days that returns one for each day, or an array or Series, which is cycled. Needs ``robust``.
        policy: Your own decisions, as a ``surgesim.Policy`` or a subclass of ``surgesim.Operator``. Needs ``robust``.
        seed: Replaces ``run.seed``. The same seed gives the same result.
        engine: Replaces ``run.engine``: "auto", "counts", "events" or "simpy".
        workers: The threads to use; all cores if left out. Never changes a result.
        scheduler: The address of a Dask scheduler to send the uncertain worlds to. Never changes a result.
        progress: Whether a long run shows its progress on standard error.
        details: Whether ``print`` shows every table, note and warning, and not only the first screen.

    Returns:
        The ``design`` (``pool``, ``prosumers`` and ``reserve``), its ``cost.analytic`` over the study's horizon, its
        ``qos`` in each scenario, and the ``alternatives`` of a pool alone and ownership. Also its ``overall``
        measures, its ``declared_days_per_year`` and, with ``cost.carbon``, ``emissions``. With ``robust``, all that
        ``validate`` returns, and the ``binomial`` design, the ``extra_cost`` and the ``reasons`` for it.
        With uncertain keys, ``uncertain`` has the chance that it ``holds``, and the ``prices`` of other chances.
        Another command that is given the result takes its design too.

    Raises:
        InputError: If the study or the method is not valid, or no simulation could confirm a robust design.

    Example:
        >>> import surgesim
        >>> found = surgesim.design("car-sharing")
        >>> found.design.pool, found.design.prosumers, found.design.reserve
        (120, 216, 6)
        >>> round(found.cost.analytic)
        1220400
    """
    given, method = method, str(method).strip().lower()
    if method not in METHODS:
        raise InputError(f"--method {given!r} is not known. Use {listed(METHODS, 'or')}.")
    if robust and method == "slsqp":
        raise InputError("--method slsqp solves the binomial model, and --robust simulates. Leave one of them out.")
    if not robust and (demand is not None or policy is not None):
        raise InputError("The binomial model cannot use demand= or policy=. Add robust=True, which simulates them.")
    if not robust and (confidence is not None or uncertain is not None):
        raise InputError("The formula knows nothing of chances. Add --robust, which simulates the uncertain worlds.")
    started = time.perf_counter()
    study = hooked(load(study, asking.doubts(uncertain), seed=seed, engine=engine), demand, policy)
    notices = scheme.study_notices(study, in_periods=robust, uses_uncertain=robust)
    if study.design != GivenDesign():
        notices.append(said.SET_ASIDE())
    if robust:
        chance = asking.confidence(confidence, study)
        with connected(scheduler) as cluster, showing_search(workers, progress, scheme.best_so_far) as options:
            if study.uncertain:
                return likely_design(study, chance, replace(options, cluster=cluster), notices, details)
            return robust_design(study, options, notices, details)
    if ignored := ignored_keys(study):
        notices.append(scheme.IGNORES(keys=ignored, instead="design --robust"))
    found = designed(study, method)
    notices += _odd_prices(study, found.design)
    if found.slsqp and not found.slsqp.relaxed.converged:
        notices.append(said.NOT_CONVERGED(message=found.slsqp.relaxed.message))
    return DesignResult(**dict(found), study=study, notices=notices, details=details, provenance=provenance(started))


def _odd_prices(study: Study, found: Design) -> list[Notice]:
    """Return a notice for each way in which the study makes lenders a surprising choice."""
    prices, notices = Prices(study), []
    if study.surge.share == 0 and study.targets.surge:
        notices.append(said.FREE_LENDERS() if prices.prosumer == 0 else said.NO_SURGES())
    if found.reserve and prices.reserving(found.pool) < 0:
        notices.append(said.ALL_IN_RESERVE(item=study.items.name))
    return notices
