"""What a plan is asked for."""

from dataclasses import dataclass
from typing import Literal

from validation.statistics.intervals import Record

RESERVE_TARGET = 0.98
"""The share of call-up days on which every owner whose item is late gets another."""


class Target(Record):
    """A ``share`` of requests ``served``, or of ``days`` or ``periods`` in which every request is."""

    kind: Literal["served", "days", "periods"]
    share: float

    @property
    def allowed(self) -> float:
        """The share that may be missed, with room for rounding: 1 − 0.98 is not quite 0.02."""
        return 1 - self.share + 1e-12


@dataclass(frozen=True)
class Brief:
    """``horizon`` is in days, ``patience`` and ``wait`` are in seconds, and ``growth`` is a share a year.

    ``item_cost`` is that of one item over the whole horizon, and ``call_up_cost`` that of one prosumer for one day.
    """

    target: Target
    horizon: int
    growth: float | None = None
    patience: float = 0.0
    wait: float | None = None
    capacity: int | None = None
    item_cost: float | None = None
    call_up_cost: float | None = None
    late: float = 0.01
    seed: int = 1
