"""``curves``: how QoS moves with the pool, the lenders and the reserve."""

import time

from analytic.optimise import study_design
from configs.grid import Varied
from configs.hooks import DemandHook, Rules
from configs.study import Study
from simulator.replications import Watcher
from surgesim.results.base import provenance
from surgesim.results.curves import CurvesResult
from surgesim.show.progress import showing_progress
from surgesim.studies import StudyLike, hooked, load
from surgesim.words import curves as said
from surgesim.words import scheme
from surgesim.words.notice import Notice
from surgesim.words.phrases import setting
from validation.search.comparison import Compared, compared, variants
from validation.search.curves import Curves, drawn
from validation.statistics.measures import occurs


def curves(
    study: StudyLike,
    *,
    compare: Varied | None = None,
    demand: DemandHook = None,
    policy: Rules | None = None,
    seed: int | None = None,
    engine: str | None = None,
    workers: int | None = None,
    progress: bool | Watcher = True,
    details: bool = False,
) -> CurvesResult:
    """Simulate QoS against each size of the study's design, over pairs of sizes, and at other targets.

    Args:
        study: A Study, a TOML file, a preset's name, a nested dict, or an earlier result.
        compare: One key and from 2 to 6 of its values, whose curves share a figure, as in
            ``{"demand.correlation": [0, 0.01]}`` or ``"demand.correlation=0,0.01"``.
        demand: Your own multiplier of each day's chance of asking: a function of a NumPy generator and a number
            of days that returns one for each day, or an array or Series, which is cycled.
        policy: Your own decisions, as a ``surgesim.Policy`` or a subclass of ``surgesim.Operator``.
        seed: Replaces ``run.seed``. The same seed gives the same result.
        engine: Replaces ``run.engine``: "auto", "counts", "events" or "simpy".
        workers: The threads to use; all cores if left out. Never changes a result.
        progress: Whether a long run shows its progress on standard error; or a function to call with what it is
            doing and the share that is done, which may be None.
        details: Whether ``print`` shows every table, note and warning, and not only the first screen.

    Returns:
        For each scenario, its ``curves`` (QoS at each number of ``items``) and the items ``needed`` to meet its
        target; the heat ``maps`` over pairs of sizes; and the ``costs`` of other targets. If the study has a target
        over all days, ``overall`` has the curves of ``served``, ``days`` and ``wait`` against the pool. With
        ``compare``, ``comparison`` has the ``key`` and its ``values``: each has its ``value``, and the ``design``,
        ``curves``, ``needed`` and ``overall`` that it would give alone.

    Raises:
        InputError: If the study or ``compare`` is not valid, or the engine does not cover the study.

    Example:
        >>> import surgesim
        >>> brief = surgesim.load("car-sharing", {"run.days": 2000, "run.replications": 4})
        >>> surgesim.curves(brief).needed.normal.binomial
        120
        >>> both = surgesim.curves(brief, compare={"demand.p_normal": [0.1, 0.2]})
        >>> [each.needed.normal.binomial for each in both.comparison.values]
        [120, 226]
    """
    started, study = time.perf_counter(), hooked(load(study, seed=seed, engine=engine), demand, policy)
    others = [] if compare is None else variants(study, compare)
    with showing_progress(workers, progress, open_ended=True) as options:
        found = drawn(study, study_design(study), options)
        comparison = compared(study, found, others, options) if others else None
    own = _doubts(study, found)
    notices = own.copy()
    for other, each in zip(others, comparison.values if comparison else (), strict=True):
        fresh = [doubt for doubt in _doubts(other.study, each) if doubt not in own]
        notices += [doubt.of(f"With {other.key} = {setting(other.value)}") for doubt in fresh]
    return CurvesResult(
        **dict(found),
        comparison=comparison,
        study=study,
        notices=notices,
        details=details,
        provenance=provenance(started),
    )


def _doubts(study: Study, found: Curves | Compared) -> list[Notice]:
    notices = scheme.study_notices(study)
    curves = {scenario: points for scenario, points in found.curves.items() if points and occurs(study, scenario)}
    if unseen := [scenario for scenario, points in curves.items() if points[0].estimate is None]:
        notices.append(said.UNSEEN(scenarios=unseen))
    if study.policy.reserve == "adaptive" and found.curves.reserve:
        notices.append(said.ADAPTIVE())
    if study.run.precision:
        notices.append(said.PRECISION_UNUSED())
    return notices
