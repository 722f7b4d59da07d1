import os
import shutil

import matplotlib
import pytest

matplotlib.use("agg")

_FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


def _absent(reason):
    if os.environ.get("SPATIALRR_REQUIRE_ALL"):
        pytest.fail(f"SPATIALRR_REQUIRE_ALL is set, and {reason}")
    pytest.skip(reason)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    from matplotlib import pyplot

    pyplot.close("all")


@pytest.fixture(scope="module")
def browser():
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        _absent("Playwright is not installed")
    given = os.environ.get("SPATIALRR_CHROMIUM")
    names = [given] if given else ["chromium", "chromium-browser", "google-chrome"]
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        _absent("there is no Chromium on PATH or at SPATIALRR_CHROMIUM")
    with sync_playwright() as playwright:
        started = playwright.chromium.launch(executable_path=program, args=list(_FLAGS))
        yield started
        started.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Open a result's report. Any console message, error or request then fails the test."""
    pages, trouble = [], []

    def opened(result, width=1200, **context):
        path = tmp_path / f"{len(pages)}.html"
        result.report(path)
        page = browser.new_page(viewport={"width": width, "height": 900}, **context)
        pages.append(page)

        def requested(request):
            if request.url != path.as_uri() and not request.url.startswith("data:"):
                trouble.append(request.url)

        page.on("request", requested)
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(str(error)))
        page.on("dialog", lambda dialog: trouble.append(dialog.message))
        page.goto(path.as_uri())
        return page

    yield opened
    for page in pages:
        page.close()
    assert not trouble
