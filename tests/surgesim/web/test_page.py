"""The page in Chromium, as a planner uses it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import surgesim
from browsing import cut_off, download, give, headline, press
from configs.writer import to_toml
from synthetic_logs import poisson_log

EXAMPLE = Path(__file__).parents[3] / "examples" / "synthetic-chargers.csv"
LOG = poisson_log(np.full(130, 40), 1)


def from_log_to_report(page, log, browser, cli, tmp_path):
    page.get_by_label("Drop a log here").set_input_files(log)  # five actions in all
    page.get_by_label("What is one called?").fill("charger")
    page.get_by_label("Price of owning one").fill("1500")
    press(page, "Make the plan")
    download(page, "Download the report").save_as(report := tmp_path / "report.html")

    pool = cli("plan", log, "--json").json["design"]["pool"]
    assert headline(page).inner_text() == f"{pool} chargers"
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert cut_off(page) == []
    sent = browser.inspect(report)
    assert (sent.faults, sent.images > 0) == ([], True)
    assert f"You need {pool} chargers" in sent.first_paragraph
    assert "1,500 for each charger" in report.read_text("utf-8")


@pytest.mark.parametrize("width", [390, 1280])
def test_from_a_log_to_a_report(tab, browser, cli, tmp_path, width):
    from_log_to_report(tab(width), EXAMPLE, browser, cli, tmp_path)


@pytest.mark.parametrize("width", [390, 1280])
def test_from_the_raw_workplace_log_to_a_report(shared_data, tab, browser, cli, tmp_path, width):
    from_log_to_report(tab(width), shared_data / "workplace-charging.csv", browser, cli, tmp_path)


@pytest.mark.parametrize("width", [390, 1280])
def test_a_wrong_file_or_value_gets_the_commands_message_and_keeps_what_was_typed(tab, cli, width):
    page = tab(width)
    give(page, LOG)
    page.get_by_label("What is one called?").fill("bike")
    page.get_by_label("How far ahead").fill("soon")
    press(page, "Make the plan")
    expect(page.locator("#horizon-problem")).to_contain_text("“How far ahead” 'soon' must be a time with its unit")
    expect(page.get_by_label("How far ahead")).to_be_focused()

    Path("photo.png").write_bytes(photo := b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 9)
    give(page, photo, "photo.png")
    expect(page.locator("#log-problem")).to_have_text(cli("plan", "photo.png").err.removeprefix("Error: "))
    assert [page.input_value(field) for field in ("#item", "#horizon")] == ["bike", "soon"]
    assert cut_off(page) == []

    give(page, LOG)
    page.get_by_label("How far ahead").fill("28 days")
    expect(page.locator("#what-was-read")).to_contain_text("Read 5,")
    press(page, "Make the plan")
    expect(headline(page)).to_have_text("8 bikes")  # as Erlang B has it
    assert page.locator(".problem:not(:empty)").count() == 0


def test_a_column_and_a_site_are_chosen_from_lists_and_names_stay_text(tab):
    risky = "<img src=x onerror=alert(1)>"
    small = poisson_log(np.full(130, 10), 2)
    log = pd.concat([LOG.assign(site="Quay"), small.assign(site=risky)])
    log[f"left {risky}"] = log["start"] + pd.Timedelta("6h")
    page = tab(390)
    give(page, log, f"{risky}.csv")
    page.get_by_text("Correct a column").click()
    page.get_by_label("Plan each site apart").select_option("site")
    page.get_by_label("How far ahead").fill("28d")
    page.get_by_label("What is one called?").fill("<b>")
    press(page, "Make the plan")
    expect(page.locator("#plan-body td").get_by_text(risky)).to_be_visible()
    expect(page.locator("#trying")).to_be_hidden()
    assert risky not in Path(download(page, "Download the report").path()).read_text("utf-8")

    page.get_by_label("Plan each site apart").select_option("")
    page.get_by_label("End or length").select_option(f"left {risky}")
    press(page, "Add a filter")
    page.get_by_label("Column", exact=True).select_option("site")
    page.get_by_label("Value", exact=True).select_option(risky)
    expect(page.locator("#what-was-read")).to_contain_text(f"{len(LOG):,} (not chosen)")
    expect(page.locator("#stale")).to_be_visible()
    press(page, "Make the plan")
    alone = surgesim.plan(small.assign(end=small["start"] + pd.Timedelta("6h")), horizon="28d")
    expect(headline(page)).to_have_text(f"{alone.design.pool} <b>s")
    assert (page.locator("main b, img[src=x]").count(), cut_off(page)) == (0, [])


@pytest.mark.parametrize("width", [390, 1280])
def test_a_cancelled_job_leaves_the_page_ready_for_the_next(tab, width):
    page = tab(width)
    page.get_by_label("Start from an example").select_option("car-club")
    press(page, "Make the plan")
    expect(page.locator("#plan-doing")).not_to_contain_text("Starting")
    press(page, "Cancel")
    expect(page.get_by_text("Cancelled.")).to_be_visible()
    expect(page.get_by_role("button", name="Make the plan")).to_be_focused()
    assert page.locator("#planned").is_hidden()
    page.get_by_label("Start from an example").select_option("charge-points")
    page.get_by_label("Members").fill("2000")
    press(page, "Make the plan")
    pool = surgesim.plan("charge-points", settings={"consumers": 2000}).design.pool
    expect(headline(page)).to_have_text(f"{pool} chargers")


def test_two_tabs_keep_their_own_logs_of_one_name(tab):
    logs = LOG, poisson_log(np.full(130, 200), 3)
    pages, plans = (tab(390), tab(1280)), [surgesim.plan(log, horizon="28d") for log in logs]
    for page, log in zip(pages, logs, strict=True):
        give(page, log)
    for page in pages:
        page.get_by_label("How far ahead").fill("28d")
        press(page, "Make the plan")
    for page, plan in zip(pages, plans, strict=True):
        expect(headline(page)).to_have_text(f"{plan.design.pool} items")
    for page in pages:
        page.locator("#pool").fill("6")
    for page, plan in zip(pages, plans, strict=True):
        expect(page.locator("#tried .facts strong").last).to_have_text(plan.what_if(pool=6).facts[-1].figure)


def test_the_keyboard_alone_plans_moves_the_pool_and_stresses_it(tab):
    page = tab()

    def tab_to(name):
        for _ in range(60):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.id") == name:
                return
        pytest.fail(f"Tab never reaches {name}")

    with page.expect_file_chooser() as chooser:  # well before the key, since it does not wait for the browser to listen
        tab_to("log")
        page.keyboard.press("Space")
    chooser.value.set_files({"name": "log.csv", "mimeType": "text/csv", "buffer": LOG.to_csv(index=False).encode()})
    expect(page.locator("#asking")).to_be_visible()
    for name, text in (("horizon", "28d"), ("item_cost", "100")):
        tab_to(name)
        page.keyboard.type(text)
    page.keyboard.press("Enter")
    expect(page.locator("#planned-title")).to_be_focused()
    tab_to("download-study")
    with page.expect_download() as coming:
        page.keyboard.press("Enter")
    assert surgesim.load(coming.value.path()).design.pool == 8
    tab_to("pool-slider")
    page.keyboard.press("ArrowLeft")
    expect(page.locator("#tried .bad")).to_contain_text("It costs 100 less than the plan.")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#tried .good")).to_contain_text("It costs 100 more than the plan.")
    tab_to("run-stress")
    page.keyboard.press("Enter")
    expect(page.locator("#stress-body .finding")).to_be_visible()
    assert "pool = 9" in Path(download(page, "Download this test").path()).read_text("utf-8")
    nameless = (
        "[...document.querySelectorAll('[name]:is(input, select)')].filter(e => !e.labels.length && !e.ariaLabel)"
    )
    assert (page.evaluate(f"{nameless}.length"), cut_off(page)) == (0, [])


def test_a_study_is_stressed_over_ranges_and_gives_its_late_fee_and_curves(tab, tmp_path):
    surgesim.init("charge-points", file := tmp_path / "brief.toml")
    brief = surgesim.load(file, {"run.days": 2000, "run.replications": 4, "late.probability": 0.1})
    file.write_text(to_toml(brief), "utf-8")
    page, study = tab(390), surgesim.plan(file).to_study()
    page.get_by_label("Drop a log here").set_input_files(file)
    press(page, "Make the plan")
    page.get_by_text("Give ranges").click()
    for typed, said in (("lots", "two percentages"), ("0.1-0.2", "its signs")):
        page.get_by_label("Extra demand").fill(typed)
        press(page, "Stress it")
        expect(page.locator("[id='demand.drift-problem']")).to_contain_text(said)
    page.get_by_label("Extra demand").fill("0 to 20%")
    for button, name, result in (
        ("Stress it", "stress", surgesim.stress(study, uncertain=["demand.drift=0%..20%"])),
        ("Find the late fee", "late-fee", surgesim.calibrate(study)),
        ("Draw the curves", "curves", surgesim.curves(study)),
    ):
        press(page, button)
        expect(page.locator(f"#{name}-body .finding")).to_have_text(result.finding().replace(" (demand.drift)", ""))
    page.reload()
    expect(page.locator(".report .finding")).to_have_count(3)
    assert download(page, "Download the curves").suggested_filename == "brief-curves.html"
    assert (page.input_value("[id='demand.drift']"), cut_off(page)) == ("0 to 20%", [])


def test_a_file_can_be_dropped(tab):
    page = tab()
    page.evaluate(
        """text => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([text], "dropped.csv"));
            document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
        }""",
        LOG.to_csv(index=False),
    )
    expect(page.locator("#what-was-read")).to_contain_text(f"dropped.csv: Read {len(LOG):,} rows")


def test_dates_that_could_be_read_in_two_ways_are_settled_with_a_button(tab):
    page = tab(390)
    give(page, b"date,count\n01/02/2024,5\n02/01/2024,7\n01/01/2024,6\n02/02/2024,4\n")
    expect(page.locator("#date_format-problem")).to_contain_text("can be read in two ways")
    press(page, "It is 1 February 2024")
    expect(page.get_by_label("How dates are written")).to_have_value("%d/%m/%Y")
    expect(page.locator("#date_format-problem")).to_be_empty()
