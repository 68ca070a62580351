"""The PDF of a long run: the most steps that it shows in full, and the most that it takes."""

import os
import subprocess
import sys

from bench.report.pdf import MOST_IN_FULL, MOST_STEPS
from benchmarks.long_sweep import PLAN
from benchmarks.measured_run import measured_run


def main() -> None:
    for steps in (MOST_IN_FULL, MOST_STEPS):
        with measured_run(PLAN.format(a=list(range(100)), b=list(range(steps // 100)))) as run:
            out = run.folder / "report.pdf"
            export = ["export", str(run.folder), "--out", str(out), "--lang", "ja"]
            command = [sys.executable, "-m", "wlanbench", *export]
            process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
            _, process.returncode, usage = os.wait4(process.pid, 0)
            print(
                f"{steps:,} obw steps: {usage.ru_utime + usage.ru_stime:.0f} s of CPU, "
                f"{usage.ru_maxrss * 1024 / 1e6:.0f} MB of memory, "
                f"a file of {out.stat().st_size / 1e6:.1f} MB"
            )


if __name__ == "__main__":
    main()
