"""The simulated calendar: years of 365 days, the first of which starts on a Monday."""

DAYS_PER_YEAR = 365
MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
CYCLE_DAYS = 7 * DAYS_PER_YEAR
"""The days until weekday and date both repeat."""

MONTH_OF_DAY = tuple(month for month, days in enumerate(MONTH_DAYS, 1) for _ in range(days))
