"""The files in examples/ are what they say, and the notebook runs."""

import json
import runpy
import shutil
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"
NOTEBOOK = EXAMPLES / "planning.ipynb"


def test_the_synthetic_log_is_what_its_script_makes():
    script = runpy.run_path(str(EXAMPLES / "make_synthetic_chargers.py"))
    assert script["FILE"].read_text("utf-8").splitlines() == script["as_csv"]().splitlines()


def test_the_notebook_is_saved_without_outputs():
    cells = json.loads(NOTEBOOK.read_text("utf-8"))["cells"]
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)


@pytest.mark.slow
def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_PLATFORM_DIRS", "1")  # some releases of Jupyter warn on import without it
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    import nbclient
    import nbformat

    shutil.copy(EXAMPLES / "synthetic-chargers.csv", tmp_path)
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=600)
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("Borrowing is cheaper" in each.get("text/html", "") for each in shown)
    assert any({"image/png", "image/svg+xml"} & set(each) for each in shown)
    assert "chargers" in (tmp_path / "report" / "report.html").read_text("utf-8")
