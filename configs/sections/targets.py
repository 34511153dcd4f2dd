"""``[targets]``: the service that a design must give."""

from typing import Literal, Self

from pydantic import model_validator

from configs.keys import Trait, declare
from configs.values import Periods, Probability, Section

Overall = Literal["served", "days", "wait", "let_down"]
OVERALL: tuple[Overall, ...] = ("served", "days", "wait", "let_down")
"""The targets that hold over all days together."""
AT_MOST = ("wait", "let_down")
"""Those that are the most that a figure may be. Every other target is the least."""


class Targets(Section):
    served: Probability | None = declare(
        None, "share of requests that get an item, after any wait", 0.98, traits=Trait.OUTSIDE_WORLD
    )
    days: Probability | None = declare(
        None, "share of days on which every request gets an item", 0.98, traits=Trait.OUTSIDE_WORLD
    )
    wait: Periods | None = declare(
        None, "the most that the mean wait may be, over all requests", "5min", traits=Trait.OUTSIDE_WORLD
    )
    let_down: Probability | None = declare(
        None, "the most of the accepted bookings that may find no item", "0.5%", traits=Trait.OUTSIDE_WORLD
    )
    normal: Probability | None = declare(
        0.98,
        "share of normal periods in which every request is met; optional beside served, days or wait",
        traits=Trait.OUTSIDE_WORLD,
    )
    surge: Probability | None = declare(0.98, "the same for surge periods", traits=Trait.OUTSIDE_WORLD)
    reserve: Probability = declare(
        0.98, "share of the periods of lending days with enough reserve", traits=Trait.OUTSIDE_WORLD
    )

    @property
    def overall(self) -> list[Overall]:
        """The targets over all days that the study gives."""
        return [name for name in OVERALL if getattr(self, name) is not None]

    @model_validator(mode="after")
    def _overall_targets_replace_the_defaults(self) -> Self:
        if set(self.overall) - {"let_down"}:  # which alone is met by refusing nearly everyone
            vars(self).update(dict.fromkeys({"normal", "surge"} - self.model_fields_set))
        return self
