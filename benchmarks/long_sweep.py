"""10,000 steps beside 1,000: memory, and time for each step, with every output written."""

from benchmarks.measured_run import measured_run

PLAN = """
bench: simulated
seed: 1
dut: {{serial: a}}
channels: [{{channel: 36}}]
tests: [obw]
sweep: {{a: {a}, b: {b}}}
"""


def main() -> None:
    figures = []
    for steps in (1_000, 10_000):
        plan = PLAN.format(a=list(range(100)), b=list(range(steps // 100)))
        with measured_run(plan) as run:
            figures.append((run.seconds / steps, run.peak_mb))
        print(f"{steps:,} obw steps: {run.seconds / steps * 1e3:.1f} ms each, {run.peak_mb:.0f} MB")
    (short_s, short_mb), (long_s, long_mb) = figures
    print(
        f"memory × {long_mb / short_mb:.2f} (target 1.10), time × {long_s / short_s:.2f} (target 1)"
    )


if __name__ == "__main__":
    main()
