"""A sweep of 1,000 steps with faults in its SCPI exchanges, beside the same sweep without."""

import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

import wlanbench

# The first DUT passes every test, and the second fails `frequency` and `obw`.
PLAN = """
bench: {{simulated: {{fault_rate: {fault_rate}}}}}
seed: 7
duts:
  - {{serial: a, rated_mw_per_mhz: 4}}
  - {{serial: b, rated_mw_per_mhz: 4, simulated: {{ppm: 21, obw_mhz: 20.3}}}}
channels: [{{channel: 40}}]
sweep: {{n: {values}}}
tests: [frequency, obw, power, aclr]
"""
_STEPS_FOR_A_VALUE = 8


def _run(fault_rate: float, steps: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        values = list(range(steps // _STEPS_FOR_A_VALUE))
        (plan := Path(folder, "plan.yaml")).write_text(
            PLAN.format(fault_rate=fault_rate, values=values)
        )
        return wlanbench.run_plan(plan, Path(folder, "run"), html=False)


def main(steps: int) -> None:
    clean = [step["verdict"] for step in _run(0, steps)["steps"]]
    print(f"No faults: {dict(Counter(clean))}")
    for fault_rate in (0.002, 0.2):
        started_s = time.perf_counter()
        results = _run(fault_rate, steps)
        found = [step["verdict"] for step in results["steps"]]
        wrong = sum(each not in (due, "ERROR") for due, each in zip(clean, found, strict=True))
        faults = sum(event["kind"] == "fault" for event in results["events"])
        seconds = time.perf_counter() - started_s
        print(
            f"fault_rate {fault_rate}: {results['state']} in {seconds:.0f} s after {faults:,} "
            f"faults, with {found.count('ERROR')} ERROR and {wrong} wrong verdicts",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
