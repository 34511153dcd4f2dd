"""The page takes what is plain, and leads to the control that mends what is not."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import surgesim
from browsing import cut_off, download, give, headline, press
from surgesim.web import form, messages
from synthetic_logs import poisson_log

LOG = poisson_log(np.full(130, 40), 1)


def test_another_target_keeps_the_studys_measure(tab):
    page = tab()
    page.get_by_label("Start from an example").select_option("car-sharing")
    page.get_by_label("Target").fill("99")
    press(page, "Make the plan")
    stricter = surgesim.plan("car-sharing", settings={"targets.normal": 0.99, "targets.surge": 0.99})
    expect(page.locator("#plan-body .finding")).to_have_text(stricter.finding())
    assert stricter.cost > 1_220_400  # the paper's, for 98%


def test_a_study_keeps_its_other_targets_or_its_share():
    study = surgesim.load("booking-club")
    assert form.for_study({"target": "99%"}, study) == {"settings": {"targets.served": 0.99}}
    assert form.for_study({"measure": "days_met"}, study) == {"days_met": "97%"}


@pytest.mark.parametrize("width", [390, 1280])
def test_dates_are_joined_to_their_times_and_blanks_are_chosen(tab, width):
    moments = {"A": LOG["start"] - pd.Timedelta("2D"), "B": LOG["start"], "C": LOG["end"]}
    forms = {"date": "%Y-%m-%d", "time": "%H:%M:%S"}
    log = pd.DataFrame(
        {f"{name} {part}": at.dt.strftime(forms[part]) for name, at in moments.items() for part in forms}
    )
    log["fault"] = np.where(np.arange(len(log)) % 100, "", "flat")
    page = tab(width)
    give(page, log)
    expect(page.locator("#corrections")).to_be_visible()
    page.evaluate("document.querySelector('#corrections').open = true")
    for label, role, name in (("Start or date", "start", "B"), ("End or length", "end", "C")):
        page.get_by_label(label).select_option(f"{name} date")
        page.get_by_label(f"Column 2 of the {role}").select_option(f"{name} time")
    page.get_by_label("How far ahead").fill("28d")
    press(page, "Add a filter")
    page.get_by_label("Column", exact=True).select_option("fault")
    press(page, "Make the plan")
    expect(page.locator("#where-problem")).to_contain_text("not finished")
    assert (page.locator("#plan-progress").is_hidden(), cut_off(page)) == (True, [])
    page.get_by_label("Test", exact=True).select_option(label="is blank")
    expect(page.locator("#what-was-read")).to_contain_text(f"{(log['fault'] == 'flat').sum()} (not chosen)")
    press(page, "Make the plan")
    plan = surgesim.plan(log, time="B date+B time", end="C date+C time", where="fault=", horizon="28d")
    expect(page.locator("#plan-body .finding")).to_have_text(plan.finding())


def test_plain_values_are_taken_and_a_doubtful_price_is_asked_about(tab):
    page = tab(390)
    give(page, LOG)
    for label, text in (("Target", "98"), ("How far ahead", "a month"), ("Price of owning one", "£1.500")):
        page.get_by_label(label).fill(text)
    press(page, "Make the plan")
    press(page, "Use £1500")
    press(page, "Make the plan")
    expect(page.locator("#plan-body .facts")).to_contain_text("£12,000")


def test_a_warning_leads_to_what_mends_it_and_no_flag_is_shown(tab):
    log = LOG.assign(status=np.where(np.arange(len(LOG)) % 10, "done", "cancelled"))
    log["site"] = np.where(np.arange(len(LOG)) % 3, "North Quay", "Mill")
    for column in ("start", "end"):
        log[column] = log[column].dt.tz_localize("UTC")
    page = tab(390)
    give(page, log)
    press(page, "Go to “Time zone”")
    expect(page.get_by_label("Time zone")).to_be_focused()
    assert (re.findall(r"--\w+|replay", page.inner_text("main")), cut_off(page)) == ([], [])
    press(page, "Keep only rows where status is not cancelled")
    expect(page.locator("#what-was-read")).to_contain_text("(not chosen)")
    press(page, "Choose one site")
    expect(page.get_by_label("Value", exact=True).last).to_be_focused()
    page.get_by_label("Value", exact=True).last.select_option("North Quay")
    page.get_by_label("How far ahead").fill("28d")
    press(page, "Make the plan")
    expect(headline(page)).to_be_visible()
    report = Path(download(page, "Download the report").path()).read_text("utf-8")
    assert re.findall(r"\s--\w+", page.inner_text("main") + report) == []


def test_a_range_is_of_percentages():
    assert form.ranges({"demand.drift": "150 - 2,5"}) == {"demand.drift": ["2.5%", "150%"]}
    with pytest.raises(surgesim.InputError, match="past 100%"):
        form.ranges({"items.availability": "90 to 120"})


def test_a_report_names_no_flag_and_no_key():
    counts = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=120), "count": [18, 20, 22] * 40, "site": "a"})
    report = surgesim.plan(counts, where="site!=b", horizon="28d").to_html()
    assert "Nothing was left out" in report
    assert re.findall(r"\s--\w+|rental\.duration", report) == []


@pytest.mark.parametrize(
    ("message", "shown", "values"),
    [
        ("If all are year first, give --date-format '%Y-%d-%m'.", "give “How dates are written” '%Y", ["%Y-%d-%m"]),
        ("If day holds the hour, give --time 'date+day'.", "give “Start or date”", ["date+day"]),
        ("a.csv: --where site=St. Ann matches no row.", "“Rows to keep” (site is St. Ann) matches", []),
        ("--horizon 'soon' must be a time.", "“How far ahead” 'soon'", []),
        ("Give a longer log, or see it with replay.", "with the command “surgesim replay”", []),
    ],
)
def test_a_value_that_a_message_offers_is_a_button(message, shown, values):
    problem = messages.problem(message)
    assert (shown in problem["message"], [choice.value for choice in problem["choices"]]) == (True, values)
