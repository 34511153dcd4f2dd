"""Several cases on the same luck, and how each differs from the first."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from configs.errors import InputError
from configs.hooks import Hooks
from configs.loader import change
from configs.study import Study
from simulator.engines import choose
from simulator.replications import Options
from simulator.run_length import RunLength, common_length, length_for, refuse_too_long
from validation.evaluator import Case, Evaluator
from validation.statistics.measures import Measures
from validation.statistics.paired import Difference, difference
from validation.statistics.verdicts import Validated, validated


class ComparedCase(Validated):
    """All that ``validate`` finds for one case. The first has no ``difference``."""

    name: str
    surge_price: float | None
    difference: Difference | None
    hooks: list[str]
    study: Study


def side_by_side(cases: Sequence[Case], options: Options) -> list[Measures]:
    """Run cases that have one ``[run]`` table, for the same days and replications."""
    evaluator, asked = Evaluator(options), cases[0].study.run
    if asked.replications == 1:
        raise InputError(
            "run.replications = 1, and a difference gets its interval from the spread of replications. Give 10 or more."
        )
    if asked.precision is None:
        lengths = [length_for(case.study, choose(*case)) for case in cases]
        common = common_length(lengths)
    else:
        lengths = [evaluator.measure(case).length for case in cases]
        common = _longest(lengths)
    shared = [_shared(case, own, common) for case, own in zip(cases, lengths, strict=True)]
    return [evaluator.run_for(case, length) for case, length in zip(cases, shared, strict=True)]


def _longest(lengths: Sequence[RunLength]) -> RunLength:
    common = common_length(lengths)
    span = common.span._replace(days=max(length.span.days for length in lengths))
    return replace(common, span=span, replications=max(length.replications for length in lengths))


def _shared(case: Case, own: RunLength, common: RunLength) -> RunLength:
    """Return the common length for one case. Beside SimPy it takes ``events``, which serves the same requests."""
    if own.engine.run is common.engine.run:
        engine = own.engine
    elif common.engine.name == "counts":
        engine = replace(common.engine, line_periods=own.engine.line_periods)
    else:
        engine = choose(change(case.study, {"run.engine": "events"}), case.design)
    length = replace(common, engine=engine)
    refuse_too_long(case.study, length, "Set a lower run.days and run.replications")
    return length


def compared(runs: Mapping[str, Measures]) -> list[ComparedCase]:
    """Summarise some named runs."""
    first = next(iter(runs.values()))
    return [
        ComparedCase(
            **dict(validated(run)),
            name=name,
            surge_price=run.study.policy.surge_price,
            difference=difference(run, first) if place else None,
            hooks=run.study.hooks.names,
            study=run.study.with_hooks(Hooks()),
        )
        for place, (name, run) in enumerate(runs.items())
    ]
