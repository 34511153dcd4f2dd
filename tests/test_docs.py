"""The manual's examples run, and print what it shows."""

import re
import shlex
from pathlib import Path

import pytest

from configs.explain import keys

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.MULTILINE | re.DOTALL)
    return [pytest.param(block, id=page.name) for page in PAGES for block in pattern.findall(page.read_text("utf-8"))]


@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples_hold(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "assert " in code
    exec(code, {})


@pytest.mark.parametrize("session", blocks("console"))
def test_console_examples_show_real_output(session, cli):
    command, *shown = session.splitlines()
    printed = " ".join(cli(*shlex.split(command)[2:]).out.split())
    assert [line for line in shown if " ".join(line.split()) not in printed] == []


def test_every_key_is_documented():
    page = (ROOT / "docs" / "studies.md").read_text("utf-8")
    tables = {key.partition(".")[0] for key in keys() if "." in key}
    assert [key for key in keys() if key.count(".") < 2 and key not in tables and f"`{key}`" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^):#]*)(?:#([^)]+))?\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
