"""The first command works, or says why not, on an old Python, on Windows and on an Intel Mac."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
needs_make = pytest.mark.skipif(not shutil.which("make") or os.name != "posix", reason="needs make and a shell")
OLD_PYTHON = f"""#!{sys.executable}
import sys
sys.version_info = (3, 9, 18)
print("Python 3.9.18") if sys.argv[1] == "--version" else exec(sys.argv[2])
"""


def old_python(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(OLD_PYTHON)
    path.chmod(0o755)
    return path


def make_demo(venv, python, *flags):
    command = ["make", *flags, "demo", f"VENV={venv}", f"PYTHON={python}"]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


@needs_make
def test_an_old_python_is_named_and_makes_no_environment(tmp_path):
    done = make_demo(tmp_path / "venv", old_python(tmp_path / "python3"))
    assert done.returncode == 2
    assert f"needs Python 3.11 or later, but {tmp_path}/python3 is Python 3.9.18. Install a newer" in done.stderr
    assert not (tmp_path / "venv").exists()


@needs_make
def test_an_environment_of_an_old_python_is_made_again_by_a_new_one(tmp_path):
    old = old_python(tmp_path / "bin" / "python")
    (tmp_path / "pyvenv.cfg").touch()
    (tmp_path / ".installed").touch()
    steps = make_demo(tmp_path, f"{old} {sys.executable}", "--dry-run").stdout
    assert f"{sys.executable} -m venv --clear {tmp_path}\n" in steps
    assert "pip install" in steps


@needs_make
def test_a_folder_that_is_no_environment_is_never_emptied(tmp_path):
    steps = make_demo(tmp_path, sys.executable, "--dry-run").stdout
    assert "-m venv" in steps
    assert "--clear" not in steps


@pytest.mark.parametrize(
    ("platform", "machine", "allowed"),
    [("darwin", "x86_64", False), ("darwin", "arm64", True), ("linux", "x86_64", True)],
)
def test_only_an_intel_mac_is_kept_from_a_numba_with_no_wheel_for_it(platform, machine, allowed):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    computer = {"sys_platform": platform, "platform_machine": machine}
    on_numba = [each for each in map(Requirement, listed) if each.name == "numba"]
    limits = [each.specifier for each in on_numba if not each.marker or each.marker.evaluate(computer)]
    assert all("0.62.1" in limit for limit in limits)
    assert all("0.63.0" in limit for limit in limits) == allowed


AS_ON_WINDOWS = """
import os, sys, types, typer.core, surgesim
from surgesim.cli import main, running
typer.core.os = types.SimpleNamespace(**vars(os) | {"name": "nt"})
running.sys = types.SimpleNamespace(**vars(sys) | {"platform": "win32"})
surgesim.replay = lambda log, *_, **options: sys.exit(f"{[str(each) for each in log]} {options['where']}")
main()
"""


def run_main(folder, program, *arguments):
    home = os.environ | {"HOME": str(folder), "USERPROFILE": str(folder)}
    command = [sys.executable, "-c", program, *arguments]
    return subprocess.run(command, cwd=folder, env=home, capture_output=True, text=True)


def test_wildcards_reach_a_command_as_they_were_typed_on_windows(tmp_path):
    for name in ("a.csv", "b.csv", "site=1"):
        (tmp_path / name).touch()
    done = run_main(tmp_path, AS_ON_WINDOWS, "replay", "*.csv", "~/a.csv", "--where", "site=?")
    assert done.stderr == f"{['*.csv', f'{tmp_path}/a.csv']} ['site=?']\n"


def test_a_fault_of_our_own_does_not_exit_as_a_missed_target_does(tmp_path):
    program = "import surgesim.cli; surgesim.serve = lambda *_, **__: 1 / 0; surgesim.cli.main()"
    done = run_main(tmp_path, program, "serve")
    assert done.returncode == 3
    assert "ZeroDivisionError" in done.stderr


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("arguments", ["--version", pytest.param("design car-sharing", marks=pytest.mark.slow)])
def test_printing_to_a_full_disk_is_a_short_error(arguments):
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "surgesim", *arguments.split()]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2
    assert done.stderr == "Error: cannot write the output: No space left on device. Free some space, and run again.\n"
