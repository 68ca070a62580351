import pytest

from instruments.sim.lab import Lab, SimulatedDut
from instruments.sim.settings import LabSettings
from instruments.sim.truths import Truths
from procedures.device import Device
from tests.support import make_plan


@pytest.fixture
def measure_on(run):
    """As `measure`, once `edit` has changed the bench file, which the lab knows nothing of."""

    def measure_edited(edit, test, **keys):
        plan = make_plan([test], **keys)
        truths = Truths.model_validate(plan["dut"].pop("simulated"))
        declared = Device.model_validate(plan["dut"]).model_dump(by_alias=True)
        settings = LabSettings.model_validate(plan["bench"]["simulated"])
        with Lab(settings, [SimulatedDut(declared, truths)], seed=7) as lab:
            bench = lab.bench()
            edit(bench)
            (step,) = run(plan | {"bench": bench})["steps"]
        return step

    return measure_edited
