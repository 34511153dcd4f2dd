"""A notice is a record, which the terminal, the page and a report each word in their own way."""

import importlib
import json
import pkgutil
import re
from pathlib import Path

import pandas as pd
import pytest

import surgesim
from support import cars, length
from surgesim import words
from surgesim.read.logs.log import read_log
from surgesim.show import html
from surgesim.words import reading
from surgesim.words.notice import Kind, find

FORMATS = Path(__file__).parents[1] / "formats"
FLAG = re.compile(r"(?<![\w-])--[a-z]|\brow \d")
MODULES = [importlib.import_module(f"surgesim.words.{each.name}") for each in pkgutil.iter_modules(words.__path__)]
KINDS = {each for module in MODULES for each in vars(module).values() if isinstance(each, Kind)}


def shown_by(report):
    """What a reader sees: no styles, no images, and not the folded study with the command that runs it again."""
    return re.sub(r'(?s)<style>.*?</style>|<img .*?>|<details class="screen-only">.*?</details>', "", report)


@pytest.fixture(scope="module")
def cancelled():
    starts = pd.date_range("2024-01-01 09:00", periods=6, freq="D")
    status = ["done", "done", "cancelled", "done", "done", "done"]
    log = pd.DataFrame({"start": starts, "end": starts + pd.Timedelta("1h"), "status": status})
    return find(read_log(log).summary.notices, reading.CANCELLED_KEPT)


def test_a_notice_has_its_facts(cancelled):
    assert (cancelled.kind, cancelled.facts["count"], cancelled.facts["total"]) == ("cancelled-kept", 1, 6)


def test_the_terminal_gives_a_flag_the_page_a_field_and_a_report_neither(cancelled):
    result = surgesim.DesignResult(**dict(surgesim.design("car-sharing"), notices=[cancelled]))
    assert re.search(r"row \d\..* leave them out with --where", str(result))
    assert "leave them out with “Rows”" in result.to_html(whole=False, fields={"--where": "Rows"})
    assert "leave them out" not in result.to_html(whole=False, fields={"--timezone": "Time zone"})
    assert "Kept 1 of 6 rows marked as cancelled" in result.to_html()
    assert not FLAG.search(shown_by(result.to_html()))


def test_each_kind_has_its_own_name_and_a_flag_only_in_its_remedy():
    for module in MODULES:
        names = [each.name for each in vars(module).values() if isinstance(each, Kind)]
        assert len(set(names)) == len(names)
    assert len(KINDS) > 50
    assert [kind.name for kind in KINDS if FLAG.search(re.sub("<.*?>", "", kind.says) + kind.guess)] == []


@pytest.mark.parametrize("file", sorted(FORMATS.glob("v*/results/*.json")), ids=lambda file: file.stem)
def test_a_report_holds_no_flag_and_no_row_number(file):
    result = surgesim.load_result(file)
    figures = {chart.name: b"" for chart in result.charts()}
    found = FLAG.search(shown_by(html.report(result, figures, "a study", None)))
    assert not found


def test_the_json_has_each_notice_and_its_text_as_a_warning(tmp_path):
    result = surgesim.design("car-club")
    saved = result.to_dict()
    assert [notice["kind"] for notice in saved["notices"]] == ["design-set-aside", "formula-ignores"]
    assert [notice["text"] for notice in saved["notices"]] == saved["warnings"]
    (tmp_path / "result.json").write_text(json.dumps(saved))
    assert surgesim.load_result(tmp_path) == result


def test_what_a_result_says_does_not_rest_on_the_wording_of_a_notice():
    hooked = surgesim.simulate(cars(length(100, 2)), demand=[0.8, 1.2])
    result = surgesim.design(hooked)
    reworded = [notice.model_copy(update={"text": "?", "plain": "?"}) for notice in result.notices]
    assert "leaves out the demand hook" in surgesim.DesignResult(**dict(result, notices=reworded)).finding()


def test_a_result_that_was_saved_without_notices_gets_them():
    opened = surgesim.load_result(FORMATS / "v1-plans/results/design-of-a-fit.json")
    (notice,) = opened.notices
    assert notice.kind == "formula-ignores"
    assert notice.facts["keys"] == ["demand.arrival", "demand.by_weekday", "rental.duration"]


@pytest.mark.parametrize(("rows", "level"), [(50, "alert"), (500, "note")])
def test_a_row_left_out_is_an_alert_only_in_a_short_log(rows, level):
    counts = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=rows), "count": 3.0})
    counts.loc[7, "count"] = None
    assert find(read_log(counts).summary.notices, reading.LEFT_OUT).level == level
