import json

import pytest

from tests.support import invoke


def sheet(*arguments):
    result = invoke("limits", *arguments, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def test_json_has_the_figures_that_scripts_read():
    found = sheet("--centre", 5260, "--width", 20, "--at", 5236)
    keys = ("band", "tolerance_ppm", "obw_mhz", "density_mw_mhz", "eirp_mw_mhz", "dfs")
    assert [found[key] for key in keys] == ["W53", 20, 20, 10, 5, ["W53"]]
    assert found["emission_uw_mhz"] == pytest.approx(5.2481, abs=1e-4)
    assert found["emission_dbm_mhz"] == pytest.approx(-22.80, abs=0.005)
    assert sheet("--centre", 5260, "--width", 20, "--tpc")["eirp_mw_mhz"] == 10


@pytest.mark.parametrize("at", [5740, 5600])
def test_there_is_no_emission_limit_in_band_or_where_none_is_stated(at):
    assert sheet("--centre", 5720, "--width", 20, "--at", at)["emission_uw_mhz"] is None


def test_a_pair_lists_each_segment():
    found = sheet("--centre", "5530,5210", "--width", "80+80", "--class", "High-Power")
    assert (found["centre_mhz"], found["band"]) == ([5210, 5530], "W52+W56")
    assert [each["power_tolerance_pct"] for each in found["segments"]] == [[-80, 20], [-50, 50]]
    assert found["elevation_dbw_mhz"][::45] == [-22, -51, -51]


def test_channel_14_is_taken_as_dsss_and_a_total_is_not_a_density():
    assert sheet("--centre", 2484, "--width", 20)["spreading_factor"] == 10
    other = sheet("--centre", 2405, "--width", 20, "--modulation", "other")
    assert (other["density_mw_mhz"], other["total_mw"]) == (None, 10)


def test_a_dut_file_and_a_rule_file(tmp_path):
    (tmp_path / "dut.yaml").write_text("class: lpi\n")
    (tmp_path / "lab.yaml").write_text("extends: jp-2026\nlimits: [{burst_ms: 4}]\n")
    files = ("--dut", tmp_path / "dut.yaml", "--rules", tmp_path / "lab.yaml")
    found = sheet("--centre", 6105, "--width", 320, *files)
    assert (found["rules"], found["eirp_mw_mhz"], found["burst_ms"]) == ("lab.yaml", 0.625, 4)


def test_the_table_gives_each_limit_with_its_clause():
    text = " ".join(invoke("limits", "--centre", 5180, "--width", 20, "--at", 5255).stdout.split())
    assert "Antenna power ≤ 10 mW/MHz Table 5.1.4.1-2" in text
    assert "(5142, 5150] MHz ≤ 15 µW/MHz Table 5.1.4.1-8" in text
    assert "At 5255 MHz: ≤ 44.101 µW/MHz (-13.56 dBm/MHz)" in text


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("--centre 5190 --width 20", "5180, 5200"),
        ("--centre 5210 --width 80+80", "two centres"),
        ("--centre x --width 20", "not a number"),
        ("--width 20", "--centre 5260"),
        ("--centre 5180 --width 20 --at nan", "not a number"),
        ("--centre 5180 --width 20 --rules jp", "jp-2019 or jp-2026"),
        ("--centre 2484 --width 20 --modulation ofdm", "dsss"),
        ("--centre 5180 --width 20 --tpc --dut x.yaml", "described twice"),
    ],
)
def test_bad_input(arguments, advice):
    result = invoke("limits", *arguments.split(), "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert advice in result.stderr
