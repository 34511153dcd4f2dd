"""The page keeps a planner's work, and applies nothing that is out of sight."""

from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import surgesim
from browsing import cut_off, download, give, headline, press
from synthetic_logs import poisson_log

QUAY, MILL = poisson_log(np.full(130, 40), 1), poisson_log(np.full(130, 10), 2)
LOG = pd.concat([QUAY.assign(site="Quay"), MILL.assign(site="Mill")])
PHOTO = b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 9


def plan_the_quay(page):
    give(page, LOG)
    page.get_by_text("Correct a column").click()
    page.get_by_label("Time zone").fill("Asia/Tokyo")
    press(page, "Add a filter")
    page.get_by_label("Column", exact=True).select_option("site")
    page.get_by_label("Value", exact=True).select_option("Quay")
    page.get_by_label("How far ahead").fill("28 days")
    press(page, "Make the plan")
    expect(headline(page)).to_have_text("8 items")


def expect_the_quay(page):
    expect(headline(page)).to_have_text("8 items")
    expect(page.locator("#what-was-read")).to_contain_text("(not chosen)")
    typed = [page.input_value(field) for field in ("#timezone", "[data-part=value]", "#horizon")]
    assert typed == ["Asia/Tokyo", "Quay", "28 days"]


def hold(page):
    """Make every job seem to be still at work, until ``page.unroute_all()``."""
    working = {"state": "working", "doing": "Held", "share": None}
    page.route(
        "**/jobs/*", lambda route: route.fulfill(json=working) if route.request.method == "GET" else route.fallback()
    )


def test_a_reload_or_going_back_keeps_everything_but_not_in_the_browser(tab):
    page = tab()
    plan_the_quay(page)
    page.locator("#pool").fill("6")
    expect(page.locator("#tried .bad")).to_be_visible()
    for leave in (page.reload, lambda: (page.goto("data:,elsewhere"), page.go_back())):
        leave()
        expect_the_quay(page)
        expect(page.locator("#tried .bad")).to_be_visible()
        assert (page.input_value("#pool"), page.locator(".stale:visible").count()) == ("6", 0)
    stored = page.evaluate("JSON.stringify([sessionStorage, localStorage, document.cookie, history.state])")
    assert ("Mill" in stored, "items" in stored, len(stored) < 2000) == (False, False, True)


def test_a_running_job_outlasts_a_reload(tab):
    page, followed = tab(), set()
    page.get_by_label("Start from an example").select_option("charge-points")
    expect(page.locator("#asking")).to_be_visible()
    hold(page)
    with page.expect_request("**/jobs/*") as first:
        press(page, "Make the plan")
    page.goto("data:,elsewhere")
    page.unroute_all(behavior="ignoreErrors")
    page.on("request", lambda request: followed.add(request.url))
    page.go_back()
    expect(headline(page)).to_contain_text(f"{surgesim.plan('charge-points').design.pool} chargers")
    assert first.value.url in followed


def test_after_a_restart_the_same_file_gets_its_corrections_back(tab, server):
    page = tab()
    plan_the_quay(page)
    for token in list(server._uploads._logs):
        server._uploads.remove(token)
    refusal = {"state": "failed", "message": "This log is no longer kept."}  # a real 404 would reach the console
    page.route("**/jobs", lambda route: route.fulfill(json=refusal), times=1)
    page.reload()
    expect(page.locator("#log-problem")).to_contain_text("no longer kept")
    give(page, LOG)
    press(page, "Make the plan")
    expect_the_quay(page)


def test_nothing_is_replaced_until_the_new_source_is_usable(tab):
    page = tab(390)
    plan_the_quay(page)
    for name, content in (("photo.png", PHOTO), ("stations.csv", b"name,docks,lat\nQuay,4,51.2\nMill,9,51.4\n")):
        give(page, content, name)
        expect(page.locator("#log-problem")).to_contain_text(name)
        expect_the_quay(page)
    expect(page.get_by_role("button", name="Use it anyway")).to_be_visible()
    page.get_by_label("Start from an example").press("ArrowDown")
    expect(page.get_by_role("button", name="Use this example")).to_be_visible()
    assert (page.locator("#read-progress").is_hidden(), cut_off(page)) == (True, [])
    expect_the_quay(page)

    give(page, LOG[5:].assign(note="mended"), "mended.csv")
    expect(page.locator("#what-changed")).to_contain_text("mended.csv took the place of log.csv")
    expect_the_quay(page)
    expect(page.locator(".stale:visible")).to_have_count(3)
    page.locator("#pool").fill("6")  # the earlier plan still has its log
    expect(page.locator("#tried .bad")).to_be_visible()

    page.get_by_label("Start from an example").press("ArrowDown")
    press(page, "Use this example")
    expect(page.locator("#what-was-read")).to_contain_text("The study")
    expect(page.locator("#planned")).to_be_hidden()


