"""Switches, step attenuators and turntables."""

import pytest

from instruments.errors import BadInput, InstrumentError
from instruments.roles import Route
from instruments.visa.link import ATTEMPTS
from tests.instruments.visa.transcript import greeted, spec_of, transcript

TELNET = {"end": b"\r\n", "greeting": b"\n"}
DONE = "*OPC?;:SYST:ERR? -> 1;<ok>"
MATRIX = [
    {"dut": "0001", "send": "SETA=0"},
    {"dut": "0002", "send": "SETA=1"},
    {"path": ["analyser", "power-meter"], "port": [1, 2, 3, 4], "send": "SP4TA:STATE:{port}"},
    {"path": "analyser", "send": "SETB=0"},
    {"path": "power_meter", "send": "SETB=1"},
    {"path": "combined", "send": "SETC=1"},
]


def mini_circuits(model):
    unknown = f"-99 Unrecognized Command. Model={model}"
    return greeted(unknown) + f"MN? -> MN={model}\n" * 2 + "SN? -> SN=11501\n" * 2


def switch_spec(routes):
    return spec_of({"visa": "TCPIP0::switch.example::23::SOCKET", "routes": routes}, "switch")


@pytest.mark.parametrize(
    ("route", "reached"),
    [
        (Route("0002", "analyser", 4), True),
        (Route("0001", "combined", None), True),
        (Route("0003", "analyser", 1), False),
        (Route("0001", "analyser", 5), False),
        (Route("0001", "radar", 1), False),
        (Route("0001", "radiated", None, "H"), False),
    ],
)
def test_a_route_is_reached_only_where_each_of_its_parts_is_named(route, reached):
    assert switch_spec(MATRIX).reaches(route) is reached


def test_a_switch_that_knows_no_ports_reaches_only_the_first():
    spec = switch_spec([{"path": "analyser", "send": "SETA=0"}])
    assert [spec.reaches(Route("1", "analyser", port)) for port in (1, 2)] == [True, False]
    assert not spec.selects_duts
    assert switch_spec(MATRIX).selects_duts


def test_a_serial_cannot_add_a_command():
    spec = switch_spec([{"send": 'ROUT:SEL "{dut}"'}])
    assert spec.reaches(Route("AP 1", "analyser", 1))
    assert not spec.reaches(Route('1";*RST', "analyser", 1))


@pytest.mark.parametrize(
    ("rule", "why"),
    [
        ({"path": "analyzer", "send": "A"}, "did you mean 'analyser'"),
        ({"send": "A{prot}"}, "did you mean 'port'"),
        ({"send": "ROUT:CLOS （@101）"}, "ASCII"),
        ({"port": 0, "send": "A"}, "port"),
    ],
)
def test_a_mistake_in_a_rule_is_named(rule, why):
    with pytest.raises(BadInput, match=why):
        switch_spec([rule])


def test_mini_circuits_switch():
    text = f"""{mini_circuits("RC-4SPDT-A18")}
        SETA=1 -> 1
        SWPORT? -> 3
        SP4TA:STATE:3 -> 1
        SP4TA:STATE? -> 3
        SETB=0 -> 1
        SWPORT? -> 1
    """
    with transcript("switch", text, entry={"routes": MATRIX}, **TELNET) as switch:
        switch.select(Route("0002", "analyser", 3))
        assert str(switch.identity) == "Mini-Circuits RC-4SPDT-A18 11501"
        assert switch.record.clock.now_s() == 0.02
        with pytest.raises(InstrumentError, match="DUT 0009, port 1 on the path analyser"):
            switch.select(Route("0009", "analyser", 1))


@pytest.mark.parametrize(
    ("rest", "why"),
    [("SETA=1 -> 1\nSWPORT? -> 2\n" * ATTEMPTS, "did not move"), ("SETA=1 -> 0", "answers '0'")],
    ids=["stuck", "refused"],
)
def test_a_switch_that_did_not_move_is_an_error(rest, why):
    text = mini_circuits("RC-4SPDT-A18") + rest
    with (
        transcript("switch", text, entry={"routes": MATRIX}, **TELNET) as switch,
        pytest.raises(InstrumentError, match=why),
    ):
        switch.select(Route("0002", "analyser", 3))


def test_scpi_switch():
    rule = {"send": "ROUT:OPEN (@101:102); ROUT:CLOS (@10{port})", "expect": {"POS?": "P{port}"}}
    text = f"""{greeted("Acme,Matrix 8,1,1")}
        *CLS
        {DONE}
        ROUT:OPEN (@101:102);{DONE}
        ROUT:CLOS? (@101:102);:SYST:ERR? -> 0,0;<ok>
        ROUT:CLOS (@102);{DONE}
        ROUT:CLOS? (@102);:SYST:ERR? -> 1;<ok>
        POS?;:SYST:ERR? -> "p2";<ok>
    """
    with transcript("switch", text, entry={"dialect": "scpi", "routes": [rule]}) as switch:
        switch.select(Route("0001", "analyser", 2))


def test_an_attenuator_rounds_clamps_and_reads_back():
    text = f"""{mini_circuits("RCDAT-6000-60")}
        :SETATT=12.75 -> 1
        :ATT? -> 12.75
        :SETATT=60 -> 1
        :ATT? -> 12.75
        :SETATT=60 -> 1
        :ATT? -> 60.0
    """
    with transcript("attenuator", text, **TELNET) as attenuator:
        assert (attenuator.max_db, attenuator.step_db) == (60, 0.25)
        assert [attenuator.set_db(12.7), attenuator.set_db(99)] == [12.75, 60]


ETS = f"""{greeted("EMCO,2090-TT,0,REV 3.11")}
    N2
    ERR? -> 64
    SK 90.5
    *OPC? -> 0
    *OPC? -> 1
"""


def test_ets_lindgren_is_polled_until_it_stands():
    with transcript("turntable", ETS + "ERR? -> 0\nCP? -> 90.4") as table:
        assert table.turn_to(90.5) == 90.4


def test_a_table_with_a_fault_is_stopped():
    with (
        transcript("turntable", ETS + "ERR? -> 2\nST") as table,
        pytest.raises(InstrumentError, match="fault 2"),
    ):
        table.turn_to(90.5)


def test_innco_tries_again_when_it_stops_short():
    move = "LD 1 DV\nLD 45 DG NP GO\nBU -> 1\nBU -> 0\nCP -> "
    text = greeted("innco CO2000/123/1.0") * 3 + f"{move}20.0\n{move}45.0"
    with transcript("turntable", text) as table:
        assert table.turn_to(45) == 45
