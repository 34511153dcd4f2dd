"""What you have and a budget on the page, and its figures beside the command's."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import surgesim
from browsing import cut_off, download, give, headline, press
from surgesim.web import form
from synthetic_logs import poisson_log

RISKY = "<img src=x onerror=alert(1)>"
RATES, HAVE = {"Quay": 40, "constructor": 20, RISKY: 10}, {"Quay": 4, "constructor": 3, RISKY: 0}
LOG = pd.concat([poisson_log(np.full(130, rate), rate).assign(site=site) for site, rate in RATES.items()])
LOG["kind"] = np.resize(["rapid", "slow"], len(LOG))
_SHOWN = """place => [...place.querySelectorAll('.facts li, .finding, section')].map(part => [
    part.textContent.trim().replace(/\\s+/g, ' '),
    ...[...part.querySelectorAll('img')].flatMap(chart => atob(chart.src.split(',')[1]).match(/<!--.*?-->/g)),
])"""


def fill(page, values):
    for label, value in values.items():
        page.get_by_label(label, exact=True).fill(str(value))


def by_site(page):
    give(page, LOG)
    page.get_by_text("Correct a column").click()
    page.get_by_label("Plan each site apart").select_option("site")
    page.get_by_label("How far ahead").fill("28d")


def column(page, heading):
    return page.locator("#plan-body table").first.locator(f"td[data-label='{heading}']")


@pytest.fixture
def is_as_reported(browser, cli):
    """Compare every sentence, table and label of a chart in a part of the page with a command's report."""

    def compare(page, place, *command):
        assert cli(*command, "--out", place).status == 0
        expect(page.locator(f"#{place}-body .finding")).to_be_visible()
        with browser.chromium.new_page(offline=True) as report:
            report.goto(Path(place, "report.html").resolve().as_uri())
            assert page.locator(f"#{place}-body").evaluate(_SHOWN) == report.locator("main").evaluate(_SHOWN)
        assert cut_off(page) == []

    return compare


def test_a_budget_is_placed_among_sites_and_kinds_and_outlasts_a_reload(tab, is_as_reported):
    have = pd.DataFrame(
        [(site, kind, HAVE[site]) for site in HAVE for kind in ("rapid", "slow")], columns=["site", "kind", "have"]
    )
    LOG.to_csv("log.csv", index=False)
    have.to_csv("have.csv", index=False)
    typed = {f"{site} / {kind}": number for site, kind, number in have.to_numpy()} | {"How many to add": 5}
    page = tab(390)
    by_site(page)
    page.get_by_label("Column 2 of the sites").select_option("kind")
    fill(page, typed | {"Price of owning one": 100})
    press(page, "Make the plan")
    expect(headline(page)).to_have_text("5 items")
    page.reload()
    flags = ("--by", "site", "--by", "kind", "--have", "have.csv", "--add", 5, "--item-cost", 100, "--horizon", "28d")
    is_as_reported(page, "plan", "plan", "log.csv", *flags)
    assert {label: int(page.get_by_label(label, exact=True).input_value()) for label in typed} == typed
    assert page.locator(".stale:visible, img[src=x]").count() == 0
    assert download(page, "Download the report").suggested_filename == "log-by-site-kind-plan.html"


def test_a_council_places_ten_chargers_in_perth(shared_data, tab, is_as_reported):
    log = shared_data / "perth-charging.csv"
    rows = pd.read_csv(log)
    have = rows.groupby(rows["Site"].str.strip())["CP ID"].nunique().rename("have")
    have.to_csv("have.csv")
    page = tab()
    page.get_by_label("Drop a log here").set_input_files(log)
    press(page, "Use %Y-%d-%m")
    page.get_by_label("Plan each site apart").select_option("Site")
    fill(page, have.to_dict() | {"How many to add": 10})
    press(page, "Make the plan")
    flags = ("--date-format", "%Y-%d-%m", "--by", "Site", "--have", "have.csv", "--add", 10)
    is_as_reported(page, "plan", "plan", log, *flags)
    *added, total = map(int, column(page, "Add").all_inner_texts())
    assert (len(added), sum(added), total) == (13, 10, 10)


