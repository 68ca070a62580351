import pytest

from instruments.channel import Channel
from instruments.errors import InstrumentError

W53 = Channel((5260.0,), 20)


def test_an_idle_dut_or_companion_is_stopped_without_a_word(desk):
    for part in (desk.dut(), desk.companion(manual=True)):
        part.stop()
        assert part.manual
    assert desk.told == []


def test_an_instruction_that_holds_is_not_repeated(desk):
    dut = desk.dut()
    dut.set_variables({"mcs": "11"})
    for _ in range(2):
        dut.transmit(W53, [1, 2])
        dut.reduce_power(True)
    dut.transmit(Channel((5210.0, 5530.0), 80), [2], carrier=True, segment=1)
    dut.stop()
    dut.stop()
    assert desk.told == [
        "DUT 0001: send the PN9 test pattern on 5260/20 MHz (channel 52), from ports 1, 2, "
        "with mcs = 11.",
        "DUT 0001: reduce its power by TPC.",
        "DUT 0001: send an unmodulated carrier on 5210+5530/80+80 MHz (channel 42+106), "
        "in the 5530 MHz half only, from port 2, with mcs = 11.",
        "DUT 0001: stop sending, and go back to full power.",
    ]


def test_each_start_of_normal_operation_is_asked_for(desk):
    dut = desk.dut()
    dut.operate(W53)
    dut.operate(W53)
    assert len(desk.told) == 2


def test_a_dut_whose_instruction_was_cut_short_is_still_stopped(desk, monkeypatch):
    def interrupted(text):
        raise InstrumentError("the terminal was closed")

    dut = desk.dut()
    with monkeypatch.context() as patch, pytest.raises(InstrumentError):
        patch.setattr(desk, "instruct", interrupted)
        dut.receive(W53)
    dut.stop()
    assert desk.told == ["DUT 0001: stop sending."]


def test_a_manual_companion(desk):
    companion = desk.companion(manual=True)
    companion.join(W53)
    companion.start_traffic(15.0)
    companion.start_traffic(15.0)
    assert ["channel 52" in desk.told[0], "15 Mbit/s" in desk.told[1]] == [True, True]
    assert (len(desk.told), companion.data_rate_mbps()) == (2, None)
    desk.answers = ["02:00:5e", "02-00-5E-10-00-01", True]
    assert companion.heard_addresses() == ["02:00:5e:10:00:01"]
    assert companion.is_answered_by("02:00:5e:10:00:01")
    companion.stop()
    companion.stop()
    assert desk.told[5:] == ["Companion: stop the traffic, and stop it sending."]
