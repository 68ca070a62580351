import pytest

import wlanbench
from bench.assembly.interrupts import Stopped
from tests.bench.scripted import acting_out
from tests.support import make_plan, write_yaml

# Markup for each format that a report is written in.
HOSTILE = '=1+1 <script>alert(1)</script> #panic("x") $a$ ]]> [bold]*b* &amp; {{7*7}} ../../é'


@pytest.fixture(scope="session")
def mixed_run(tmp_path_factory):
    """A stopped run with a PASS, a FAIL, an INCONCLUSIVE, a NOT_APPLICABLE and a NOT_RUN."""
    folder = tmp_path_factory.mktemp("mixed")
    plan = make_plan(
        [
            "obw",
            "frequency",
            "emissions",
            "spreading",
            {"dfs-detection": {"signals": ["jp-w53-3"]}},
            "burst",
        ],
        truths={"ppm": 25},
        dut={"serial": HOSTILE, "model": "bell\a"},
        lab={"analyser_max_ghz": 7},
        name=HOSTILE,
        conditions={"job": HOSTILE},
    )
    with acting_out([Stopped("Ctrl-C")], name="burst"):
        wlanbench.run_plan(write_yaml(folder / "plan.yaml", plan), folder / "run")
    return folder / "run"


@pytest.fixture
def hostile():
    return HOSTILE
