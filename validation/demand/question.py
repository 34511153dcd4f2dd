"""What a log's demand is asked: which target, how far ahead, and with what growth."""

from dataclasses import dataclass, field
from typing import Literal

from validation.statistics.intervals import Record


class Target(Record):
    """A ``share`` of requests ``served``, or of ``days`` or ``periods`` in which every request is."""

    kind: Literal["served", "days", "periods"]
    share: float

    @property
    def allowed(self) -> float:
        """The share that may be missed, with room for rounding: 1 − 0.98 is not quite 0.02."""
        return 1 - self.share + 1e-12


@dataclass(frozen=True)
class Question:
    """``horizon`` is in days. ``growth`` is a share a year; without it, the log's own is carried on."""

    target: Target
    horizon: int
    growth: float | None = None
    seed: int = field(default=1, kw_only=True)
