"""A HackRF as the radar source of a run, with every other part simulated."""

import os
import signal

import pytest

from bench.store.reader import read_run
from instruments.sim.lab import Lab, SimulatedDut
from instruments.sim.settings import LabSettings
from instruments.sim.truths import Truths
from procedures.device import Device
from tests.instruments.sdr.stand_ins import is_running, wait_until
from tests.support import make_plan, spawn, write_yaml

LEVELS = """# sample_rate_hz: 20000000
frequency_hz,gain_db,level_dbm
5000000000,0,-50
5000000000,47,-3
5600000000,0,-50
5600000000,47,-3
"""
PULSES = {"id": "lab-1", "width_us": 1, "prf_hz": 700, "pulses": 18}


@pytest.fixture
def plan(hackrf):
    hackrf.put("levels.csv", LEVELS)
    own = {"signals": [PULSES | {"passes": {"trials": 2, "hits": 1}}]}
    write_yaml(hackrf.folder / "own.yaml", own)
    plan = make_plan([{"dfs-detection": {"signals": ["lab-1"], "signal_file": "own.yaml"}}])
    declared = Device(**{key: value for key, value in plan["dut"].items() if key != "simulated"})
    with Lab(LabSettings(), [SimulatedDut(declared.model_dump(by_alias=True), Truths())], 7) as lab:
        bench = lab.bench() | {"radar_levels": "levels.csv"}
        bench["instruments"].pop("attenuator", None)
        bench["instruments"]["radar"] = {"soapy": hackrf.arguments}
        bench["paths"].pop("radar_monitor")
        bench["paths"]["radar"] = {"loss_db": 45}
        yield plan | {"bench": bench}


def test_a_crash_voids_one_trial_and_the_run_goes_on(hackrf, plan, run):
    hackrf.put("fault", "crash 3")
    (step,) = run(plan)["steps"]
    with read_run(hackrf.folder / "run-1") as stored:
        trials = stored.trials(1)
    assert trials[0].outcome == "void" and "crashed" in trials[0].reason
    # Its pulses never reach the simulated DUT, so each trial that counts is a miss.
    assert [each.outcome for each in trials].count("miss") == 2, step
    assert [len(keying.runs) for keying in hackrf.keyings()].count(18) >= 2
    assert hackrf.is_off()
    assert not any(is_running(keying.settings["pid"]) for keying in hackrf.keyings())


def test_no_process_is_left_when_a_run_is_killed(hackrf, plan):
    path = write_yaml(hackrf.folder / "plan.yaml", plan)
    with spawn("run", path, "--out", hackrf.folder / "run") as parent:
        wait_until(hackrf.keyings)
        os.kill(parent.pid, signal.SIGKILL)
    wait_until(lambda: not is_running(hackrf.keyings()[-1].settings["pid"]), seconds=5)
    assert hackrf.is_off()
