import asyncio
import errno
import json
import logging
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import surgesim
from support import MINIMUM_COST, cars, length
from surgesim import InputError, cluster
from surgesim.commands import sweep as command
from synthetic_logs import poisson_log

SHORT = ["--set", "run.days=2000", "--set", "run.replications=2"]
GRID = [
    *("sweep", "car-sharing", *SHORT),
    *("--vary", "consumers=" + ",".join(map(str, range(500, 2500, 100)))),
    *("--vary", "late.probability=" + ",".join(f"{n}%" for n in range(1, 11))),
]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")


ROOT = Path(surgesim.__file__).parents[1]
PACKAGES = ("surgesim", "validation", "simulator", "analytic", "configs")


@pytest.fixture
def clone(tmp_path):
    for package in PACKAGES:
        shutil.copytree(ROOT / package, tmp_path / "clone" / package, ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path / "clone"


def finished(folder):
    return sorted((folder / "points").glob("*.point.json"))


def await_points(process, folder, points):
    deadline = time.monotonic() + 120
    while len(finished(folder)) < points:
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.005)


def wait_for_workers(address, count=1):
    from distributed import Client

    with Client(address, timeout=60, set_as_default=False) as client:
        client.wait_for_workers(count, timeout=60)


class Processes(ExitStack):
    def start(self, *arguments, **options):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = self.enter_context(subprocess.Popen([sys.executable, "-m", *map(str, arguments)], **quiet | options))
        self.callback(process.kill)
        return process

    def scheduler(self):
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        self.address = f"tcp://127.0.0.1:{port}"
        return self.start("dask", "scheduler", "--port", port, *self.LOOPBACK)

    def worker(self, **options):
        return self.start("dask", "worker", self.address, "--nthreads", 1, "--no-nanny", *self.LOOPBACK, **options)

    LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    surgesim.sweep(surgesim.load("car-sharing", SHORT[1::2]), GRID[-3::2], folder, workers=1)
    return (folder / "results.csv").read_bytes()


def test_each_row_is_what_the_command_itself_gives(cli):
    done = cli("sweep", "car-sharing", *SHORT, "--vary", "Demand.Correlation=0,0.01", "--out", "out")
    table = pd.read_csv("out/results.csv")
    alone = surgesim.validate(surgesim.load("car-sharing", length(2000, 2) | {"demand.correlation": 0.01}))
    assert done.status == 0
    assert table["demand.correlation"].tolist() == [0, 0.01]
    surge = table.loc[1, ["qos.surge.estimate", "qos.surge.low"]].tolist()
    assert surge == pytest.approx([alone.qos.surge.estimate, alone.qos.surge.low], rel=1e-12)
    assert table.targets[1] == "missed"


def test_a_sweep_of_designs_gives_the_papers_table():
    frame = surgesim.sweep("car-sharing", {"consumers": (1000, 5000, 10_000, 50_000)}, run="design").to_frame()
    assert frame["cost.analytic"].tolist() == [row[4] for row in MINIMUM_COST[:8:2]]


@pytest.mark.parametrize(
    ("vary", "values"),
    [
        ("demand.arrival=start, spread", ["start", "spread"]),
        ("consumers=10,20,10.0", [10, 20]),
        ("demand.by_period=[1],[2]", [[1], [2]]),
        ('rental.duration=2,{ kind = "exponential", mean = 1 }', [2, {"kind": "exponential", "mean": 1}]),
    ],
)
def test_values_are_toml_or_words_and_are_given_back_as_flags(vary, values):
    result = surgesim.sweep("car-sharing", vary, run="design")
    assert list(result.vary.values()) == [values]
    assert [point.error for point in result.points] == [None, None]
    assert surgesim.sweep("car-sharing", result.flags()[1], run="design").vary == result.vary


def test_a_study_given_as_a_dict_is_swept_into_a_folder(tmp_path):
    surgesim.sweep(surgesim.load("car-sharing").model_dump(), "consumers=1000", tmp_path, run="design")
    assert pd.read_csv(tmp_path / "results.csv")["design.pool"].tolist() == [120]


