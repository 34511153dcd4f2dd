"""Each replication's own figures, as the rows of a table."""

from collections.abc import Iterable, Mapping
from typing import Any

from configs.study import SCENARIOS
from validation.statistics.intervals import Share
from validation.statistics.measures import Measures
from validation.statistics.overall import in_its_world

Replications = list[dict[str, Any]]


def by_replication(measures: Measures) -> Replications:
    """Return a row for each replication."""
    columns: dict[str, list[Any]] = {f"qos.{each}": _each(measures, measures.met(each)) for each in SCENARIOS}
    columns |= {f"overall.{name}": _each(measures, measures.share(name)) for name in in_its_world(measures.study)}
    columns["cost"] = _each(measures, measures.costs())
    counts = {f"periods.{each}": measures.column("periods", each) for each in SCENARIOS}
    counts |= {name: measures.consumers(name) for name in ("requests", "denied")}
    columns |= {name: count.astype(int).tolist() for name, count in counts.items()}
    return [
        {"replication": number} | dict(zip(columns, row, strict=True))
        for number, row in enumerate(zip(*columns.values(), strict=True))
    ]


def together(runs: Iterable[tuple[Mapping[str, Any], Replications]]) -> Replications:
    """Join the rows of some runs, each with the labels that tell it from the others. Every row gets every column."""
    rows = [{**labels, **row} for labels, replications in runs for row in replications]
    columns = dict.fromkeys(name for row in rows for name in row)
    return [columns | row for row in rows]


def _each(measures: Measures, share: Share | None) -> list[float | None]:
    """Return a figure in each replication, or None where that saw nothing to measure."""
    if share is None:
        return [0.0] * measures.length.replications
    pairs = zip(share.hits.tolist(), share.trials.tolist(), strict=True)
    return [float(share.scale) * hits / trials if trials else None for hits, trials in pairs]
