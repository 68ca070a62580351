import pytest

from instruments.channel import Channel
from instruments.dut.hostapd import channel_settings, is_radar_event
from instruments.errors import DutError

W53 = Channel((5260.0,), 20)


def status(hostapd):
    return dict(line.split("=", 1) for line in hostapd.request("STATUS").splitlines())


@pytest.fixture(params=["socket", "ssh"])
def dut(request, desk, hostapd):
    link = {"ssh": request.getfixturevalue("ssh").spec()} if request.param == "ssh" else {}
    return desk.dut(hostapd={"socket": str(hostapd.socket)}, **link)


def test_it_starts_on_the_channel_and_stops(desk, hostapd, place):
    settings = {"beacon_int": "{interval}", "ssid": "{model} on {channel}"}
    dut = desk.dut(hostapd={"socket": str(hostapd.socket), "settings": settings}, **place)
    dut.set_variables({"interval": "200"})
    dut.operate(Channel((5530.0,), 80))
    found = status(hostapd)
    assert (found["state"], found["channel"], found["secondary_channel"]) == ("ENABLED", "100", "1")
    assert (found["vht_oper_chwidth"], found["vht_oper_centr_freq_seg0_idx"]) == ("1", "106")
    assert (found["beacon_int"], found["ssid[0]"]) == ("200", "AP 1 on 106")
    dut.stop()
    dut.stop()
    assert status(hostapd)["state"] == "DISABLED"


@pytest.mark.parametrize(
    ("centres", "width"), [((5250,), 160), ((5210, 5530), 80), ((2422,), 40), ((5985,), 80)]
)
def test_it_goes_from_a_wide_channel_to_a_narrow_one(desk, hostapd, centres, width):
    # hostapd runs no open network in 6 GHz.
    owe = {"wpa": "2", "wpa_key_mgmt": "OWE", "rsn_pairwise": "CCMP", "ieee80211w": "2"}
    dut = desk.dut(hostapd={"socket": str(hostapd.socket), "settings": owe})
    dut.operate(Channel(centres, width))
    dut.operate(W53)
    assert (status(hostapd)["channel"], status(hostapd)["secondary_channel"]) == ("52", "0")


def test_radar_events_on_its_channel_are_counted_once(dut, hostapd):
    hostapd.radar()
    dut.operate(W53)
    assert dut.radar_reports() == 0
    for mhz in (5260, 5500, 5260):
        hostapd.radar(mhz)
    hostapd.request("RADAR NOP-FINISHED freq=5260")
    assert [dut.radar_reports(), dut.radar_reports()] == [2, 0]


def test_many_events_between_two_calls_are_all_counted(desk, hostapd):
    dut = desk.dut(hostapd={"socket": str(hostapd.socket)})
    dut.operate(W53)
    for _ in range(2000):
        hostapd.radar()
    assert dut.radar_reports() == 2000


def test_a_hostapd_that_was_restarted_is_never_a_quiet_log(dut, hostapd):
    dut.operate(W53)
    hostapd.stop()
    hostapd.start()
    for _ in range(2):
        with pytest.raises(DutError, match="radar log"):
            dut.radar_reports()
    dut.operate(W53)
    hostapd.radar()
    assert dut.radar_reports() == 1


def test_a_hostapd_that_is_not_running_is_a_dut_error(dut, hostapd):
    hostapd.stop()
    with pytest.raises(DutError, match="hostapd"):
        dut.operate(W53)


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"channel": "36"}, "on channel 36, not 52"),
        ({"ht_capab": "[]"}, "width of 80 MHz"),
        ({"vht_oper_chwidth": "0"}, "width of 80 MHz"),
    ],
)
def test_another_channel_than_the_one_asked_for_is_refused(desk, hostapd, settings, complaint):
    dut = desk.dut(hostapd={"socket": str(hostapd.socket), "settings": settings})
    with pytest.raises(DutError, match=complaint):
        dut.operate(Channel((5290.0,), 80))


def test_a_command_that_hostapd_refuses_is_a_dut_error(desk, hostapd):
    modes = {"detect_only_on": {"hostapd": "DFS_DETECT_MODE 1"}, "detect_only_off": "true"}
    dut = desk.dut(hostapd={"socket": str(hostapd.socket)}, commands=modes)
    with pytest.raises(DutError, match="UNKNOWN COMMAND"):
        dut.detect_only(True)


def test_test_mode_first_takes_hostapd_off_the_air(desk, hostapd):
    commands = {"transmit": "echo tx >> done", "stop": "true"}
    dut = desk.dut(hostapd={"socket": str(hostapd.socket)}, commands=commands)
    dut.operate(W53)
    dut.transmit(W53, [1])
    assert (status(hostapd)["state"], desk.done()) == ("DISABLED", ["tx"])


def test_the_settings_for_80_80():
    settings = channel_settings(Channel((5210.0, 5530.0), 80))
    names = ("channel", "vht_oper_chwidth", *(f"vht_oper_centr_freq_seg{n}_idx" for n in (0, 1)))
    assert [settings[name] for name in names] == ["36", "3", "42", "106"]


@pytest.mark.parametrize(
    ("line", "counts"),
    [
        ("<3>DFS-RADAR-DETECTED freq=5260 ht_enabled=1 chan_width=3 cf1=5290 cf2=0", True),
        ("<3>DFS-RADAR-DETECTED freq=5240 ht_enabled=1 chan_width=1 cf1=5240 cf2=0", False),
        ("<3>DFS-RADAR-DETECTED Ignoring since freq=5260 info is out of own range", False),
        ("<3>DFS-CAC-COMPLETED success=0 freq=5260 radar_detected=1", False),
    ],
)
def test_which_events_are_detections(line, counts):
    assert is_radar_event(line, Channel((5290.0,), 80)) == counts
