# alias: remove this file
from surgesim.words.full_site import hidden_demand_notices
from surgesim.words.plan import achieved as achieved
from surgesim.words.times import amount as amount
from surgesim.words.times import duration as duration
from surgesim.words.times import span as span
from validation.demand.hidden import HiddenDemand


def hidden_warning(hidden: HiddenDemand | None) -> list[str]:
    return [notice.text for notice in hidden_demand_notices(hidden)]
