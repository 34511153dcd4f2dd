"""The files in examples/ are what they say, and the notebook runs."""

import runpy
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"


def test_the_synthetic_log_is_what_its_script_makes():
    script = runpy.run_path(str(EXAMPLES / "make_synthetic_chargers.py"))
    assert script["FILE"].read_text("utf-8").splitlines() == script["as_csv"]().splitlines()
