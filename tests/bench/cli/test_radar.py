import json
import re
import tracemalloc

import numpy as np
import pytest
import sigmf

from tests.instruments.sdr.stand_ins import Run, assert_pulses
from tests.support import invoke, make_plan, write_yaml

OWN = {"signals": [{"id": "lab-1", "width_us": 2, "prf_hz": [900, 1100], "pulses": 12}]}


def radar(*arguments):
    result = invoke("radar", *arguments)
    assert result.exit_code == 0, result.output
    return result


def pulses_of(*arguments):
    (group,) = json.loads(radar(*arguments, "--json").stdout)
    return group["pulses"]


def read_plainly(path):
    """By each format's own description, with none of the product's readers."""
    if path.suffix == ".sigmf-meta":
        return sigmf.fromfile(path).read_samples()
    data = path.read_bytes()
    if path.suffix == ".wv":
        tag = re.search(rb"\{WAVEFORM-(\d+):#", data)
        assert b"{LEVEL OFFS:0.0,0.0}" in data[: tag.start()]
        assert data[tag.end() + int(tag[1]) - 1 :] == b"}"
        data = data[tag.end() : -1]
    number = {".wv": "<i2", ".bin": ">i2", ".cs8": "i1"}[path.suffix]
    return (np.frombuffer(data, number) / np.float32(np.iinfo(number).max)).view(np.complex64)


def runs_in(samples):
    edges = np.flatnonzero(np.diff(samples != 0, prepend=False, append=False)).reshape(-1, 2)
    return [Run(start, stop - start, samples[start:stop], False) for start, stop in edges]


def test_it_lists_and_prints_for_people_and_for_scripts():
    assert re.search(r"^jp-w53-4 +0\.5-15 µs, 200-1600 Hz", radar("list").stdout, re.MULTILINE)
    assert "fcc-5" in [row["signal"] for row in json.loads(radar("list", "--json").stdout)]
    table = radar("jp-w53-legacy-1").stdout.splitlines()
    assert table[0] == "jp-w53-legacy-1, seed 0: 18 pulses in 24.3 ms"
    assert table[4].split() == ["2", "1428.57", "1.00", "0.00", "0.00"]
    groups = json.loads(radar("jp-w53-4", "--seed", 7, "--count", 3, "--json").stdout)
    assert [(each["signal"], each["seed"]) for each in groups] == [
        ("jp-w53-4", n) for n in (7, 8, 9)
    ]
    assert groups[1]["pulses"] == pulses_of("jp-w53-4", "--seed", 8) != groups[0]["pulses"]
    assert list(groups[0]["pulses"][0]) == ["start_us", "width_us", "chirp_mhz", "offset_mhz"]


@pytest.mark.parametrize("name", ["x.sigmf-meta", "x.wv", "x.bin", "x.cs8"])
@pytest.mark.parametrize(("signal", "rate"), [("jp-w53-4", 20e6), ("etsi-4", 30.72e6)])
def test_pulses_measured_back_from_a_file_match_the_draw(tmp_path, name, signal, rate):
    radar(signal, "--seed", 3, "--out", tmp_path / name, "--rate", rate)
    samples = read_plainly(tmp_path / name)
    assert_pulses(runs_in(samples), pulses_of(signal, "--seed", 3), rate, relative=False)
    assert np.abs(samples).max() == pytest.approx(1, abs=0.01)


def test_sigmf_states_what_it_holds(tmp_path):
    path = tmp_path / "x.sigmf-meta"
    radar("fcc-0", "--out", path, "--rate", "4MHz", "--centre", "5.3GHz", "--datatype", "ci16_le")
    meta = json.loads(path.read_text())
    assert meta["global"]["core:datatype"] == "ci16_le"
    assert (meta["global"]["core:sample_rate"], meta["captures"][0]["core:frequency"]) == (
        4e6,
        53e8,
    )
    assert [each["core:sample_start"] for each in meta["annotations"]] == [
        run.start for run in runs_in(read_plainly(path))
    ]


def test_hops_that_the_rate_cannot_hold_are_reported(tmp_path):
    hop = ("jp-w56-hop", "--seed", 1, "--centre", 5500)
    result = radar(*hop, "--out", tmp_path / "x.cs8", "--rate", 20e6, "--json")
    inside = [pulse for pulse in pulses_of(*hop) if abs(pulse["offset_mhz"]) < 10]
    assert f"{900 - len(inside)} of 900 pulses" in result.stderr
    assert json.loads(result.stdout)[0]["pulses"] == inside
    assert_pulses(runs_in(read_plainly(tmp_path / "x.cs8")), inside, 20e6, relative=False)


