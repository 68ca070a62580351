"""10,000 steps beside 1,000: memory, and time for each step, with every output written."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PLAN = """
bench: simulated
seed: 1
dut: {{serial: a}}
channels: [{{channel: 36}}]
tests: [obw]
sweep: {{a: {a}, b: {b}}}
"""


def measured_run(plan_text: str) -> tuple[float, float, Path]:
    """The wall time in seconds and the peak memory in MB of `wlanbench run`, and its folder."""
    folder = Path(_SCRATCH.name, str(time.time_ns()))
    folder.mkdir()
    (folder / "plan.yaml").write_text(plan_text)
    command = [sys.executable, "-m", "wlanbench", "run", "plan.yaml", "--out", "run"]
    started_s = time.perf_counter()
    process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"the run ended with status {process.returncode}")
    return time.perf_counter() - started_s, usage.ru_maxrss * 1024 / 1e6, folder / "run"


_SCRATCH = tempfile.TemporaryDirectory()


def main() -> None:
    figures = []
    for steps in (1_000, 10_000):
        plan = PLAN.format(a=list(range(100)), b=list(range(steps // 100)))
        seconds, peak_mb, _ = measured_run(plan)
        figures.append((seconds / steps, peak_mb))
        print(f"{steps:,} obw steps: {seconds / steps * 1e3:.1f} ms each, {peak_mb:.0f} MB")
    (short_s, short_mb), (long_s, long_mb) = figures
    print(
        f"memory × {long_mb / short_mb:.2f} (target 1.10), time × {long_s / short_s:.2f} (target 1)"
    )


if __name__ == "__main__":
    main()