def test_a_folded_value_shows_and_does_not_pass_to_another_study(tab, tmp_path):
    page = tab()
    page.get_by_label("Start from an example").select_option("car-sharing")
    fold = page.locator("#needs summary")
    fold.click()
    page.get_by_label("Growth of demand").fill("30%")
    fold.click()
    expect(fold.get_by_text("Growth of demand in a year: 30%")).to_be_visible()
    surgesim.init("charge-points", study := tmp_path / "other.toml")
    page.get_by_label("Drop a log here").set_input_files(study)
    press(page, "Make the plan")
    expect(headline(page)).to_contain_text(f"{surgesim.plan(study).design.pool} chargers")
    expect(page.locator("#what-changed")).to_contain_text("has been cleared")
    assert page.input_value("#growth") == ""


def test_steps_4_and_5_keep_their_answers_and_say_what_those_are_for(tab):
    page = tab()
    plan_the_quay(page)
    page.locator("#pool").fill("9")
    expect(page.locator("#other-numbers")).to_be_visible()
    study = download(page, "Download the study")
    assert (study.suggested_filename, surgesim.load(study.path()).design.pool) == ("log-site-is-Quay-study.toml", 9)
    assert "placeholder" in Path(study.path()).read_text("utf-8")
    assert download(page, "Download the report").suggested_filename == "log-site-is-Quay-plan.html"
    press(page, "Stress it")
    finding = page.locator("#stress-body .finding").inner_text()

    hold(page)
    page.locator("#pool").fill("12")
    expect(page.locator("#other-stress")).to_contain_text("Own: 9")
    press(page, "Cancel")
    expect(page.locator("#pool")).to_have_value("9")
    press(page, "Stress it")
    press(page, "Cancel")
    expect(page.locator("#stress-body .finding")).to_have_text(finding)
    page.unroute_all(behavior="ignoreErrors")

    page.get_by_label("Target").fill("99")
    page.reload()
    expect(page.locator("#stress-body .finding")).to_have_text(finding)
    expect(page.locator("#trying .stale, #stressing .stale").locator("visible=true")).to_have_count(2)
    page.locator("#trying").get_by_role("button", name="Plan again").click()
    expect(page.locator(".stale:visible")).to_have_count(0)
    expect(page.locator("#stress-body")).to_be_empty()


def test_months_add_up_and_files_for_the_same_days_do_not(tab):
    page, read = tab(390), "#what-was-read"
    first, second, *_ = (rows for _, rows in QUAY.groupby(QUAY["start"].dt.to_period("M")))
    give(page, first, "first.csv")
    give(page, second, "second.csv")
    expect(page.locator(read)).to_contain_text(f"Read {len(first) + len(second):,} rows")
    give(page, second[7:], "second (1).csv")
    expect(page.locator(read)).to_contain_text(f"Read {len(first) + len(second) - 7:,} rows")
    press(page, "Use both")
    expect(page.locator("#files li")).to_have_count(3)
    assert cut_off(page) == []
    press(page, "Remove second (1).csv")
    expect(page.locator("#files li")).to_have_count(2)
    press(page, "Remove first.csv")
    expect(page.locator(read)).to_contain_text(f"second.csv: Read {len(second):,} rows")


def test_a_workbook_of_months_with_a_picture_beside_it_is_read_whole(tab, tmp_path):
    with pd.ExcelWriter(file := tmp_path / "year.xlsx") as book:
        for month, rows in MILL.groupby(MILL["start"].dt.month_name()):
            rows.to_excel(book, sheet_name=month, index=False)
    (tmp_path / "photo.png").write_bytes(PHOTO)
    page = tab()
    page.get_by_label("Drop a log here").set_input_files([tmp_path / "photo.png", file])
    expect(page.locator("#what-was-read")).to_contain_text(f"Read {len(MILL):,} rows")
    expect(page.locator("#what-was-read .warning")).to_contain_text("Left out photo.png")


def test_nothing_moves_during_a_click(tab):
    page = tab()
    give(page, QUAY)
    page.get_by_text("Correct a column").click()
    page.get_by_label("How far ahead").fill("28d")
    page.get_by_label("Time zone").fill("Mars")  # leaving it starts a read, which ends in a message
    button = page.get_by_role("button", name="Make the plan")
    button.hover()
    before = button.bounding_box()
    page.mouse.down()
    page.wait_for_timeout(1500)
    assert button.bounding_box() == before
    hold(page)
    page.mouse.up()
    expect(page.locator("#plan-progress")).to_be_visible()
    height = page.evaluate("document.body.scrollHeight")
    page.locator("#plan-progress").evaluate("box => box.hidden = true")
    assert page.evaluate("document.body.scrollHeight") == height
    page.unroute_all(behavior="ignoreErrors")
