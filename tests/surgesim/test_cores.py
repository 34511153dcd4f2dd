import os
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
