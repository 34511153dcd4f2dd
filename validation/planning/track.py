"""The track record of plans that may borrow."""

import numpy as np

from validation.demand.needs import Needs
from validation.demand.track import Borrowed, Origin, TrackRecord, judge, origins_of, record_from
from validation.planning.borrowing import Option, best_borrowing, is_worth_it, owning
from validation.planning.brief import Brief


def record_with_borrowing(needs: Needs, brief: Brief) -> TrackRecord | None:
    """Return the forecast's track record with that of borrowing, or None if the log is too short."""
    origins = origins_of(needs.past, brief)
    if not origins:
        return None
    record = record_from(origins, needs, brief)
    return record.model_copy(update={"borrowing": _borrowed(record, origins, needs, brief)})


def _borrowed(record: TrackRecord, origins: list[Origin], needs: Needs, brief: Brief) -> Borrowed | None:
    options = [_choice(origin, past.plan, needs, brief) for origin, past in zip(origins, record.windows, strict=True)]
    call_ups = [option.call_ups for option in options]
    if not any(call_ups):
        return None
    pools = [option.design.pool for option in options]
    judged = judge(origins, needs, brief.target, pools, [option.capacity for option in options])
    costs = [cost for option in options if (cost := option.cost(brief)) is not None]
    return Borrowed(
        **dict(judged),
        windows=int(np.count_nonzero(call_ups)),
        mean_call_ups=float(np.mean(call_ups)),
        mean_cost=sum(costs) / len(costs) if len(costs) == len(options) else None,
        mean_own_cost=None if brief.item_cost is None else brief.item_cost * record.plan.mean_pool,
    )


def _choice(origin: Origin, own: int, needs: Needs, brief: Brief) -> Option:
    """Borrow wherever there is a way to, unless the prices say that owning is cheaper."""
    dates = needs.past.dates(origin.day, brief.horizon)
    option = best_borrowing(needs, origin.futures, dates, own, brief)
    if option and (option.cost(brief) is None or is_worth_it(option.cost(brief), (brief.item_cost or 0) * own)):
        return option
    return owning(own, brief.horizon)
