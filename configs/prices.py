"""Whether a study's prices are its own. The defaults are the car-sharing presets', and mean nothing anywhere else."""

from configs.loader import preset_names
from configs.sections.cost import Cost
from configs.study import Study


def has_placeholder_prices(study: Study) -> bool:
    """Say whether nobody gave the price of an item, as in a study that was fitted to a log."""
    usual = Cost()
    unchanged = (study.cost.item, study.cost.discounts) == (usual.item, usual.discounts)
    return unchanged and study.name not in preset_names()
