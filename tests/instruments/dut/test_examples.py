import pytest

from bench.plan.dut_file import DutSpec, load_dut
from instruments.dut import command_spec, spec
from instruments.dut.template import BUILT_IN_NAMES
from instruments.files.sources import Sources
from tests.support import ROOT

MODELS = (
    *(DutSpec, spec.ControlSpec, spec.CompanionSpec, spec.DutCommands, spec.CompanionCommands),
    *(spec.HostapdSpec, spec.RadarLogSpec, spec.IperfSpec),
    *(command_spec.Command, command_spec.SshSpec, command_spec.ConsoleSpec),
)


@pytest.mark.parametrize(
    ("name", "variables"),
    [("hostapd-local", set()), ("openwrt-ssh", set()), ("serial-test-tool", {"mcs"})],
)
def test_a_shipped_dut_file_loads(name, variables):
    assert load_dut(Sources().shipped(f"duts/{name}.yaml")).spec.control.variables() == variables


def test_the_manual_has_every_key_and_placeholder():
    page = (ROOT / "docs" / "duts.md").read_text("utf-8")
    keys = {field.alias or name for each in MODELS for name, field in each.model_fields.items()}
    assert {key for key in keys if f"`{key}`" not in page and f"`{key}:" not in page} == set()
    assert {name for name in BUILT_IN_NAMES if f"{{{name}}}" not in page} == set()