def test_a_bad_point_is_recorded_and_the_rest_run(cli, monkeypatch):
    design = command.design
    monkeypatch.setattr(
        command, "design", lambda study, **more: design(study, **more) if study.consumers != 7 else 1 / 0
    )
    assert cli("sweep", "car-sharing", "--run", "design", "--vary", "consumers=-1,7,1000", "--out", "out").status == 0
    table = pd.read_csv("out/results.csv")
    assert "consumers = -1: must be at least 1" in table.error[0]
    assert "ZeroDivisionError" in table.error[1]
    assert table["design.pool"][2] == 120


def test_a_second_run_does_only_what_is_missing(tmp_path, monkeypatch):
    surgesim.sweep("car-sharing", {"consumers": [10, 20, 30]}, tmp_path, run="design")
    finished(tmp_path)[0].write_text('{"cut sh')
    ran, run_point = [], command.run_point
    monkeypatch.setattr(command, "run_point", lambda *job: ran.append(job[-1]["consumers"]) or run_point(*job))
    result = surgesim.sweep("car-sharing", {"consumers": [10, 20, 30, 40]}, tmp_path, run="design")
    assert (len(ran), ran[-1]) == (2, 40)
    assert result.points == surgesim.sweep("car-sharing", {"consumers": [10, 20, 30, 40]}, run="design").points


