"""How many days are declared."""

from configs.calendar import days_a_year
from configs.study import Study


def declared_days(study: Study) -> float:
    """Return the declared days a year that a plan pays for. A plan allows for every surge, missed or not."""
    return days_a_year(study.policy.calendar) if study.policy.calendar else study.surge.days