def test_twelve_seconds_are_never_in_memory(tmp_path):
    pulses = pulses_of("jp-w56-chirp")
    tracemalloc.start()
    radar("jp-w56-chirp", "--out", tmp_path / "x.cs8", "--rate", 25e6)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 20e6
    parts, runs = np.memmap(tmp_path / "x.cs8", np.int8, "r"), []
    for pulse in pulses:
        first = max(0, round(pulse["start_us"] * 25) - 100)
        (run,) = runs_in((parts[2 * first :][:6000] / 127).view(complex))
        runs.append(Run(first + run.start, run.count, run.samples, False))
    assert_pulses(runs, pulses, 25e6, relative=False)
    (tmp_path / "x.cs8").unlink()


def test_a_labs_own_signal_is_listed_drawn_and_plotted(tmp_path):
    own = ("--signal-file", write_yaml(tmp_path / "own.yaml", OWN))
    assert "lab-1" in radar("list", *own).stdout
    assert len(pulses_of("lab-1", *own, "--plot", tmp_path / "x.svg")) == 12
    assert "lab-1, seed 0: 12 pulses" in (tmp_path / "x.svg").read_text("utf-8")


def test_a_stored_trial_is_replayed_from_the_run_alone(tmp_path, run):
    from bench.store.reader import read_run

    own = write_yaml(tmp_path / "own.yaml", OWN)
    run(make_plan([{"dfs-detection": {"signals": ["lab-1"], "signal_file": "own.yaml"}}]))
    with read_run(tmp_path / "run-1") as stored:
        trial = next(
            each for each in stored.trials(1) if each.number == 5 and each.outcome == "hit"
        )
    own.unlink()
    replay = ("--replay", tmp_path / "run-1", "--trial")
    assert pulses_of(*replay, 5)[1]["start_us"] == pytest.approx(1e6 / trial.parameters["prf_hz"])
    sent = radar(*replay, 5, "--send", "--bench", "simulated", "--level", -63).stdout
    assert re.search(rf"lab-1, seed {trial.seed}: .*SIMULATED.* 5260 MHz.* -63\.0 ± ", sent)
    assert "no trial 99" in invoke("radar", *replay, 99).stderr


@pytest.mark.parametrize("maker", ["keysight", "rs"])
def test_a_vector_generator_sends_by_level_even_twelve_seconds(tmp_path, maker):
    bench = write_yaml(tmp_path / "bench.yaml", {"simulated": {"radar": maker}})
    sending = ("radar", "jp-w56-chirp", "--send", "--bench", bench, "--centre", 5500)
    assert "-62.0 ± " in radar(*sending[1:], "--level", -62).stdout
    assert "use --level" in invoke(*sending, "--gain", 10).stderr


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("", "radar list"),
        ("jp-w53-44", "did you mean"),
        ("etsi-4 --out x.wv", "needs --rate"),
        ("etsi-4 --out x.wv --rate 2e6", "use 5 MHz or more"),
        ("etsi-4 --out x.wv --rate 20", "such as 20e6"),
        ("etsi-4 --centre 100001", "such as 5300"),
        ("etsi-4 --out x.wv --rate nan", "not a number"),
        ("etsi-4 --out x.iq --rate 20e6", ".sigmf-meta"),
        ("etsi-4 --out none/x.wv --rate 20e6", "no folder"),
        ("etsi-4 --out x.wv --rate 20e6 --datatype ci8", "only SigMF"),
        ("etsi-4 --out x.wv --rate 20e6 --count 2", "do not go together"),
        ("etsi-4 --plot x.doc", ".png"),
        ("fcc-6 --centre 2437 --out x.wv --rate 20e6", "no hop"),
        ("etsi-4 --gain 10", "needs --send"),
        ("etsi-4 --send --centre 5300 --gain 10", "needs --bench"),
        ("etsi-4 --send --bench simulated --gain 10", "needs --centre"),
        ("etsi-4 --send --bench simulated --centre 5300", "needs --level"),
        ("etsi-4 --send --bench simulated --centre 5300 --level 30", "it reaches"),
    ],
)
def test_bad_input_says_what_would_be_right(tmp_path, monkeypatch, arguments, advice):
    monkeypatch.chdir(tmp_path)
    result = invoke("radar", *arguments.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert advice in result.stderr
    assert not list(tmp_path.iterdir())
