"""The driver's word alone: a gap of one block is too short for the check of the pace to see."""

from itertools import chain, repeat
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from instruments.errors import SendSpoiled
from instruments.sdr import hackrf, radio
from instruments.sdr.hackrf_pace import BLOCK_SAMPLES, Pace

TIMEOUT, UNDERFLOW = -1, -7  # SoapySDR's codes; a time-out means that there is nothing to report


@pytest.fixture
def fire(monkeypatch):
    """Send ten blocks to a device that reports those statuses in turn, and then none."""
    soapy = Mock(SOAPY_SDR_TIMEOUT=TIMEOUT, errToStr={UNDERFLOW: "UNDERFLOW"}.get)
    device = Mock()
    device.activateStream.return_value = 0
    device.writeStream.return_value.ret = BLOCK_SAMPLES
    monkeypatch.setattr(radio, "import_soapy", lambda: soapy)
    monkeypatch.setattr(radio, "open_device", lambda soapy, arguments: (device, "1"))
    monkeypatch.setattr(Pace, "note_block", lambda self: None)

    def send(*statuses):
        reported = chain(statuses, repeat(TIMEOUT))
        device.readStreamStatus.side_effect = (SimpleNamespace(ret=each) for each in reported)
        sender = hackrf.HackRf(radio.Opening({"driver": "hackrf"}, True, -5, 1), lambda: False)
        sender.load([], 10 * BLOCK_SAMPLES)
        try:
            sender.fire()
        finally:
            device.closeStream.assert_called_once()
        return device.writeStream.call_count

    return send


def test_the_underflow_that_every_start_raises_spoils_nothing(fire):
    assert fire(UNDERFLOW) > 10


@pytest.mark.parametrize("sound_blocks", [0, 9, 20])
def test_one_underflow_after_the_start_spoils_the_send(fire, sound_blocks):
    with pytest.raises(SendSpoiled, match="underflow"):
        fire(UNDERFLOW, *[TIMEOUT] * sound_blocks, UNDERFLOW)
