"""Open a page in headless Chromium as its readers would, and fail on what they would notice."""

import shutil
from pathlib import Path

import pytest

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
# The print width is that of A4 inside the page's margins.
VIEWS = {"desktop": ("screen", 1280), "phone": ("screen", 375), "print": ("print", 672)}
FAULTS = """() => [
    ...[...document.images].filter(image => !image.naturalWidth).map(() => "broken image"),
    ...[...document.images].filter(image => !image.alt).map(() => "image without alt text"),
    ...[...document.querySelectorAll("a[href^='#']")]
        .filter(link => !document.getElementById(link.hash.slice(1))).map(() => "dead link"),
    ...(document.documentElement.scrollWidth > document.documentElement.clientWidth
        ? ["sideways overflow"] : []),
]"""


def check_page(path, pictures=None):
    """Check the page on a desktop, a phone and paper, and return its visible text.

    If `pictures` is a folder, desktop.png, phone.png, print.png and print.pdf are saved in it.
    """
    playwright = pytest.importorskip("playwright.sync_api")
    executable = next(filter(None, map(shutil.which, BROWSERS)), None)
    if executable is None:
        pytest.skip("Chromium is not on the PATH")
    address, faults = Path(path).resolve().as_uri(), []

    def on_request(request):
        if request.url != address and not request.url.startswith("data:"):
            faults.append(f"request for {request.url}")

    def on_console(message):
        if message.type == "error":
            faults.append(f"console error: {message.text}")

    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=executable)
        page = browser.new_page(offline=True)
        page.on("request", on_request)
        page.on("console", on_console)
        page.on("pageerror", lambda error: faults.append(f"script error: {error}"))
        page.goto(address)
        text = page.inner_text("body")
        for view, (media, width) in VIEWS.items():
            page.emulate_media(media=media)
            page.set_viewport_size({"width": width, "height": 900})
            faults.extend(f"{view}: {fault}" for fault in page.evaluate(FAULTS))
            if pictures:
                page.screenshot(path=Path(pictures, f"{view}.png"), full_page=True)
        printed = page.pdf(format="A4", path=Path(pictures, "print.pdf") if pictures else None)
        browser.close()
    assert not faults, faults
    assert printed.startswith(b"%PDF")
    return text
