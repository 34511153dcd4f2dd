"""Use the page or open a report in headless Chromium, and list what a reader would trip over."""

import shutil
from contextlib import ExitStack
from dataclasses import dataclass

import pytest
from playwright.sync_api import sync_playwright

WIDTHS = (320, 390, 850, 1280)
_QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
_CUT_OFF = """() => [document.documentElement, ...document.querySelectorAll('main *:not(option)')]
    .filter(e => e.getBoundingClientRect().right > innerWidth + 1 || e.getBoundingClientRect().left < -1
        || (e.clientWidth > 0 && !e.matches('input, select') && e.scrollWidth > e.clientWidth + 1))
    .map(e => e.tagName)"""


def cut_off(page):
    return page.evaluate(_CUT_OFF)


def give(page, log, name="log.csv"):
    content = log if isinstance(log, bytes) else log.to_csv(index=False).encode()
    page.get_by_label("Drop a log here").set_input_files({"name": name, "mimeType": "text/csv", "buffer": content})


def press(page, name):
    page.get_by_role("button", name=name).click()


def download(page, name):
    with page.expect_download() as coming:
        press(page, name)
    return coming.value


def headline(page, place="#plan-body"):
    return page.locator(f"{place} .facts strong").first


@dataclass
class Page:
    faults: list[str]
    heading: str
    first_paragraph: str
    images: int


class Browser(ExitStack):
    def __enter__(self):
        path = shutil.which("chromium") or shutil.which("chromium-browser")
        if path is None:
            pytest.skip("no chromium on the PATH")
        self.chromium = self.enter_context(sync_playwright()).chromium.launch(executable_path=path, args=_QUIET)
        self.callback(self.chromium.close)
        return self

    def inspect(self, file):
        page, faults, own = self.chromium.new_page(offline=True), [], (file.as_uri(), "data:")
        page.on("console", lambda message: faults.append(f"console: {message.text}"))
        page.on("pageerror", lambda error: faults.append(f"error: {error}"))
        page.on("request", lambda request: request.url.startswith(own) or faults.append(f"request: {request.url}"))
        page.goto(file.as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        faults += ["a script"] * page.locator("script").count()
        for width in WIDTHS:
            page.set_viewport_size({"width": width, "height": 800})
            faults += [f"{tag} is cut off at {width}" for tag in cut_off(page)]
        drawn = page.evaluate("[...document.images].filter(image => image.naturalWidth).length")
        found = Page(faults, page.locator("h1").inner_text(), page.locator("p").first.inner_text(), drawn)
        page.close()
        return found
