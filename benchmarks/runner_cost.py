"""The runner's cost of a step beside an OpenHTF phase, and `--help` beside `import openhtf`."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from benchmarks.peers import peer_python

STEPS, ROUNDS = 10_000, 3
_OURS = """
import pathlib
from benchmarks.idle_steps import timed_run
print(timed_run(pathlib.Path(__file__).parent, {steps}, fsync={fsync}))
"""
_OPENHTF = """
import time
import openhtf as htf

@htf.measures(htf.Measurement("value").in_range(0, 10))
def phase(test):
    test.measurements.value = 5

started_s = time.perf_counter()
assert htf.Test(*[phase] * {steps}).execute(test_start=lambda: "a")
print(time.perf_counter() - started_s)
"""


def _reported_s(python: Path | str, code: str) -> float:
    # Under the current folder, since a temporary one may be memory, where fsync is free.
    with tempfile.TemporaryDirectory(dir="results") as folder:
        (script := Path(folder, "script.py")).write_text(code)
        env = os.environ | {"PYTHONPATH": str(Path.cwd())}
        done = subprocess.run([python, script], env=env, capture_output=True, text=True, check=True)
    return float(done.stdout.split()[-1])


def _wall_s(command: Sequence[Path | str]) -> float:
    started_s = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - started_s


def _medians(rounds: int, *timers: Callable[[], float]) -> list[float]:
    """Taken in turns, so that a busy spell falls on all alike."""
    times = [[timer() for timer in timers] for _ in range(rounds)]
    return list(map(statistics.median, zip(*times, strict=True)))


def main() -> None:
    peer = peer_python("openhtf")
    theirs_s, hasty_s, durable_s = _medians(
        ROUNDS,
        lambda: _reported_s(peer, _OPENHTF.format(steps=STEPS)),
        lambda: _reported_s(sys.executable, _OURS.format(steps=STEPS, fsync=False)),
        lambda: _reported_s(sys.executable, _OURS.format(steps=STEPS, fsync=True)),
    )
    print(f"An OpenHTF phase, of {STEPS:,}: {theirs_s / STEPS * 1e3:.3f} ms")
    for label, ours_s, target in (("without fsync", hasty_s, 0.5), ("with fsync", durable_s, 1)):
        ratio = f"{ours_s / theirs_s:.2f} of its time (target {target})"
        print(f"A step {label}: {ours_s / STEPS * 1e3:.3f} ms, {ratio}")
    program = Path(sys.executable).with_name("wlanbench")
    import_s, help_s = _medians(
        15, lambda: _wall_s([peer, "-c", "import openhtf"]), lambda: _wall_s([program, "--help"])
    )
    print(f"import openhtf: {import_s * 1e3:.0f} ms")
    print(
        f"wlanbench --help: {help_s * 1e3:.0f} ms, {help_s / import_s:.2f} of its time (target 1)"
    )


if __name__ == "__main__":
    main()
