"""What an earlier release saved still opens whole, and what it offered is still there. The files are synthetic."""

import inspect
import json
import shutil
import tomllib
from pathlib import Path

import pytest
from typer.main import get_command

import surgesim
from surgesim.cli.app import app
from surgesim.commands import sweep

HERE = Path(__file__).parent


def saved(pattern):
    files = sorted(HERE.glob(f"v*/{pattern}"))
    assert files
    return pytest.mark.parametrize("file", files, ids=lambda file: str(file.relative_to(HERE)))


def lost(old, new, place=""):
    """The places where ``new`` lacks or changes something in ``old``. It may hold more keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [at for key in old for at in lost(old[key], new.get(key, ...), f"{place}.{key}")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [at for pair in zip(old, new, strict=True) for at in lost(*pair, f"{place}[]")]
    return [] if old == new else [place]


def test_a_loss_is_seen():
    assert lost({"a": [{"b": 1, "c": None}], "d": 2}, {"a": [{"b": 2}], "d": 2, "e": 3}) == [".a[].b", ".a[].c"]


@saved("*.toml")
def test_studies(file):
    written = tomllib.loads(file.read_text("utf-8"))
    if "log" in written:
        written["log"]["data"] = "".join(written["log"]["data"].split())  # its lines are only for editors
    assert lost(written, surgesim.load(file).model_dump(mode="json")) == []


def test_the_days_in_a_saved_plan_still_give_its_service():
    found = surgesim.simulate(HERE / "v1-logs" / "planned.toml").overall.served
    assert found.estimate == pytest.approx(0.9814, abs=0.002)  # as the plan said when it was saved


@saved("results/*.json")
def test_results(file):
    result = surgesim.load_result(file)
    assert lost(json.loads(file.read_text("utf-8")), result.to_dict()) == []
    assert result.finding() in str(result)


@saved("sweep/sweep.json")
def test_sweep_folders(file, tmp_path, monkeypatch):
    job, folder = json.loads(file.read_text("utf-8")), shutil.copytree(file.parent, tmp_path / "sweep")
    monkeypatch.setattr(sweep, "run_point", lambda *_: pytest.fail("a finished point was run again"))
    result = surgesim.sweep(surgesim.Study(**job["study"]), job["vary"], folder, run=job["run"])
    points = [json.loads(each.read_text("utf-8"))["point"] for each in folder.glob("points/*")]
    opened = result.to_dict()["points"]
    assert len(points) == len(opened)
    assert all(any(lost(point, each) == [] for each in opened) for point in points)


def parts_of(each):
    """A function's arguments, or a class's fields and methods."""
    if inspect.isfunction(each):
        return [*inspect.signature(each).parameters]
    return [*dir(each), *getattr(each, "model_fields", ()), *getattr(each, "__annotations__", ())]


def offered():
    """The parts of each public name, and each command's flags."""
    names = {name: parts_of(getattr(surgesim, name)) for name in surgesim.__all__}
    commands = get_command(app).commands.items()
    return names | {
        f"surgesim {name}": [flag for each in command.params for flag in each.opts if flag.startswith("-")]
        for name, command in commands
    }


@saved("names.json")
def test_names(file):
    now, then = offered(), json.loads(file.read_text("utf-8"))
    assert then.keys() <= now.keys()
    assert [(name, each) for name in then for each in then[name] if each not in now[name]] == []