def test_the_fingerprint_sees_an_edit_in_any_folder_but_not_line_endings(clone):
    before = cluster._source_digest(clone)
    assert before == cluster._source_digest(ROOT)
    for file in {file.parent: file for file in (*clone.rglob("*.py"), *clone.rglob("*.toml"))}.values():
        file.write_bytes(file.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
        assert cluster._source_digest(clone) == before, file
        file.write_bytes(file.read_bytes() + b"#")
        unedited, before = before, cluster._source_digest(clone)
        assert before != unedited, file


@pytest.mark.parametrize(
    ("target", "named"),
    [
        ("surgesim.cluster._SOURCE", "code 0.0.1"),
        *((f"{name}.__version__", f"{name} 0.0.1") for name in ("surgesim", "numba", "numpy", "scipy", "simpy")),
    ],
)
def test_resuming_says_which_points_other_code_made(tmp_path, monkeypatch, target, named):
    def warnings(vary):
        return command.run_sweep(surgesim.load("car-sharing"), vary, tmp_path, "design", None, 1, False).warnings

    with monkeypatch.context() as then:
        then.setattr(target, "0.0.1")
        assert warnings("consumers=1000,2000") == warnings("consumers=1000,2000") == []
    (warning,) = warnings("consumers=1000,2000,3000")
    assert f"2 points saved by other code ({named})" in warning
    assert "delete the points folder" in warning
    shutil.rmtree(tmp_path / "points")
    assert warnings("consumers=1000,2000,3000") == []


def test_a_folder_from_before_some_keys_and_the_fingerprint_resumes(tmp_path, monkeypatch):
    job = (surgesim.load("car-sharing"), "consumers=1000", tmp_path, "design", None, 1, False)
    first = command.run_sweep(*job)
    files = (tmp_path / "sweep.json", *finished(tmp_path))
    sweep, point = (json.loads(file.read_bytes()) for file in files)
    del sweep["study"]["demand"]["retry"], sweep["study"]["policy"], point["fingerprint"]
    for file, fields in zip(files, (sweep, point), strict=True):
        file.write_text(json.dumps(fields))
    monkeypatch.setattr(command, "run_point", lambda *_: pytest.fail("a finished point was run again"))
    again = command.run_sweep(*job)
    assert again.points == first.points
    assert "1 point saved by other code (an earlier surgesim" in again.warnings[0]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--set", "demand.retry=0.5"], "a different study (it differs in demand.retry)"),
        (["--seed", "2"], "it differs in run.seed"),
        (["--run", "validate"], "of design, not of validate"),
        (["--vary", "surge.missed=0"], "a different grid"),
    ],
)
def test_another_sweeps_folder_is_refused_and_left_alone(cli, tmp_path, flags, message):
    usual = ["sweep", "car-sharing", "--run", "design", "--vary", "consumers=10", "--out", "."]
    (tmp_path / "points").mkdir()
    command.run_sweep(surgesim.load("car-sharing"), "consumers=10", ".", "design", None, 1, False)
    before = {file: file.read_bytes() for file in tmp_path.rglob("*.*")}
    done = cli(*usual, *flags)
    assert (done.status, message in done.err) == (2, True)
    assert {file: file.read_bytes() for file in tmp_path.rglob("*.*")} == before


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("demand.p_serge=0.1", "Did you mean demand.p_surge"),
        ("consumers", "needs values"),
        ("consumers=1,000,2,000", "thousands mark"),
        ("demand.p_surge=20,30", "no point of the grid is a valid study"),
        (["consumers=1", "Consumers=2"], "twice"),
        ({"consumers": range(1, 1001), "run.seed": range(101)}, "101,000 points, and the limit is 100,000"),
        ({"consumers": 5}, "needs a list"),
    ],
)
def test_a_bad_grid_is_refused_before_anything_is_written(tmp_path, vary, message):
    with pytest.raises(InputError, match=message):
        surgesim.sweep("car-sharing", vary, tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_full_disk_keeps_the_finished_points(tmp_path, monkeypatch):
    def fsync(_):
        if len(finished(tmp_path)) == 2:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(InputError, match=r"No space left on device.* keeps 2 finished points"):
        surgesim.sweep("car-sharing", "consumers=1,2,3,4", tmp_path, run="design")
    assert len(list((tmp_path / "points").iterdir())) == 2


@pytest.mark.slow
@posix_only
def test_a_sweep_killed_midway_ends_the_same(cli, tmp_path, unbroken):
    with Processes() as processes:
        process = processes.start("surgesim", *GRID, "--out", tmp_path)
        await_points(process, tmp_path, 60)
        process.send_signal(signal.SIGKILL)
    assert len(finished(tmp_path)) < 200
    assert cli(*GRID, "--workers", 2, "--out", tmp_path).status == 0
    assert (tmp_path / "results.csv").read_bytes() == unbroken
    assert len(pd.read_csv(tmp_path / "results.csv")) == 200


def test_a_missing_extra_and_a_missing_scheduler_are_named(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answered"):
            surgesim.validate("car-sharing", scheduler=address)
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(InputError, match=r"pip install 'surgesim\[cluster\]'"):
            surgesim.validate("car-sharing", scheduler=address)


@pytest.mark.slow
@posix_only
def test_a_cluster_from_start_to_end(tmp_path, unbroken, monkeypatch):
    """One cluster serves every check, since it takes seconds to start."""
    from distributed import Client

    study = cars({"demand.arrival": "spread", "demand.correlation": 0.001}, length(50, 9))
    with Processes() as processes:
        scheduler = processes.scheduler()
        address, workers = processes.address, [processes.worker(), processes.worker()]
        with Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)

            ways = ({"workers": 1}, {"workers": 2}, {"scheduler": address})
            one, *others = (surgesim.validate(study, **way).to_dict() | {"provenance": None} for way in ways)
            assert others == [one, one]

            doubted = cars({"uncertain": {"demand.p_surge": [0.25, 0.35]}, "stress.standard": False})
            here, there = (surgesim.stress(doubted, **way).uncertain for way in ways[::2])
            assert here == there

            planned = surgesim.plan(poisson_log(np.full(60, 20), 1), horizon="28d").to_study()
            real_days = surgesim.load(planned, length(280, 6))  # which go to a worker that has no file of them
            here, there = (surgesim.validate(real_days, **way).overall for way in ways[::2])
            assert here == there
            swept = surgesim.sweep(real_days, "items.availability=1,0.8", scheduler=address).to_frame()
            assert swept["overall.served.estimate"][0] == here.served.estimate > swept["overall.served.estimate"][1]

            with cluster.connected(address):
                assert not logging.getLogger("distributed.client").isEnabledFor(logging.ERROR)

            def become(version):
                client.run(
                    exec, f"import surgesim; surgesim.__version__ = {version!r}", workers=list(client.nthreads())[:1]
                )

            become("0.0.1")
            with pytest.raises(InputError, match=r"has surgesim 0\.0\.1 .* same version on every worker"):
                surgesim.validate(study, scheduler=address)
            become(surgesim.__version__)

        sweep = processes.start("surgesim", *GRID, "--out", tmp_path / "a", "--scheduler", address)
        await_points(sweep, tmp_path / "a", 30)
        workers[0].send_signal(signal.SIGKILL)
        assert len(finished(tmp_path / "a")) < 200
        assert sweep.wait(120) == 0
        assert (tmp_path / "a/results.csv").read_bytes() == unbroken

        sweep = processes.start(
            "surgesim", *GRID, "--out", tmp_path / "b", "--scheduler", address, stderr=subprocess.PIPE
        )
        await_points(sweep, tmp_path / "b", 5)
        scheduler.send_signal(signal.SIGKILL)
        message = sweep.communicate(timeout=120)[1].decode()
        assert sweep.returncode == 2
        assert "Error: the connection to the scheduler" in message
        assert f"keeps {len(finished(tmp_path / 'b'))} finished points" in message

        processes.scheduler()
        monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.1)
        with pytest.raises(InputError, match="has had no worker"):
            surgesim.validate(study, scheduler=processes.address)


