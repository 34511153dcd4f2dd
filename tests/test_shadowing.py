"""A user's own folders may have the names of our internal packages."""

import subprocess
import sys

import pytest

from surgesim.shadowing import INTERNAL


def run_script(folder, files, script):
    for name, text in (files | {"script.py": script}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return subprocess.run([sys.executable, "script.py"], cwd=folder, capture_output=True, text=True)


def test_a_script_imports_its_own_folders_with_and_without_surgesim(tmp_path):
    files = {f"{package}/mine.py": f"print({package!r})" for package in INTERNAL}
    files["configs/presets/mine.toml"] = ""
    script = "".join(f"import {package}.mine\n" for package in INTERNAL)
    script += "import surgesim\nprint(surgesim.load('car-sharing').consumers)"
    done = run_script(tmp_path, files, script)
    assert (done.stdout.split(), done.stderr) == ([*INTERNAL, "1000"], "")


@pytest.mark.parametrize(
    ("file", "hidden"),
    [
        ("configs/__init__.py", "package 'configs'"),
        ("configs/study.py", "module 'configs.study'"),
        ("validation/statistics.py", "module 'validation.statistics'"),
    ],
)
def test_a_file_that_hides_one_of_ours_is_named(tmp_path, file, hidden):
    done = run_script(tmp_path, {file: ""}, "import surgesim")
    assert f"{tmp_path / file} hides surgesim's own {hidden}." in done.stderr
