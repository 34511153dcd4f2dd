"""Take the README's picture of the page, with the synthetic log: python docs/picture.py"""

import shutil
from pathlib import Path

from playwright.sync_api import sync_playwright

import surgesim

HERE = Path(__file__).parent
TYPED = {"item": "charger", "item_cost": "1500", "call_up_cost": "10", "currency": "GBP"}


def main() -> None:
    with surgesim.serve(0, browser=False, wait=False) as server, sync_playwright() as browsers:
        page = browsers.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_viewport_size({"width": 960, "height": 800})
        page.set_default_timeout(240_000)
        page.goto(server.address)
        page.set_input_files("#log", HERE.parent / "examples" / "synthetic-chargers.csv")
        for name, text in TYPED.items():
            page.fill(f"#{name}", text)
        page.click("#make-plan")
        page.wait_for_selector("#plan-body figure")
        top, bottom = (
            page.evaluate(f"scrollY + document.querySelector('{place}').getBoundingClientRect().{edge}")
            for place, edge in (("#planned", "top"), ("#plan-body figure", "bottom"))
        )
        area = {"x": 0, "y": top - 12, "width": 960, "height": bottom - top + 24}
        page.screenshot(path=HERE / "page.png", full_page=True, clip=area)


if __name__ == "__main__":
    main()