@pytest.mark.slow
def test_a_worker_with_edited_code_is_refused_whenever_it_joins(clone):
    with (clone / "surgesim/commands/sweep.py").open("a") as file:
        file.write("# edited\n")
    refusal = r"has code \w+ where this machine has code \w+\. Install the same"
    with Processes() as processes:
        processes.scheduler()
        sound = processes.worker()
        wait_for_workers(processes.address)
        with cluster.connected(processes.address) as joined:
            assert list(joined.each(abs, [-1])) == [(0, 1)]
            processes.worker(cwd=clone, env=os.environ | {"PYTHONPATH": str(clone)})
            wait_for_workers(processes.address, 2)
            sound.kill()
            with pytest.raises(InputError, match=f"^a worker {refusal}"):
                list(joined.each(abs, [-1]))
        with pytest.raises(InputError, match=f"^the worker at .* {refusal}"):
            surgesim.sweep("car-sharing", "consumers=1000", run="design", scheduler=processes.address)


@pytest.mark.slow
def test_a_slow_fetch_is_waited_for_and_dasks_warning_is_heard(monkeypatch):
    from distributed import Client, versions

    gather, fetches = Client._gather_remote, []

    async def slowly(*arguments, **options):
        fetches.append(1)
        await asyncio.sleep(6)
        return await gather(*arguments, **options)

    def each(joined, function, items):
        monkeypatch.setattr(joined, "_has_workers", lambda: len(fetches) < 2 or pytest.fail("fetched again"))
        return [outcome for _, outcome in joined.each(function, items)]

    with Processes() as processes:
        processes.scheduler()
        processes.worker()
        wait_for_workers(processes.address)
        ours = versions.get_versions()
        ours["packages"]["tornado"] = "0.0.1"
        monkeypatch.setattr(versions, "get_versions", lambda *_, **__: ours)
        monkeypatch.setattr(Client, "_gather_remote", slowly)
        with pytest.warns(versions.VersionMismatchWarning, match="tornado"):
            joined = processes.enter_context(cluster.connected(processes.address))
        assert isinstance(each(joined, os.stat, [""])[0], FileNotFoundError)  # which is no lost connection
        assert each(joined, abs, [-1]) == [1]
