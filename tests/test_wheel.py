"""A wheel holds all that the commands and the page need."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PROGRAM = """
import http.client, re, sys, surgesim
assert surgesim.__file__.startswith(sys.argv[1])
assert surgesim.validate("car-sharing").ok
assert surgesim.stress("car-sharing").factors
assert surgesim.calibrate("charger-deposit").penalty_for_target
assert surgesim.curves("car-sharing").needed.normal.simulated == 120
assert "How many items you need" in surgesim.plan(sys.argv[2], horizon="28d").to_html()
with surgesim.serve(0, browser=False, wait=False) as server:
    def get(path):
        connection = http.client.HTTPConnection(server.address.split("/")[2])
        connection.request("GET", path)
        response = connection.getresponse()
        assert response.status == 200, path
        return response.read().decode()
    paths = re.findall('"(/static/.*?)"', get("/"))
    paths += [f"/static/{name}" for name in re.findall('from "./(.*?)"', get("/static/page.js"))]
    assert len(set(map(get, paths))) == len(set(paths)) > 3
"""


@pytest.mark.slow
def test_an_unpacked_wheel_does_every_main_job_and_serves(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site := tmp_path / "site")
    command = [sys.executable, "-c", PROGRAM, site, ROOT / "examples" / "synthetic-chargers.csv"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)}, check=True)
