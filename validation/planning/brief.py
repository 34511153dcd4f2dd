"""What a plan is asked for."""

from dataclasses import dataclass

from validation.demand.question import Question


@dataclass(frozen=True)
class Brief(Question):
    """``item_cost`` is that of one item over the whole horizon, and ``call_up_cost`` that of one prosumer for one day.

    ``late`` is the chance that a prosumer draws on the reserve, and ``call_up`` the days to borrow on, if they are set.
    A log that shows ``all_demand`` is not searched for any that a full site hid. No design owns fewer than the
    items that you ``have``, unless it owns them all.
    """

    capacity: int | None = None
    have: int | None = None
    all_demand: bool = False
    item_cost: float | None = None
    call_up_cost: float | None = None
    late: float = 0.01
    reserve_target: float = 0.98
    call_up: tuple[str, ...] | None = None
