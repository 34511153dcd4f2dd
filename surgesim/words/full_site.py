"""A site that was often full, and so logged less than its demand."""

from surgesim.words.notice import Kind, Notice
from surgesim.words.phrases import counted, percent
from validation.demand.hidden import HiddenDemand

HIDDEN_DEMAND = Kind("hidden-demand", "{full} These figures leave that out, so they are too low. plan allows for it.")


def often_full(hidden: HiddenDemand, item: str = "item") -> str:
    share = percent(hidden.share, 0 if hidden.share > 0.02 else 1)
    return (
        f"The site was often full at {counted(hidden.capacity, item)}, and turned away about {share} of its demand, "
        "which the log does not show."
    )


def hidden_demand_notices(hidden: HiddenDemand | None) -> list[Notice]:
    """Return what ``replay``, ``fit`` and ``backtest`` say, since they take the log as it is."""
    return [HIDDEN_DEMAND(full=often_full(hidden), capacity=hidden.capacity, share=hidden.share)] if hidden else []
