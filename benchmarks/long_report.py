"""The HTML report of 5,000 steps in Chromium: loading it, filtering it and opening a step."""

import shutil
import time
from collections.abc import Callable

from playwright.sync_api import sync_playwright

from benchmarks.long_sweep import PLAN
from benchmarks.measured_run import measured_run

_QUIET = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
_PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


def main() -> None:
    plan = PLAN.format(a=list(range(100)), b=list(range(50)))
    with measured_run(plan) as run, sync_playwright() as playwright:
        report = run.folder / "report.html"
        print(
            f"report.html of 5,000 steps, each with its plot: {report.stat().st_size / 1e6:.0f} MB"
        )
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET)
        page = browser.new_page()
        actions: dict[str, Callable[[], object]] = {
            "load it": lambda: page.goto(report.as_uri(), timeout=120_000),
            "open the last step": lambda: page.evaluate("reveal('step-5000')"),
            "filter it": lambda: page.fill("#find", "a=42"),
        }
        for name, action in actions.items():
            started_s = time.perf_counter()
            action()
            page.evaluate(_PAINTED)
            print(f"To {name}: {time.perf_counter() - started_s:.1f} s")


if __name__ == "__main__":
    main()
