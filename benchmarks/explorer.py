"""Time an explorer's redraw in Chromium: the solve, the new curves and their layout.

Takes the paths of HTML pages with explorers. With none, it makes its own hard cases and adds the
built book's pages, if there are any.
"""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from playwright.sync_api import Locator, Page, sync_playwright

import epilib

SITE = Path(__file__).parents[1] / "_build" / "html"
TARGET = 50  # ms
MOVE = """async (slider, share) => {
  const start = performance.now();
  slider.value = +slider.min + (slider.max - slider.min) * share;
  slider.dispatchEvent(new Event("input"));
  slider.closest("figure").querySelector("svg").getBBox(); // forces style and layout
  const elapsed = performance.now() - start;
  await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
  return elapsed;
}"""


def drag(page: Page, explorer: Locator) -> Iterator[tuple[float, float]]:
    """Move each slider from end to end: the wall time of each move, and its CPU time with paint."""
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def busy() -> float:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return 1000 * next(m["value"] for m in metrics if m["name"] == "TaskDuration")

    for slider in explorer.get_by_role("slider").element_handles():
        slider.scroll_into_view_if_needed()
        for share in np.linspace(1, 0, 21).tolist():
            before = busy()
            yield slider.evaluate(MOVE, share), busy() - before
        explorer.get_by_role("button", name="Reset").click()


def own_pages(folder: Path) -> list[Path]:
    """One page for each kind of model."""
    siqr = epilib.papers.maiti2018
    pulses = [{"every": "T", "set": {"S": "S/2", "R": "R + S/2"}}]
    pulsed = siqr.replace(pulses=pulses, parameters={**siqr.parameters, "T": 1})
    cases = {
        "ode": epilib.explore(siqr, ["beta"]),
        "portrait": epilib.explore(siqr, ["beta"], portrait=True),
        "contours": epilib.explore(siqr, ["beta"], contours="S + I - log(S*I)"),
        "stiff": epilib.explore(siqr, {"epsilon": (1, 1e8, "log")}),
        "up-to-500-pulses": epilib.explore(pulsed, {"T": (0.2, 5)}),
        "up-to-1e5-steps": epilib.explore(
            epilib.euler(siqr, h=0.1), {"h": (0.003, 1, "log")}, until="300/h"
        ),
    }
    for name, explorer in cases.items():
        html = f'<!doctype html><meta charset="utf-8">{explorer._repr_html_()}'
        (folder / f"{name}.html").write_text(html, encoding="utf-8")
    return [folder / f"{name}.html" for name in cases]


def main(pages: list[Path]) -> None:
    """Print a row for each explorer."""
    print(f"{'ms':28} wall median, worst    CPU median, worst    worst CPU/{TARGET}")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which(os.environ.get("EPILIB_BROWSER", "chromium")),
            args=["--disable-background-networking", "--disable-component-update"],
        )
        for path in pages:
            page = browser.new_page()
            page.goto(path.resolve().as_uri())
            page.evaluate("window.MathJax?.startup?.promise")
            name = path.stem if SITE not in path.parents else f"{path.parent.name}/{path.stem}"
            for explorer in page.locator(".epilib-explorer").all():
                wall, cpu = np.transpose(list(drag(page, explorer)))
                row = (np.median(wall), wall.max(), np.median(cpu), cpu.max(), cpu.max() / TARGET)
                print("{:28} {:11.1f} {:6.1f} {:13.1f} {:6.1f} {:15.2f}".format(name, *row))
            page.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        built = [p for p in sorted(SITE.glob("*/**/*.html")) if b"data-explorer=" in p.read_bytes()]
        main([Path(name) for name in sys.argv[1:]] or own_pages(Path(scratch)) + built)
