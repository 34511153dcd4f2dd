"""Whether a study's prices are its own. The defaults are the car-sharing presets', and mean nothing for a log."""

from configs.sections.cost import Cost
from configs.study import Study

FITTED_TO, PLANNED_FROM = "Fitted to", "Planned from"
"""How the description of a study that was made from a log begins."""


def is_from_a_log(study: Study) -> bool:
    return study.log is not None or (study.description or "").startswith((FITTED_TO, PLANNED_FROM))


def has_default_prices(study: Study) -> bool:
    usual = Cost()
    return (study.cost.item, study.cost.discounts) == (usual.item, usual.discounts)


def has_placeholder_prices(study: Study) -> bool:
    """Say whether a study was made from a log, and nobody has given the price of an item since."""
    return is_from_a_log(study) and has_default_prices(study)


def has_loan_price(study: Study) -> bool:
    """Say whether ``cost.call_up`` is real. In a study from a log, the default is only if its plan was given that."""
    if study.cost.call_up != Cost().call_up or not is_from_a_log(study):
        return True
    return study.log is not None and study.log.demand.loan_priced
