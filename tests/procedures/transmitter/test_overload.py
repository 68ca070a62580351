"""A compressed mixer reads low, which would pass a DUT that is too strong."""

import math

from pytest import approx

from instruments.sim import front_end
from tests.support import value, values


def test_an_overload_is_ranged_away_before_the_power_is_read(measure):
    """DSSS is ranged by its rating, so only the analyser's flag shows that the rating is wrong."""
    dut = {"modulation": "dsss", "symbol_rate_mhz": 1, "rated_mw_per_mhz": 0.01}
    step = measure("power", centre=2437, dut=dut, truths={"density_dbm_mhz": 22})
    # A steady envelope is compressed by a tenth of a decibel or two before the flag is raised.
    assert 10 * math.log10(value(step, "density")) == approx(22, abs=0.3)
    assert step["verdict"] == "FAIL"


def test_an_overload_that_no_attenuation_cures_gives_no_value(measure, monkeypatch):
    monkeypatch.setattr(front_end, "overloads", lambda scene, attenuation_db: True)
    step = measure("power")
    assert (step["verdict"], values(step, "density")) == ("INCONCLUSIVE", [])
    assert "overloaded" in step["reason"]
