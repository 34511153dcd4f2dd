"""The manual's examples run, and print what it shows.

A page is one session: its blocks run in order, in one folder, which holds a copy of ``examples/``.

- ``python`` runs, and must assert something.
- ``toml`` must load as a study. It is saved, as is ``csv``, if the text before it ends in "`NAME`:".
- ``console`` runs each ``$ surgesim`` line. The lines under it must be printed in that order; spacing is free, and
  ``...`` stands for any part of a line. The exit status must be 0, unless ``$ echo $?`` follows and shows another.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.main import get_command

import surgesim
from configs.explain import keys
from surgesim.cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# The pages whose examples take about ten seconds or more.
SLOW = {"README.md", *(f"docs/guides/{name}.md" for name in ("history", "hooks", "late-fees", "plan"))}
SLOW |= {"docs/guides/compare.md", "docs/guides/uncertainty.md", "docs/tutorials/who-loses.md"}
BLOCK = re.compile(r"(?:`([\w.-]+)`:\n\n)?^```(python|toml|csv|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)(?:\$ echo \$\?\n(\d+)\n)?", re.MULTILINE)


def read(page):
    return page.read_text("utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def each(pages):
    return pytest.mark.parametrize("page", list(pages), ids=name_of)


def marked(page):
    return pytest.param(page, marks=[pytest.mark.slow] * (name_of(page) in SLOW))


def squeezed(text):
    return "\n".join(" ".join(line.split()) for line in text.splitlines())


def run_console(block, cli):
    assert block.startswith("$ ")
    for command, shown, status in COMMAND.findall(block):
        program, *arguments = shlex.split(command)
        assert program == "surgesim"
        outcome = cli(*arguments)
        rest = squeezed(outcome.out + outcome.err)
        assert outcome.status == int(status or 0), f"{command}\n{rest}"
        for line in squeezed(shown).splitlines():
            found = re.search(".*?".join(re.escape(part) for part in line.split("...")), rest)
            assert found, f"{command}\ndid not print\n{line}\nin\n{rest}"
            rest = rest[found.end() :]


def run_page(text, cli):
    for name, language, block in BLOCK.findall(text):
        if language == "console":
            run_console(block, cli)
        elif language == "python":
            assert "assert " in block
            exec(block, {})
        else:
            file = Path(name or f"unnamed.{language}")
            file.write_text(block, "utf-8")
            if language == "toml":
                surgesim.load(file)


@each(marked(page) for page in PAGES if BLOCK.search(read(page)))
def test_examples_run_and_show_real_output(page, cli):
    shutil.copytree(ROOT / "examples", "examples")
    run_page(read(page), cli)


@pytest.mark.parametrize(
    ("language", "block"),
    [
        ("console", "$ surgesim design car-sharing\nSurge sourcing 121 ... 6"),
        ("console", "$ surgesim design car-sharing\nOwnership\nSurge sourcing"),
        ("console", "$ surgesim design car-sharing\nSurge sourcing ... Ownership"),
        ("console", "$ surgesim design car-sharing\n$ echo $?\n1"),
        ("console", "$ surgesim init -o a.toml\n$ surgesim design b.toml"),
        ("toml", "consumer = 10"),
    ],
    ids=["figure", "order", "two lines as one", "status", "second command", "key"],
)
def test_a_wrong_example_is_caught(language, block, cli):
    with pytest.raises(AssertionError if language == "console" else surgesim.InputError):
        run_page(f"```{language}\n{block}\n```\n", cli)


def test_every_command_and_flag_is_documented():
    program = get_command(app)
    listed = re.findall(r"^\| `(\w+)", read(ROOT / "docs/reference/commands.md"), re.MULTILINE)
    assert set(program.commands) - set(listed) == set()
    options = [option for command in (program, *program.commands.values()) for option in command.params]
    flags = {flag for option in options for flag in option.opts if flag.startswith("-")}
    assert flags - set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", "".join(map(read, PAGES)))) == set()


def test_every_key_is_documented():
    page = read(ROOT / "docs/reference/studies.md")
    tables = {key.partition(".")[0] for key in keys() if "." in key}
    assert [key for key in keys() if key.count(".") < 2 and key not in tables and f"`{key}`" not in page] == []


def test_the_readme_lists_every_page():
    assert [page for page in map(name_of, PAGES[1:]) if f"]({page}) |" not in read(PAGES[0])] == []


@each(PAGES)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r'(?:\]\(|src=")([^):#"]*)(?:#([^)]+))?[)"]', read(page)):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", read(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
