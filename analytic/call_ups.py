"""How many days are declared."""

from analytic.days import kinds_of_day, share_of_days
from configs.calendar import DAYS_PER_YEAR
from configs.study import Study


def declared_days(study: Study) -> float:
    """Return the declared days a year that a plan pays for. A plan allows for every surge, missed or not."""
    if study.policy.call_up == "forecast" and study.policy.forecast_above is not None:
        share = sum(
            share_of_days(study, surging) * days.shares.sum()
            for surging in (False, True)
            for days in kinds_of_day(study, surging)
            if days.declared
        )
        return round(float(share) * DAYS_PER_YEAR, 10)  # so that 24 days are 24, and equal costs stay equal
    if study.policy.calendar:
        return study.days_a_year(study.policy.calendar)
    return min(study.days_a_year(study.surge.calendar) + study.surge.days_per_year, DAYS_PER_YEAR)


def declared_in_the_world(study: Study) -> float:
    """Return the same, less the surge days that are missed."""
    return declared_days(study) * (1 - study.surge.missed_share * (study.policy.call_up == "surge"))