def test_a_log_gives_the_commands_figures_in_every_step(tab, cli, is_as_reported):
    LOG[LOG["site"] == "Quay"].to_csv("log.csv", index=False)
    page = tab()
    page.get_by_label("Drop a log here").set_input_files("log.csv")
    fill(page, {"How many you have": 5, "How far ahead": "28d", "Price of owning one": 100})
    press(page, "Make the plan")
    expect(headline(page)).to_have_text("3 items")  # Erlang B needs 8
    flags = ("--horizon", "28d", "--item-cost", 100, "--have", 5)
    is_as_reported(page, "plan", "plan", "log.csv", *flags, "-o", "study.toml")
    press(page, "Stress it")
    is_as_reported(page, "stress", "stress", "study.toml")
    assert re.findall(r"\b(?:demand|late|items)\.\w+", page.inner_text("main")) == []
    page.locator("#pool").fill("5")
    served = cli("plan", "log.csv", *flags, "--json").json["expected_now"]["served"]["estimate"]
    expect(page.locator("#tried .facts strong")).to_have_text(["5 items", "500", f"{served:.1%}"])


def test_a_study_gives_the_commands_figures_in_every_step(tab, is_as_reported):
    surgesim.init(surgesim.load("charge-points", {"run.days": 2000, "run.replications": 4}), "brief.toml")
    page = tab()
    page.get_by_label("Drop a log here").set_input_files("brief.toml")
    fill(page, {"How many you have": 4})
    press(page, "Make the plan")
    is_as_reported(page, "plan", "plan", "brief.toml", "--have", 4, "-o", "study.toml")
    assert "surgesim plan" not in Path(download(page, "Download the report").path()).read_text("utf-8")
    for button, place, command in (
        ("Stress it", "stress", "stress"),
        ("Find the late fee", "late-fee", "calibrate"),
        ("Draw the curves", "curves", "curves"),
    ):
        press(page, button)
        is_as_reported(page, place, command, "study.toml")
    assert re.findall(r"\b(?:demand|late|items|run)\.\w+|--[a-z]+", page.inner_text("main")) == []


def test_a_wrong_number_or_budget_leads_to_its_field(tab):
    page = tab(390)
    by_site(page)
    for values, said, at_fault in (
        ({"How many to add": 2}, "needs “Plan each site apart”, and “How many you have”", "How many to add"),
        ({"Quay": 4, "constructor": 3}, f"{RISKY} has no number", RISKY),
        ({RISKY: 0, "Quay": "four"}, "“How many you have” for 'Quay': 'four' is no number", "Quay"),
        ({"Quay": 4, "How many to add": 100_001}, "from 1 to 100,000", "How many to add"),
    ):
        fill(page, values)
        press(page, "Make the plan")
        expect(page.locator(".problem:not(:empty)")).to_contain_text(said)
        expect(page.get_by_label(at_fault, exact=True)).to_be_focused()
    assert (page.locator("img[src=x]").count(), cut_off(page)) == (0, [])


def test_numbers_count_only_while_they_are_on_show(tab):
    page = tab()
    by_site(page)
    fill(page, {"Quay": 4})
    assert "constructor" not in page.evaluate("JSON.stringify([sessionStorage, localStorage])")
    fill(page, HAVE | {"How many to add": 2})
    page.get_by_label("Plan each site apart").select_option("")
    press(page, "Make the plan")
    expect(page.locator("#plan-body .facts")).to_contain_text("to own")
    expect(page.locator("#owned:visible, #add:visible")).to_have_count(0)

    fill(page, {"How many you have": 99})
    page.reload()
    expect(headline(page)).to_be_visible()
    page.get_by_text("Correct a column").click()
    page.get_by_label("Plan each site apart").select_option("site")
    press(page, "Add a filter")
    page.get_by_label("Column", exact=True).select_option("site")
    page.get_by_label("Value", exact=True).select_option("Quay")
    press(page, "Make the plan")
    expect(column(page, "Have")).to_have_text(["4", "4"])
    expect(column(page, "Add")).to_have_text(["2", "2"])

    give(page, LOG.rename(columns={"start": "from", "end": "to", "kind": "type"}), "other.csv")
    expect(page.locator("#what-changed")).to_contain_text("has been cleared")
    page.get_by_label("Plan each site apart").select_option("site")
    expect(page.get_by_label("Quay", exact=True)).to_have_value("")
    assert page.input_value("#add") == ""


def test_what_you_have_is_never_taken_for_a_file():
    typed = {"have": "have.csv", "have:Quay": "1,200", "add": "2", "capacity": "9"}
    assert form.for_log(typed | {"by": "site"}) == {"by": ["site"], "have": {"Quay": 1200}, "add": 2}
    with pytest.raises(surgesim.InputError, match="takes a number"):
        surgesim.plan(LOG, **form.for_log(typed))
