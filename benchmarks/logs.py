"""A synthetic log of bike trips in the form that large schemes publish, and the two ways of reading it."""

import json
import resource
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

DATES = ["started_at", "ended_at"]
_CHUNK = 250_000
_STATIONS = 600
_SECONDS_APART = 15  # on average, so that a longer log covers more days


def write_trips(path: Path, rows: int) -> None:
    """Write trips with 13 columns, negative longitudes, some blank stations and times to the millisecond."""
    rng = np.random.default_rng(0)
    names = np.array([f"Street {n // 20} & Avenue {n % 20}" for n in range(_STATIONS)] + [""], object)
    ids = np.array([f"{5000 + n}.{n % 17:02}" for n in range(_STATIONS)] + [""], object)
    north, west = (np.append(rng.uniform(at, at + 0.2, _STATIONS).round(6), np.nan) for at in (40.6, -74.1))
    with path.open("w", newline="") as file:
        for first in range(0, rows, _CHUNK):
            size = min(_CHUNK, rows - first)
            starts = np.datetime64("2020-01-01", "ms") + (
                _SECONDS_APART * 1000 * (first + size * rng.random(size))
            ).astype(int)
            ends = starts + (60_000 + rng.exponential(800_000, size)).astype(int)
            origin, goal = rng.integers(_STATIONS, size=size), rng.integers(_STATIONS + 1, size=size)
            trips = {
                "ride_id": [f"{number:016X}" for number in rng.integers(2**63, size=size).tolist()],
                "rideable_type": rng.choice(["classic_bike", "electric_bike"], size),
                **{
                    name: np.char.replace(times.astype(str), "T", " ")
                    for name, times in zip(DATES, (starts, ends), strict=True)
                },
                "start_station_name": names[origin],
                "start_station_id": ids[origin],
                "end_station_name": names[goal],
                "end_station_id": ids[goal],
                "start_lat": north[origin],
                "start_lng": west[origin],
                "end_lat": north[goal],
                "end_lng": west[goal],
                "member_casual": rng.choice(["member", "casual"], size),
            }
            pd.DataFrame(trips).to_csv(file, index=False, header=first == 0)


class Read(NamedTuple):
    seconds: float  # of CPU, for the whole process with its imports
    megabytes: float
    answer: tuple[int, int]  # the rentals, and the most out at once


def with_pandas(path: Path) -> Read:
    """Read the two columns of dates. The answer is worked out after the measuring."""
    times = pd.read_csv(path, usecols=DATES, parse_dates=DATES)
    seconds, size = time.process_time(), peak_bytes()
    starts, ends = (np.sort(times.pop(name).to_numpy("datetime64[s]")) for name in DATES)
    peak = (np.arange(1, len(starts) + 1) - np.searchsorted(ends, starts, "right")).max()
    return Read(seconds, size / 1e6, (len(starts), int(peak)))


def with_replay(path: Path) -> Read:
    import surgesim

    result = surgesim.replay(path, 80, progress=False)
    return Read(time.process_time(), peak_bytes() / 1e6, (result.requests, result.peak))


def best_of(rounds: int, settings: dict[str, str], *runs: tuple[str, Path]) -> list[Read]:
    """Run each way of reading in turn, each time in a new process that loads nothing else, and keep its quickest."""

    def run(way: str, path: Path) -> Read:
        command = [sys.executable, "-m", "benchmarks.logs", way, str(path)]
        return Read(*json.loads(subprocess.run(command, env=settings, check=True, stdout=subprocess.PIPE).stdout))

    return [min(reads) for reads in zip(*([run(*each) for each in runs] for _ in range(rounds)), strict=True)]


def peak_bytes() -> int:
    if sys.platform == "linux":  # where ru_maxrss starts from the parent's
        return 1024 * int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


if __name__ == "__main__":
    print(json.dumps({"pandas": with_pandas, "replay": with_replay}[sys.argv[1]](Path(sys.argv[2]))))
