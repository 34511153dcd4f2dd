"""Compiled code is safe to call from Python, runs without the compiler, and is cached where it should be."""

import heapq
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from simulator import policies
from simulator.chance.samplers import binomial
from simulator.chance.streams import word
from simulator.compiled import cache, heap, tournament
from simulator.compiled.versions import NUMBA_IS_TESTED
from simulator.world import Supply


def test_helpers_can_be_called_from_python():
    assert [word(0, 1), word(0, 2)] == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4]  # SplitMix64's first outputs
    assert 400 < binomial(word(5, -3), 1000, 0.5) < 600
    assert policies.pool_on_offer(Supply(pool=10, prosumers=5, reserve=3), True, False, 4, 0) == 3


def test_the_heap_sorts():
    values, room = np.random.default_rng(1).integers(-20, 20, 100).tolist(), np.empty(100, np.int64)
    for size, value in enumerate(values):
        heap.push(room, size, value)
    assert [heap.pop(room, size) for size in range(100, 0, -1)] == sorted(values)


@pytest.mark.parametrize("size", [*range(1, 10), 100, 127, 128])
def test_a_tournament_gives_what_a_heap_does(size):
    tree, numbers = tournament.new_tournament(size), [0] * size
    for turn, gain in enumerate(np.random.default_rng(size).integers(0, 30, 1000).tolist()):
        assert tournament.least(tree) == numbers[0]
        tournament.replace_least(tree, numbers[0] + gain)
        heapq.heapreplace(numbers, numbers[0] + gain)
        if turn % 50 == 0:
            tournament.lower_all(tree, 7)
            numbers = [max(number - 7, 0) for number in numbers]


@pytest.mark.parametrize(
    "cases", [pytest.param("23- or saved0 or saved14", id="some"), pytest.param("", id="all", marks=pytest.mark.slow)]
)
def test_every_engine_gives_the_same_tallies_with_the_compiler_off(cases):
    tests = Path(__file__).with_name("test_released_tallies.py")
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", tests, "-k", cases]
    done = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:]


def test_the_cache_skips_a_place_that_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    monkeypatch.setattr(cache.platformdirs, "user_cache_path", lambda name, appauthor: tmp_path / "cache" / name)
    assert cache.cache_folder("simulator").parent == tmp_path / "cache" / "surgesim"
    monkeypatch.setattr(cache, "_candidates", lambda: iter([tmp_path / "file" / "surgesim"]))
    assert cache.cache_folder("simulator") is None


@pytest.mark.parametrize(
    ("package", "file"),
    [("simulator", "configs/values.py"), ("simulator", "simulator/events/items.py"), ("validation", "validation/a.py")],
)
def test_a_change_to_any_file_that_a_kernel_can_import_gets_a_new_cache(tmp_path, monkeypatch, package, file):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(cache, "_ROOT", tmp_path)
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text("one")
    before = cache.cache_folder(package)
    (tmp_path / file).write_text("two")
    assert cache.cache_folder(package) != before


def test_old_caches_are_deleted_and_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    ages = {f"{days:016x}": days for days in range(2, 12)} | {"notes": 50}
    for name, days in ages.items():
        (tmp_path / "surgesim" / name).mkdir(parents=True)
        os.utime(tmp_path / "surgesim" / name, (time.time() - days * 86_400,) * 2)
    current = cache.cache_folder("simulator")
    left = {each.name for each in current.parent.iterdir()}
    assert left == {current.name, "notes", *list(ages)[:5]}


# A small kernel of our own. It prints its answer, and whether it was loaded from the cache.
KERNEL = """
import numpy as np
from simulator.compiled import jit
from simulator.compiled.heap import pop
kernel = jit.kernel(pop)
print(kernel(np.array([3, 5, 4]), 3), sum(kernel.stats.cache_hits.values()))
"""
COMPILED, LOADED = "3 0\n", "3 1\n"


