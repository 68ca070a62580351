"""The bench time of `emissions` beside one 1 MHz RMS sweep with a burst in every point.

python -m benchmarks.emissions_time

Both are read from the simulated lab's clock, so the figures do not depend on this machine.
"""

import json
import tempfile
from pathlib import Path
from typing import cast

import wlanbench
from bench.assembly import open_bench_file
from instruments.roles import Analyser
from instruments.trace import Sweep

BURST_S, DUTY = 2e-3, 0.1
TARGET = 0.2
DIALECTS = ("keysight", "rs", "anritsu")
# Centre and width in MHz, the highest density that the rules allow, and the top of the range.
CHANNELS = (
    (2412, 20, 10, 12417.5e6),
    (5180, 20, 10, 26e9),
    (5240, 20, 10, 26e9),
    (5250, 160, 1.25, 26e9),
    (5500, 20, 10, 26e9),
)


def plain_sweep_s(stop_hz: float) -> float:
    with open_bench_file("simulated") as bench:
        points = round((stop_hz - 30e6) / 1e6) + 1
        settings = Sweep(
            (30e6 + stop_hz) / 2, stop_hz - 30e6, 1e6, points, sweep_time_s=points * BURST_S / DUTY
        )
        start_s = bench.clock.now_s()
        cast(Analyser, bench.instruments["analyser"]).sweep(settings)
        return bench.clock.now_s() - start_s


def emissions_s(centre_mhz: int, width_mhz: int, density: float, dialect: str) -> float:
    truths = {"burst_ms": BURST_S * 1e3, "duty": DUTY}
    plan = {
        "bench": {"simulated": {"dialect": dialect}},
        "seed": 1,
        "dut": {"serial": "1", "tpc": True, "rated_mw_per_mhz": density, "simulated": truths},
        "channels": [{"centre_mhz": centre_mhz, "width_mhz": width_mhz}],
        "tests": ["emissions"],
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plan.yaml")
        path.write_text(json.dumps(plan), "utf-8")
        (step,) = wlanbench.run_plan(path, out=Path(folder, "run"), html=False)["steps"]
    if step["verdict"] != "PASS":
        raise SystemExit(f"a clean DUT on {centre_mhz} MHz was {step['verdict']}: {step['reason']}")
    return float(step["bench_time_s"])


def main() -> None:
    print(f"One port at full power, {BURST_S * 1e3:g} ms bursts, duty {DUTY:g}; target {TARGET:g}")
    print(f"{'channel':>9} {'plain sweep':>12}" + "".join(f"{each:>18}" for each in DIALECTS))
    for centre_mhz, width_mhz, density, stop_hz in CHANNELS:
        plain_s = plain_sweep_s(stop_hz)
        times_s = [emissions_s(centre_mhz, width_mhz, density, each) for each in DIALECTS]
        cells = "".join(f"{each:8.1f} s = {each / plain_s:.3f}" for each in times_s)
        print(f"{f'{centre_mhz}/{width_mhz}':>9} {plain_s:10.1f} s{cells}")


if __name__ == "__main__":
    main()
