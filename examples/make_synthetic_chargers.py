"""Make synthetic-chargers.csv: the sessions of a made-up charging site, which is far busier in July and August.

No row describes a real session. Run ``python examples/make_synthetic_chargers.py`` to write the file again.
"""

from pathlib import Path

import numpy as np
import pandas as pd

FILE = Path(__file__).with_name("synthetic-chargers.csv")
SEED = 1
SESSIONS_A_DAY = 11
BY_MONTH = np.array([1, 1, 1, 1, 1, 1.1, 2.8, 3, 1.1, 1, 1, 1])
BY_WEEKDAY = np.array([1, 1, 1, 1, 1, 1.1, 1.1])  # from Monday
GROWTH_A_YEAR = 0.04


def sessions() -> pd.DataFrame:
    """Return three years of sessions. Drivers arrive around noon, stay about five hours, and are never turned away."""
    rng = np.random.RandomState(SEED)  # NumPy keeps this generator's numbers the same in every release
    days = pd.date_range("2024-01-01", "2026-12-31")
    growth = (1 + GROWTH_A_YEAR) ** (np.arange(len(days)) / 365)
    dates = days.repeat(rng.poisson(SESSIONS_A_DAY * BY_MONTH[days.month - 1] * BY_WEEKDAY[days.day_of_week] * growth))
    arrivals = rng.normal(11.5 * 60, 2 * 60, len(dates)).clip(5 * 60, 21 * 60).round()
    minutes = rng.gamma(6, 50, len(dates)).round().astype(int)
    log = pd.DataFrame({"start": dates + pd.to_timedelta(arrivals, "min"), "duration_minutes": minutes})
    return log.drop_duplicates().sort_values(["start", "duration_minutes"])


def as_csv() -> str:
    return sessions().to_csv(index=False, date_format="%Y-%m-%d %H:%M", lineterminator="\n")


if __name__ == "__main__":
    FILE.write_text(as_csv(), "utf-8", newline="\n")
