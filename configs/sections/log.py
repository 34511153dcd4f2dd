"""``[log]``: real days, in place of the chances, as the source of requests."""

from typing import TYPE_CHECKING

from pydantic import field_validator

from configs.keys import Words, declare
from configs.values import Section

if TYPE_CHECKING:
    from configs.logged import LoggedDemand

_DESCRIBE_ANY_LOG = frozenset(
    {"consumers", "periods_per_day", "period", "log", "surge"}
    | {f"demand.{key}" for key in ("p_normal", "p_surge", "drift", "growth", "correlation", "persistence", "segments")}
    | {"demand.by_period", "demand.by_weekday", "demand.by_month"}
)
_DESCRIBE_RENTALS = frozenset({"rental.duration", "demand.arrival"})  # which a table of counts leaves open


def describes_demand(key: str, rentals: bool) -> bool:
    """Say whether a dotted key is about something that a log settles. ``rentals`` is False for a table of counts."""
    settled = _DESCRIBE_ANY_LOG | _DESCRIBE_RENTALS if rentals else _DESCRIBE_ANY_LOG
    return any(key == each or key.startswith(f"{each}.") for each in settled)


class Log(Section):
    data: str = declare(
        ...,
        "the log's days and their futures, as plan -o packed them; not to be edited",
        words=Words(called="the log's real days"),
        repr=False,
    )

    @property
    def demand(self) -> "LoggedDemand":
        from configs.logged import from_text  # only a study with a log waits for NumPy

        return from_text(self.data)

    @field_validator("data")
    @classmethod
    def _is_whole(cls, data: str) -> str:
        from configs.logged import from_text

        data = "".join(data.split()) if "\n" in data else data
        from_text(data)
        return data
