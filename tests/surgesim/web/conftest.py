import pytest
from playwright.sync_api import expect

import surgesim

expect.set_options(timeout=240_000)  # a first run compiles


@pytest.fixture(scope="module")
def server():
    with surgesim.serve(0, browser=False, wait=False) as running:
        yield running


@pytest.fixture
def tab(browser, server):
    """Open the page. No tab may ask another host for anything, or meet an error in its script."""
    context, faults = browser.chromium.new_context(), []
    context.set_default_timeout(240_000)
    own = (server.address, "data:", f"blob:{server.address}")
    context.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("console", lambda message: faults.append(message.text))
    context.on("dialog", lambda dialog: faults.append(dialog.message))

    def opened(width=1280):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(server.address)
        return page

    yield opened
    context.close()
    assert faults == []
