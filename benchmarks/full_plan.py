"""The demo, and `tests: all` on twelve channels: simulated, with the report."""

import wlanbench
from benchmarks.measured_run import measured_run
from instruments.files.sources import Sources

PLAN = """
bench: simulated
seed: 1
dut: {serial: a, ports: 2, tpc: true, rated_mw_per_mhz: 8}
channels: [{band: 2.4}, {band: W52}, {band: W53}, {band: W56}]
tests: all
"""


def main() -> None:
    with measured_run(Sources().shipped("plans/demo.yaml").data.decode()) as demo:
        print(f"The demo: {demo.seconds:.1f} s (target 15)")
    with measured_run(PLAN) as run:
        steps = wlanbench.read_results(run.folder)["steps"]
    trials = sum(len(step["trials"]) for step in steps)
    print(
        f"tests: all, {len(steps)} steps and {trials} DFS trials: {run.seconds:.1f} s (target 60)"
    )
    print(f"Peak memory: {run.peak_mb:.0f} MB (target 500)")


if __name__ == "__main__":
    main()
