"""Stream the 12 s chirp train at 20 MS/s through SoapySDR's HackRF module, onto a stand-in.

Targets: every pulse leaves, with no underflow, in under 100 MB. Linux only.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.instruments.sdr.stand_ins import StandIn, assert_pulses, needs, wait_until

SIGNAL = [sys.executable, "-m", "wlanbench", "radar", "jp-w56-chirp", "--seed", "1"]


def usage(pid: int) -> tuple[float, float] | None:
    """Its peak resident memory in MB and its processor time in s, while it lives."""
    try:
        status = Path(f"/proc/{pid}/status").read_text().split()
        times = Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].split()[11:13]
        peak_mb = int(status[status.index("VmHWM:") + 1]) * 1024 / 1e6
    except (OSError, ValueError):
        return None
    return peak_mb, sum(map(int, times)) / os.sysconf("SC_CLK_TCK")


def stream(radio: StandIn) -> None:
    sending = ["--send", "--bench", str(radio.bench_file()), "--centre", "5500", "--gain", "20"]
    environment = os.environ | radio.environment
    with subprocess.Popen([*SIGNAL, *sending], env=environment) as command:
        wait_until(lambda: radio.keyings() or command.poll() is not None)
        used = {}
        while command.poll() is None:
            child = int(radio.keyings()[0].settings["pid"])
            for name, pid in (("the command", command.pid), ("the radio's process", child)):
                used[name] = usage(pid) or used.get(name, (0.0, 0.0))
            time.sleep(0.05)
    if command.returncode:
        sys.exit("The send was void.")
    pulses = json.loads(subprocess.check_output([*SIGNAL, "--json"]))[0]["pulses"]
    assert_pulses(radio.runs(), pulses, 20e6)
    print(f"{len(pulses)} of {len(pulses)} pulses left, right to one sample, with no underflow")
    for name, (peak_mb, processor_s) in used.items():
        print(f"{name}: {peak_mb:.0f} MB at its peak, {processor_s:.2f} s of processor time")
    print(f"both together: {sum(peak_mb for peak_mb, _ in used.values()):.0f} MB (target: 100)")


def main() -> None:
    if missing := [package for package, present in needs("hackrf").items() if not present]:
        sys.exit(f"Install {' and '.join(missing)} first.")
    with tempfile.TemporaryDirectory() as folder:
        stream(StandIn("hackrf", Path(folder)))


if __name__ == "__main__":
    main()
