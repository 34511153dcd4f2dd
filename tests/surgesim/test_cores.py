import errno
import os
import subprocess
import sys
import time

import pytest

import surgesim
from surgesim import cores


def test_small_points_go_to_other_processes_and_one_failure_stops_none(monkeypatch):
    def work(_, item):
        time.sleep(0.01)
        return os.getpid(), 6 // item

    monkeypatch.setattr(cores, "_WORTH_STARTING", 0)
    found = dict(cores.on_every_core(work, [1, 2, 3, 0, 6, 1, 2, 3], 2))
    assert isinstance(found.pop(3), ZeroDivisionError)
    assert [found[place][1] for place in sorted(found)] == [6, 3, 2, 1, 6, 3, 2]
    assert len({process for process, _ in found.values()}) == 2


@pytest.mark.slow
def test_a_sweep_is_the_same_in_one_process_as_in_several(monkeypatch):
    monkeypatch.setattr(cores, "_WORTH_STARTING", 0)
    monkeypatch.setattr(cores, "_BUSY", 9)
    study, grid = surgesim.load("car-sharing", {"run.days": 365}), {"consumers": [*range(500, 512), -1]}
    assert surgesim.sweep(study, grid, workers=3).points == surgesim.sweep(study, grid, workers=1).points


IN_A_POOL = """
import multiprocessing, surgesim
from surgesim import cores

def pools(workers):
    cores._WORTH_STARTING, cores._BUSY = 0, 9
    grid = {"consumers": [800, 1000, 1600, 4400, 5000, 9000]}
    found = surgesim.sweep("car-sharing", grid, run="design", workers=workers)
    return [point.design.pool for point in found.points]

if __name__ == "__main__":
    with multiprocessing.Pool(1) as pool:
        print(*pool.apply(pools, [2]))
"""


@pytest.mark.slow
def test_a_sweep_runs_inside_a_pool_of_processes(tmp_path):
    (tmp_path / "script.py").write_text(IN_A_POOL)
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("100 120 200 500 544 1000\n", "")  # as in support.MINIMUM_COST


@pytest.mark.parametrize("step", ["get_reusable_executor", "reusable_executor._ReusablePoolExecutor.submit"])
def test_every_point_is_done_here_if_no_process_can_start(monkeypatch, step):
    tries = []

    def refuse(*_):
        tries.append(step)
        raise OSError(errno.EAGAIN, "Resource temporarily unavailable")

    monkeypatch.setattr(cores, "_WORTH_STARTING", 0)
    monkeypatch.setattr(cores, "_BUSY", 1e9)
    monkeypatch.setattr(f"loky.{step}", refuse)
    assert dict(cores.on_every_core(lambda _, item: -item, range(8), 2)) == {item: -item for item in range(8)}
    assert len(tries) == 1


@pytest.mark.slow
def test_the_points_of_a_process_that_dies_are_done_here(monkeypatch):
    own = os.getpid()

    def work(_, item):
        if os.getpid() != own:
            os._exit(1)
        return -item

    monkeypatch.setattr(cores, "_WORTH_STARTING", 0)
    monkeypatch.setattr(cores, "_BUSY", 1e9)
    assert dict(cores.on_every_core(work, range(8), 2)) == {item: -item for item in range(8)}
