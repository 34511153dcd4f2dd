"""Fit the public logs as they stood every 28 days, and hold a simulated year of each world against its log.

Run ``python -m benchmarks.rolling_fits FOLDER``. docs/methods/fit.md has the method and the figures.
"""

import argparse
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from configs import loader
from configs.errors import InputError
from configs.sections.demand import Demand
from configs.study import Study
from surgesim.read.logs.log import LogOptions, read_log
from validation.demand.fitting.fitted import unchecked
from validation.demand.fitting.synthetic import SyntheticLogs
from validation.demand.history import History

LOGS: dict[str, tuple[str, LogOptions]] = {
    "Workplace": ("workplace-charging.csv", {}),
    "Norway": ("norway-charging.csv", {}),
    "Perth": ("perth-three-years.csv.gz", {}),
    "Caltech": ("caltech-charging.csv.gz", {}),
    "Jersey City": ("jersey-city-bikes.csv.gz", {}),
    "EPFL": ("epfl-charging.xlsx", {}),
    "Washington, hourly": ("washington-bikes-hourly.csv", {"time": "dteday+hr", "count": "cnt"}),
    "Washington, casual": ("washington-bikes-hourly.csv", {"time": "dteday+hr", "count": "casual"}),
    "Washington, daily": ("washington-bikes-daily.csv", {}),
}
FIRST, STEP, TOO_BUSY = 56, 28, 2
_YEAR = pd.date_range("2001-01-01", "2001-12-31")


class Judged(NamedTuple):
    """A simulated year's busiest day and most items in use, each over the log's."""

    surges: bool
    requests: float
    items: float
    requests_with_drift: float
    items_with_drift: float


def most_in_use(history: History) -> float:
    """Return the most rentals with an end that were out at once, or the busiest period of a table of counts."""
    if history.rentals is None:
        return float(np.nanmax((history.daily if history.by_period is None else history.by_period).to_numpy(float)))
    timed = history.rentals.dropna(subset="minutes")
    starts = (timed["start"] - timed["start"].min()).dt.total_seconds().to_numpy()
    ends = np.sort(starts + np.rint(60 * timed["minutes"].to_numpy()))
    return float((np.arange(1, len(starts) + 1) - np.searchsorted(ends, starts, "right")).max())


def judge(history: History) -> Judged:
    study, ratios = unchecked(history, Study(consumers=1, demand=Demand(p_normal=0, p_surge=0)), None), []
    for world in (loader.change(study, {"demand.drift": 0}), study):
        year = SyntheticLogs(world, _YEAR, 5).draw(0)
        ratios += [year.periods.sum(axis=1).max() / history.daily.max(), year.peaks.max() / most_in_use(history)]
    return Judged(study.surge.share > 0, *ratios)


def cut(folder: Path, name: str, until: date) -> History:
    file, options = LOGS[name]
    return read_log(folder / file, needs_ends=False, **(options | LogOptions(until=str(until)))).history


def origins(folder: Path, name: str) -> Iterator[date]:
    file, options = LOGS[name]
    log = read_log(folder / file, needs_ends=False, **options).summary
    for days in range(FIRST, (log.last_day - log.first_day).days + 2, STEP):
        yield log.first_day + timedelta(days - 1)


def _row(name: str, fits: list[Judged]) -> str:
    table = np.array(fits, float).reshape(-1, len(Judged._fields))
    cells = [f"{np.sum(each > TOO_BUSY)} ({each.max(initial=0):.2f})" for each in table[:, 1:].T]
    return "| " + " | ".join([name, str(len(fits)), f"{table[:, 0].sum():.0f}", *cells]) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder of logs")
    parser.add_argument("--log", action="append", choices=list(LOGS), help="only this log; repeatable")
    given, every = parser.parse_args(), []
    print(f"Worlds over {TOO_BUSY} times as busy as their log (and the highest ratio)\n")
    print("| Log | Fits | With surges | Requests | Items | Requests, with drift | Items, with drift |")
    print("|---" * 7 + "|")
    for name in given.log or LOGS:
        fits = []
        for until in origins(given.folder, name):
            try:
                fits.append(judge(cut(given.folder, name, until)))
            except InputError as error:
                print(f"{name}, until {until}, was refused: {error}")
        print(_row(name, fits), flush=True)
        every += fits
    print(_row("All", every))


if __name__ == "__main__":
    main()
