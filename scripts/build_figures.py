"""Rebuild the pictures of the figures and the report in docs/images, from the bundled examples.

    python scripts/build_figures.py

The picture of the report needs Playwright, and Chromium on the PATH or at SPATIALRR_CHROMIUM.
"""

import io
import os
import shutil
import tempfile
import warnings
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import spatialrr

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
WEST = "state=Washington,Oregon,California,Idaho,Nevada,Utah,Arizona,Montana,Wyoming,Colorado"
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def keep(picture: Path | io.BytesIO, name: str, width: int) -> None:
    """Scaled down, and with a palette, which makes it a third of the size."""
    image = Image.open(picture).convert("RGB")
    image.thumbnail((width, 10 * width), Image.Resampling.LANCZOS)
    image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2).save(IMAGES / name, optimize=True)


def screenshot(report: Path) -> io.BytesIO:
    program = shutil.which(os.environ.get("SPATIALRR_CHROMIUM", "chromium"))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=OFFLINE)
        page = browser.new_page(viewport={"width": 1200, "height": 900})
        page.goto(report.as_uri())
        page.click("#table tr[data-area='08']")
        page.mouse.move(0, 0)
        return io.BytesIO(page.locator("#explore").screenshot())


def main(scratch: Path) -> None:
    counts, shapes = spatialrr.load_example("roads")
    roads = spatialrr.rate_ratios(counts, shapes)
    title = "Road deaths at ages 15–24, 1982–88: each state against all 48"
    figures = {
        "roads-map": (roads, "map", {"title": title}, 1200),
        "roads-micromap": (spatialrr.rate_ratios(counts, shapes, show=WEST), "micromap", {}, 900),
        "roads-variogram": (roads, "variogram", {}, 800),
        "roads-funnel": (roads, "funnel", {}, 900),
    }
    for name, (result, kind, keywords, width) in figures.items():
        result.plot(kind, path=scratch / f"{name}.png", **keywords)
        keep(scratch / f"{name}.png", f"{name}.png", width)
    roads.report(scratch / "roads.html")
    keep(screenshot(scratch / "roads.html"), "roads-report.png", 1000)


if __name__ == "__main__":
    warnings.simplefilter("ignore", spatialrr.SpatialRRWarning)
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
