import pytest

from instruments.channel import Channel
from instruments.errors import DutError
from tests.instruments.dut.parts import eventually

W53 = Channel((5260.0,), 20)
RADAR = "ath10k: DFS Radar detected, but ignored as requested"


def operating(desk, place=None, **log):
    commands = {"operate": "true", "stop": "true"}
    dut = desk.dut(commands=commands, radar_log={"pattern": "Radar detected"} | log, **place or {})
    dut.operate(W53)
    return dut


def add(desk, *lines):
    with (desk.folder / "log").open("a") as file:
        file.writelines(f"{line}\n" for line in lines)


@pytest.mark.parametrize(
    "source", [{"follow": "tail -f log"}, {"poll": "cat log"}, {"file": "log"}]
)
def test_only_new_lines_that_match_are_detections(desk, source):
    add(desk, RADAR)
    dut = operating(desk, **source)
    assert dut.radar_reports() == 0
    add(desk, "wlan0: link is up", RADAR)
    assert [eventually(dut.radar_reports), dut.radar_reports()] == [1, 0]


def test_a_polled_log_may_lose_its_old_lines(desk, place):
    add(desk, f"[1.0] {RADAR}", f"[2.0] {RADAR}")
    dut = operating(desk, place, poll="tail -n 2 log")
    add(desk, f"[3.0] {RADAR}")
    assert dut.radar_reports() == 1


@pytest.mark.parametrize(
    "source",
    [{"follow": "while [ -e log ]; do sleep 0.02; done"}, {"poll": "cat log"}, {"file": "log"}],
)
def test_a_log_that_dies_is_an_error_from_then_on(desk, source):
    add(desk)
    dut = operating(desk, **source)
    (desk.folder / "log").unlink()
    with pytest.raises(DutError, match="radar log"):
        eventually(dut.radar_reports)
    add(desk)
    with pytest.raises(DutError, match="radar log"):
        dut.radar_reports()


def test_a_follower_that_cannot_start_says_why(desk):
    with pytest.raises(DutError, match=r"no-such-logread.*not found"):
        eventually(operating(desk, follow="no-such-logread -f").radar_reports)


def test_a_log_followed_over_ssh_dies_with_its_connection(desk, ssh):
    add(desk)
    dut = operating(desk, {"ssh": ssh.spec()}, follow="tail -f log")
    add(desk, RADAR)
    assert eventually(dut.radar_reports) == 1
    ssh.drop_connections()
    with pytest.raises(DutError, match="radar log"):
        dut.radar_reports()


@pytest.mark.parametrize(
    ("later", "complaint"), [("Radars detected : 1", "fell"), ("", "no count")]
)
def test_a_counter(desk, later, complaint):
    log = desk.folder / "log"
    log.write_text("Pulses : 90\nRadars detected : 4\n")
    dut = operating(desk, poll="cat log", pattern=r"Radars detected\s*: (\d+)", counter=True)
    log.write_text("Pulses : 130\nRadars detected : 6\n")
    assert [dut.radar_reports(), dut.radar_reports()] == [2, 0]
    log.write_text(later)
    with pytest.raises(DutError, match=complaint):
        dut.radar_reports()


def test_the_consoles_own_lines_are_a_log_but_our_echo_is_not(desk, console):
    mode = {"detect_only_on": "true Radar detected", "detect_only_off": "true"}
    dut = desk.dut(
        console=console.spec(),
        commands={"operate": "true", "stop": "true"} | mode,
        radar_log={"pattern": "Radar detected"},
    )
    dut.operate(W53)
    console.kernel_says(RADAR)
    dut.detect_only(True)
    console.kernel_says(RADAR)
    assert [dut.radar_reports(), dut.radar_reports()] == [2, 0]
    console.close()
    with pytest.raises(DutError, match="radar log"):
        dut.radar_reports()
