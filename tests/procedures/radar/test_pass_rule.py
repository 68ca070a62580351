import pytest

from procedures.radar.catalogue import find_signal

SIXTY = [f"jp-w53-{n}" for n in (*range(1, 9), "legacy-1", "legacy-2", "future-2", "field-24")]
SIXTY += [f"jp-w56-{n}" for n in range(1, 7)]


def outcome(name, first_hits, total_hits=None):
    """How many trials are run, and whether they pass. The hits come as late as they can."""
    rule, outcomes = find_signal(name).passes, []
    second_hits = (total_hits or first_hits) - first_hits
    script = [
        n >= rule.trials - hits for hits in (first_hits, second_hits) for n in range(rule.trials)
    ]
    while len(outcomes) < rule.trials_due(outcomes):
        outcomes.append(script[len(outcomes)])
    return len(outcomes), sum(outcomes) >= rule.hits_needed(len(outcomes))


@pytest.mark.parametrize(
    ("name", "at_once", "second_chance", "in_all"),
    [
        *((name, 15, 11, 24) for name in SIXTY),
        ("jp-w56-chirp", 18, 15, 32),
        ("jp-w56-hop", 16, 11, 28),
    ],
)
def test_twenty_or_forty(name, at_once, second_chance, in_all):
    assert outcome(name, at_once) == (20, True)
    assert outcome(name, second_chance - 1, second_chance + 19) == (20, False)
    for first in (second_chance, at_once - 1):
        assert outcome(name, first, in_all) == (40, True)
        assert outcome(name, first, in_all - 1) == (40, False)


@pytest.mark.parametrize(
    ("name", "trials", "hits"),
    [
        *((f"fcc-{n}", 30, 18) for n in range(5)),
        ("fcc-5", 30, 24),
        ("fcc-6", 30, 21),
        *((f"etsi-{n}", 20, 12) for n in ("ref", *range(1, 7))),
        ("etsi-1-weather", 20, 20),
    ],
)
def test_one_block(name, trials, hits):
    assert outcome(name, hits) == (trials, True)
    assert outcome(name, hits - 1) == (trials, False)
