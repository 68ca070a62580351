"""Radios without hardware, under the real SoapySDR, and what reached their air."""

import atexit
import os
import shutil
import signal
import subprocess
import sysconfig
import tempfile
import time
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np

from bench.assembly.bench_lock import FOLDER_VARIABLE
from instruments.errors import SendSpoiled
from instruments.roles import Context

HERE = Path(__file__).parent
BINDINGS = Path("/usr/lib/python3/dist-packages")
MODULES = Path(f"/usr/lib/{sysconfig.get_config_var('MULTIARCH')}/SoapySDR/modules0.8")
HACKRF_MODULE = MODULES / "libHackRFSupport.so"
ARGUMENTS = {"hackrf": "driver=hackrf", "usrp": "driver=uhd,type=b200"}


def needs(model):
    """Each package that a stand-in needs, and whether it is there."""
    bindings = BINDINGS / f"_SoapySDR{sysconfig.get_config_var('EXT_SUFFIX')}"
    hackrf = {"gcc": shutil.which("gcc"), "soapysdr0.8-module-hackrf": HACKRF_MODULE.exists()}
    usrp = {"g++": shutil.which("g++"), "libsoapysdr-dev": Path("/usr/include/SoapySDR").exists()}
    return {"python3-soapysdr": bindings.exists()} | (hackrf if model == "hackrf" else usrp)


@cache
def build(model):
    """A folder that holds the one module that may load."""
    folder = Path(tempfile.mkdtemp(prefix="stand-in-"))
    atexit.register(shutil.rmtree, folder)
    shared = ["-shared", "-fPIC", "-Wall", "-o"]
    if model == "hackrf":
        (folder / HACKRF_MODULE.name).symlink_to(HACKRF_MODULE)
        (folder / "lib").mkdir()
        target = [folder / "lib/libhackrf.so.0", HERE / "libhackrf.c", "-pthread", "-lm"]
        subprocess.run(["gcc", "-O2", "-fcx-limited-range", *shared, *target], check=True)
    else:
        target = [folder / "libuhdSupport.so", HERE / "usrp_module.cpp", "-lSoapySDR"]
        subprocess.run(["g++", "-std=c++17", *shared, *target], check=True)
    return folder


@dataclass
class Run:
    """Samples that left one after another, none of them zero. A long one keeps only its start."""

    start: int
    count: int
    samples: np.ndarray
    amplifier: bool


@dataclass
class Keying:
    """The transmitter, from on to off."""

    settings: dict
    runs: list = field(default_factory=list)
    stop: int | None = None
    ended: bool = False


class StandIn:
    def __init__(self, model, folder):
        self.folder, self.arguments = folder, ARGUMENTS[model]
        self.log, self.retries = [], []
        self.context = Context(
            None, None, lambda *line: self.log.append(line), lambda *why: self.retries.append(why)
        )
        # With its root moved, SoapySDR finds no installed module, and so none that uses a network.
        self.environment = {
            "STAND_IN": str(folder),
            FOLDER_VARIABLE: str(folder / "locks"),  # each stand-in is a radio of its own
            "SOAPY_SDR_ROOT": str(folder),
            "SOAPY_SDR_PLUGIN_PATH": str(build(model)),
            "LD_LIBRARY_PATH": str(build(model) / "lib"),
        }
        self.clear()

    def clear(self):
        (self.folder / "air").write_text("")

    def put(self, name, text=""):
        (self.folder / name).write_text(text)

    def bench_file(self, **more):
        lines = ["enclosure: cabled", "instruments:", f"  radar: {{soapy: '{self.arguments}'}}"]
        self.put("bench.yaml", "\n".join([*lines, *(f"{k}: {v}" for k, v in more.items())]))
        return self.folder / "bench.yaml"

    def events(self):
        whole_lines = (self.folder / "air").read_text().split("\n")[:-1]
        for kind, *pairs in map(str.split, whole_lines):
            yield kind, dict(pair.split("=") for pair in pairs)

    def keyings(self):
        found = []
        for kind, facts in self.events():
            if kind == "on":
                found.append(Keying({name: float(value) for name, value in facts.items()}))
            elif kind == "off" and found and not found[-1].ended:
                found[-1].ended, found[-1].stop = True, int(facts.get("first", 0))
            elif kind == "run":
                _add_run(found[-1].runs, facts)
        return found

    def runs(self):
        return [run for keying in self.keyings() for run in keying.runs]

    def is_off(self):
        return all(keying.ended for keying in self.keyings())

    def unspoiled(self, send):
        """A busy machine does spoil sends. One that says so is repeated; any other counts."""
        for _ in range(10):
            self.clear()
            try:
                return send()
            except SendSpoiled as void:
                assert "underflow" in str(void) or "late burst" in str(void)
        raise AssertionError("ten sends in a row were void")


def _add_run(runs, facts):
    parts = np.frombuffer(bytes.fromhex(facts["ci8"]), np.int8) / 127
    run = Run(int(facts["first"]), int(facts["count"]), parts.view(complex), False)
    run.amplifier = facts.get("amplifier") == "1"
    if runs and runs[-1].start + runs[-1].count == run.start:
        runs[-1].count += run.count
        runs[-1].samples = np.concatenate([runs[-1].samples, run.samples])
    else:
        runs.append(run)


def wait_until(holds, seconds=30):
    deadline = time.monotonic() + seconds
    while not holds():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def pause(pid):
    """The whole process, so that its driver sees no underflow or overflow."""
    os.kill(pid, signal.SIGSTOP)
    time.sleep(0.25)
    os.kill(pid, signal.SIGCONT)


def is_running(pid):
    try:
        return Path(f"/proc/{int(pid)}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def assert_pulses(runs, pulses, rate_hz, relative=True):
    """Runs of samples against a draw, as `radar --json` prints it."""
    assert len(runs) == len(pulses)
    per_us = rate_hz / 1e6
    origin = runs[0].start - pulses[0]["start_us"] * per_us if relative else 0
    for run, pulse in zip(runs, pulses, strict=True):
        power = np.abs(run.samples) ** 2
        above = np.flatnonzero(power >= power.max() / 2)
        assert abs(run.start + above[0] - origin - pulse["start_us"] * per_us) <= 1
        assert abs(above[-1] + 1 - above[0] - pulse["width_us"] * per_us) <= 1
        mhz = np.angle(run.samples[1:] * run.samples[:-1].conj()) / (2 * np.pi) * per_us
        inner = np.arange(len(mhz))[len(mhz) // 10 : len(mhz) - len(mhz) // 10]
        slope = np.polyfit(inner, mhz[inner], 1)[0]
        assert abs(slope * run.count - pulse["chirp_mhz"]) <= 0.05 * (pulse["chirp_mhz"] or 2)
        assert abs(mhz[inner].mean() - pulse["offset_mhz"]) < 0.05
