"""What a plan is asked for."""

from dataclasses import dataclass

from validation.demand.question import Question
from validation.demand.question import Target as Target  # alias: remove

RESERVE_TARGET = 0.98
"""The share of call-up days on which every owner whose item is late gets another."""


@dataclass(frozen=True)
class Brief(Question):
    """``patience`` and ``wait`` are in seconds.

    ``item_cost`` is that of one item over the whole horizon, and ``call_up_cost`` that of one prosumer for one day.
    """

    patience: float = 0.0
    wait: float | None = None
    capacity: int | None = None
    item_cost: float | None = None
    call_up_cost: float | None = None
    late: float = 0.01
