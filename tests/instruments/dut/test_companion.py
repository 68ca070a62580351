import os
import shutil
import socket
import subprocess
import sys

import pytest

from instruments.channel import Channel
from instruments.dut.companion import addresses_in
from instruments.errors import BadInput, InstrumentError
from tests.instruments.dut.parts import eventually
from tests.support import ROOT, require

W53 = Channel((5260.0,), 20)
TRAFFIC = {"traffic": "echo traffic {rate_mbps} >> done", "stop_traffic": "echo quiet >> done"}


@pytest.fixture
def port():
    require(shutil.which("iperf3"), "iperf3")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def is_served(port):
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError:
        return True
    return False


def test_iperf3_sends_at_the_rate_once_its_server_can_be_reached(desk, port):
    companion = desk.companion(iperf3={"server": "127.0.0.1", "port": port})
    companion.start_traffic(4.0)
    arguments = ["iperf3", "-s", "-1", "-B", "127.0.0.1", "-p", str(port), "--forceflush"]
    with subprocess.Popen([*arguments, "-f", "m"], stdout=subprocess.PIPE, text=True) as server:
        try:
            report = next(line for line in server.stdout if "Mbits/sec" in line)
            companion.stop()
            server.wait(20)
        finally:
            server.kill()
    assert float(report.split("Mbits/sec")[0].split()[-1]) == pytest.approx(4.0, rel=0.3)


def test_the_server_is_started_on_the_companion_and_ends_with_the_traffic(desk, ssh, port):
    iperf3 = {"server": "127.0.0.1", "port": port, "serve": True, "reverse": True}
    companion = desk.companion(ssh=ssh.spec(), iperf3=iperf3)
    companion.start_traffic(1.0)
    eventually(lambda: is_served(port))
    assert desk.log[-1].startswith("> local: iperf3 -c 127.0.0.1") and desk.log[-1].endswith("-R")
    companion.stop()
    eventually(lambda: not is_served(port))


def test_iperf3_does_not_outlive_a_bench_that_is_killed(port):
    script = (
        "import sys; from instruments.dut.local import LocalShell\n"
        f"stream = LocalShell().start('iperf3 -s -B 127.0.0.1 -p {port}', 1); sys.stdin.read()"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, cwd=ROOT) as bench:
        eventually(lambda: is_served(port))
        bench.kill()
    eventually(lambda: not is_served(port))


def test_a_missing_iperf3_is_named(desk, monkeypatch):
    monkeypatch.setenv("PATH", os.devnull)
    with pytest.raises(InstrumentError, match=r"iperf3.*not found"):
        desk.companion(iperf3={"server": "127.0.0.1"}).start_traffic(1.0)


def test_a_companion_on_commands(desk, place):
    dump = "Station 02:00:5E:10:00:01 (on wlan0)\n\ttx bitrate:\t86.7 MBit/s MCS 8\n"
    (desk.folder / "dump").write_text(dump)
    commands = TRAFFIC | {
        "join": "echo join {channel} >> done",
        "stop": "echo stop >> done",
        "stations": "cat dump",
        "data_rate": "cat dump",
        "ping": "grep -qi {address} dump",
    }
    companion = desk.companion(commands=commands, **place)
    companion.join(W53)
    companion.start_traffic(12.5)
    companion.start_traffic(None)
    assert companion.heard_addresses() == ["02:00:5e:10:00:01"]
    assert companion.data_rate_mbps() == 86.7
    assert companion.is_answered_by("02:00:5e:10:00:01")
    assert not companion.is_answered_by("02:00:5e:10:00:02")
    companion.stop()
    assert desk.done() == ["join 52", "traffic 12.5", "quiet", "traffic 0", "quiet", "stop"]
    assert (companion.manual, desk.told) == (False, [])


def test_a_ping_that_cannot_run_is_not_a_no(desk):
    companion = desk.companion(commands=TRAFFIC | {"ping": "no-such-ping {address}"})
    with pytest.raises(InstrumentError, match="exited with 127"):
        companion.is_answered_by("02:00:5e:10:00:01")


def test_hostapd_as_a_clients_master(desk, hostapd):
    companion = desk.companion(hostapd={"socket": str(hostapd.socket)}, commands=TRAFFIC)
    companion.join(W53)
    assert "\nchannel=52\n" in hostapd.request("STATUS")
    assert companion.heard_addresses() == []
    assert hostapd.request("NEW_STA 02:00:5e:10:00:01") == "OK\n"
    assert companion.heard_addresses() == ["02:00:5e:10:00:01"]
    companion.stop()
    assert "state=DISABLED" in hostapd.request("STATUS")


@pytest.mark.parametrize(
    "written",
    ["02-00-5E-10-00-01", "mac:02:00:5e:10:00:01,", "0200.5e10.0001", "０２００５ｅ１００００１"],
)
def test_an_address_is_read_however_it_is_written(written):
    assert addresses_in(written) == ["02:00:5e:10:00:01"]


@pytest.mark.parametrize(
    "written", ["02:00:5e:10:00", "02:00:5e:10:00:01:02", "time: 171234567890"]
)
def test_what_is_not_an_address(written):
    assert addresses_in(written) == []


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"timeout_s": 3}, "manual: true"),
        ({"commands": {"traffic": "x"}}, "stop_traffic"),
        ({"commands": TRAFFIC | {"join": "x {mcs}", "stop": "y"}}, r"no value for \{mcs\}"),
        ({"iperf3": {"server": "a; b"}}, "iperf3.server"),
    ],
)
def test_a_mistake_in_a_companion_is_refused(desk, keys, complaint):
    with pytest.raises(BadInput, match=complaint):
        desk.companion(**keys)
