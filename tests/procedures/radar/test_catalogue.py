"""A lab's own signals."""

import pytest

from instruments.errors import BadInput
from instruments.files.sources import Sources
from procedures.radar.catalogue import find_signal
from procedures.radar.draw import draw

PLAIN = "width_us: 1, prf_hz: 500, pulses: 10"


def own(*rows):
    text = "signals:\n" + "".join(f"  - {{{row}}}\n" for row in rows)
    return Sources({"own.yaml": text.encode()}).read("own.yaml")


def test_a_labs_signal_is_drawn_like_a_shipped_one():
    file = own("id: MARINE, width_us: [2, 3], interval_us: 1250, pulses: 12")
    pulses = draw(find_signal("Marine", file), 1).pulses
    assert [each.start_us for each in pulses] == [1250 * n for n in range(12)]
    assert 2 <= pulses[0].width_us <= 3
    assert find_signal("fcc-0", file) == find_signal("fcc-0")


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(BadInput, match="did you mean 'jp-w56-chirp'"):
        find_signal("jp-w56-chrip")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (f"id: fcc-1, {PLAIN}", "'fcc-1' is taken"),
        (f"id: first, {PLAIN}", "'first' is taken"),
        (f"id: my radar, {PLAIN}", "use letters, digits and hyphens"),
        ("id: a, width_us: 1, pulses: 10", "either prf_hz or interval_us"),
        ("id: a, width_us: [5, 1], prf_hz: 500, pulses: 10", r"write it as \[1, 5\]"),
        ("id: a, width_us: [1, 2, 3], prf_hz: 500, pulses: 10", "two numbers"),
        ("id: a, width_us: 0, prf_hz: 500, pulses: 10", "greater than or equal"),
        ("id: a, width_us: 1, prf_hz: 500, pulses: 2.5", "whole numbers"),
        ("id: a, width_us: 1, prf_hz: 500, pulses: 1000000", "at most 10000 periods"),
        ("id: a, width_us: 300, prf_hz: 5000, pulses: 10", "cannot hold"),
        (f"id: a, {PLAIN}, long_pulse: {{width_us: 3000, chirp_mhz: 1}}", "no long pulse fits"),
        (f"id: a, {PLAIN}, stagger: {{prfs: 2, apart_hz: 20}}", "widen prf_hz"),
        (f"id: a, {PLAIN}, bursts: {{count: 10, within_s: 0.1}}", "raise within_s"),
        (f"id: a, {PLAIN}, hops: {{count: 3, dwell_us: 10, frequency_mhz: 5500}}", "dwell_us of"),
        (f"id: a, {PLAIN}, listed_intervals_us: [2000]", "within interval_us"),
        (f"id: a, {PLAIN}, passes: {{trials: 10, hits: 11}}", "at most the 10 trials"),
    ],
)
def test_a_signal_that_cannot_be_drawn_is_refused_with_its_line(row, message):
    with pytest.raises(BadInput, match=message) as refused:
        find_signal("first", own(f"id: first, {PLAIN}", row))
    assert (refused.value.file, refused.value.line) == ("own.yaml", 3)