def run_kernel(folder, before=""):
    settings = os.environ | {"NUMBA_CACHE_DIR": str(folder), "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run([sys.executable, "-c", before + KERNEL], env=settings, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def with_wrong_machine_code(content):
    """It still unpickles, so nothing but a checksum can tell."""
    start = max(content.find(b"\x7fELF"), 200) + 64
    return content[:start] + b"\xcc" * 200 + content[start + 200 :]


@pytest.mark.parametrize(
    ("files", "damage"),
    [
        pytest.param("*.nbi", lambda _: b"", id="empty index"),
        pytest.param("*.nbc", lambda content: content[:1000], id="cut short", marks=pytest.mark.slow),
        pytest.param("*.nbc", with_wrong_machine_code, id="wrong machine code", marks=pytest.mark.slow),
        pytest.param("checksum", lambda _: b"?", id="checksum", marks=pytest.mark.slow),
    ],
)
def test_a_damaged_cache_is_compiled_again_and_mended(tmp_path, files, damage):
    assert run_kernel(tmp_path) == COMPILED
    (file,) = tmp_path.rglob(files)
    file.write_bytes(damage(file.read_bytes()))
    assert run_kernel(tmp_path) == COMPILED
    assert run_kernel(tmp_path) == LOADED


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
@pytest.mark.parametrize("room", [0, 4000], ids=["no room", "room for the index"])
def test_a_kernel_runs_uncached_when_its_files_cannot_be_written(tmp_path, room):
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))"
    assert run_kernel(tmp_path, limit) == COMPILED
    assert not list(tmp_path.rglob("*.nb*"))


@pytest.mark.slow
def test_a_kernel_runs_uncached_when_its_folder_cannot_be_made(tmp_path):
    run_kernel(tmp_path)
    (folder,) = tmp_path.rglob("heap.pop")
    shutil.rmtree(folder)
    folder.touch()
    assert [run_kernel(tmp_path), run_kernel(tmp_path)] == [COMPILED, COMPILED]


UNTESTED = """
import sys, numba, pytest
numba.__version__ = "0.999.0"
status = pytest.main(["-q", "-p", "no:cacheprovider", "--timeout=0", "-k", "events", sys.argv[1]])
assert not {"simulator.compiled.linking", "simulator.compiled.by_address"} & sys.modules.keys()
import surgesim
for settings in {}, {"demand.correlation": 0.001}, {"rental.duration": 2}, {"demand.by_weekday": [1, 1, 1, 1, 1, 2, 2]}:
    study = surgesim.load("car-sharing", settings | {"run.days": 3000, "run.replications": 2})
    print("counted", surgesim.simulate(study, engine="counts", progress=False).qos)
sys.exit(status)
"""


@pytest.mark.slow
def test_an_untested_numba_gets_the_stock_pipeline_and_the_same_tallies():
    tests = Path(__file__).with_name("test_released_tallies.py")
    stock = subprocess.run([sys.executable, "-c", UNTESTED, tests], capture_output=True, text=True)
    assert stock.returncode == 0, stock.stdout[-3000:] + stock.stderr[-3000:]
    only_counts = UNTESTED[UNTESTED.index("import surgesim") : UNTESTED.index("sys.exit")]
    usual = subprocess.run([sys.executable, "-c", only_counts], capture_output=True, text=True, check=True)
    assert usual.stdout.count("counted") == 4
    assert stock.stdout.endswith(usual.stdout)


@pytest.mark.slow
@pytest.mark.skipif(not NUMBA_IS_TESTED, reason="the stock pipeline loads them all")
def test_a_cached_kernel_loads_without_the_compilers_libraries():
    program = (
        "import sys, surgesim\n"
        "for name in 'car-sharing', 'holiday-cars', 'car-club':\n"
        "    print(surgesim.simulate(surgesim.load(name, {'run.days': 30, 'run.replications': 2})).requests)\n"
        "print('numba.np.linalg' in sys.modules)"
    )
    first, second = (
        subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
        for _ in range(2)
    )
    assert second == [*first[:-1], "False"]


@pytest.mark.parametrize("frozen", [False, True])
def test_compiling_leaves_the_collector_as_it_found_it(frozen):
    program = (
        "import gc\n"
        "from simulator.compiled.collecting import without_collecting\n"
        f"gc.freeze() if {frozen} else None\n"
        "before = gc.get_freeze_count()\n"
        "with without_collecting(): assert not gc.isenabled()\n"
        "assert gc.isenabled() and abs(gc.get_freeze_count() - before) < 1000"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
