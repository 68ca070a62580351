import pytest

from instruments.served.radar import ServedRadar
from instruments.sim import cabling

QUICK_SIGNAL = """
signals:
  - {id: quick, width_us: 1, prf_hz: 700, pulses: 18, passes: {trials: 4, hits: 3}}
"""


@pytest.fixture
def detect(measure, tmp_path):
    """Run `dfs-detection`, by default with a lab's own signal that needs only four trials."""
    (tmp_path / "own.yaml").write_text(QUICK_SIGNAL)

    def run_detection(*signals, options=None, **keys):
        chosen = {"signals": signals or ["quick"], "signal_file": "own.yaml"}
        return measure({"dfs-detection": chosen | (options or {})}, **keys)

    return run_detection


@pytest.fixture
def tamper(monkeypatch):
    """Make the radar source play `change(waveform)` in place of what it is given."""

    def install(change):
        load = ServedRadar.load
        monkeypatch.setattr(ServedRadar, "load", lambda self, given: load(self, change(given)))

    return install


@pytest.fixture
def without_monitor(monkeypatch):
    """The simulated bench states no loss from the radar source to the analyser."""
    monkeypatch.setattr(cabling, "_UNSTATED", (*cabling._UNSTATED, "radar_monitor"))
