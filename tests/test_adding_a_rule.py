"""The rule that docs/methods/code.md adds works as it says, in a copy of the source."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

import surgesim
from synthetic_logs import poisson_log, served_by

ROOT = Path(__file__).parents[1]
TRIAL = """
import json, numpy as np, surgesim
from synthetic_logs import poisson_log

RULES = {}, {"rental.cleaning": 1}
study = {
    "consumers": 20_000,
    "demand": {"p_normal": 1e-4, "p_surge": 0, "arrival": "spread"},
    "surge": {"days_per_year": 0},
    "rental": {"duration": {"kind": "exponential", "mean": 1}, "cleaning": 1},
    "late": {"probability": 0},
    "design": {"pool": 4, "prosumers": 0, "reserve": 0},
    "run": {"days": 400, "replications": 4},
}
found = [surgesim.validate(study, engine=name, progress=False).to_dict() for name in ("auto", "simpy")]

log = poisson_log(np.full(400, 2), 1, hours=24)
found.append(surgesim.replay(log, 4, settings={"rental.cleaning": 1, "run.replications": 1}).denied)
short = {"run.days": 140, "run.replications": 6}
found.append([surgesim.plan(log, served=0.95, horizon="28d", settings=short | rule).design.pool for rule in RULES])
print(json.dumps(found))
"""


def apply(diff, root):
    """Apply each hunk of a diff that has no line numbers, and return the files changed."""
    files = re.findall(r"^\+\+\+ b/(.*)\n((?:[ +@].*\n|-(?!--).*\n)*)", diff, re.MULTILINE)
    for name, hunks in files:
        text = (root / name).read_text("utf-8")
        for hunk in re.split(r"^@@.*\n", hunks, flags=re.MULTILINE)[1:]:
            old, new = ("".join(line[1:] for line in hunk.splitlines(True) if line[0] != other) for other in "+-")
            assert text.count(old) == 1, f"{name} no longer holds\n{old}"
            text = text.replace(old, new)
        (root / name).write_text(text, "utf-8")
    return [name for name, _ in files]


@pytest.mark.slow
def test_the_rule_needs_few_files_and_gives_erlang_b(tmp_path):
    for package in ("configs", "simulator", "analytic", "validation", "surgesim"):
        shutil.copytree(ROOT / package, tmp_path / package)
    (diff,) = re.findall(r"```diff\n(.*?)```", (ROOT / "docs/methods/code.md").read_text("utf-8"), re.DOTALL)
    assert len(apply(diff, tmp_path)) == 4

    plain = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": os.pathsep.join(map(str, (tmp_path, ROOT / "tests")))}
    done = subprocess.run([sys.executable, "-c", TRIAL], cwd=tmp_path, env=plain, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    events, simpy, denied, pools = json.loads(done.stdout)
    assert (events["engine"], events["qos"]["normal"]["exact"]) == ("events", None)
    assert events["qos"] == simpy["qos"]
    # Two erlangs of rentals and two of cleaning. Denials come in bunches, which at most triples their variance.
    blocked = poisson.pmf(4, 4) / poisson.cdf(4, 4)
    error = (3 * blocked * (1 - blocked) / events["requests"]) ** 0.5
    assert abs(events["denied"] / events["requests"] - blocked) < 4 * error

    log = poisson_log(np.full(400, 2), 1, hours=24)
    cleaned = log.assign(end=log["end"] + pd.Timedelta(days=1))  # as if each rental lasted until its item was clean
    assert denied == len(log) - len(served_by(cleaned, 4))
    expected = [surgesim.plan(each, served=0.95, horizon="28d").design.pool for each in (log, cleaned)]
    assert expected[1] > expected[0] + 2
    assert pools == pytest.approx(expected, abs=1)
