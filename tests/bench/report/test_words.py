"""The phrase files, held to the source that says the phrases and to the reports of real runs."""

import ast
import re
from dataclasses import asdict
from pathlib import Path
from string import Formatter

import pytest
import yaml

from bench.report.language import FIELD, LANGUAGES, phrases, translator
from bench.report.run_view import run_view
from bench.report.step_view import step_views
from bench.store.reader import read_run
from procedures.catalogue import BUILT_IN
from tests.support import ROOT, make_plan

ENGLISH, JAPANESE = map(translator, LANGUAGES)
# What a Japanese report may hold in small Latin letters, besides the users' own text.
UNITS_AND_NAMES = re.compile(
    r"\b(ms|ppm|min|wlanbench|jp-[\w-]+|Ctrl-C|802.11ax|M?bit|[0-9a-f]{64}|\w\w(:\w\w){5})\b",
    re.ASCII,
)
SETTING = re.compile(r"（[a-z_.]+）")  # a key of a file, named beside its Japanese words
WORD = re.compile(r"(?<![A-Za-z])[A-Za-z][a-z]+(?![A-Za-z])")


def leaves(value, skipped=()):
    if isinstance(value, dict):
        value = [each for key, each in value.items() if key not in skipped]
    if isinstance(value, list | tuple):
        return [text for each in value for text in leaves(each, skipped)]
    return [value] if isinstance(value, str) else []


def texts_in(path):
    """A module's strings and the names of its arguments and fields."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Constant | ast.keyword | ast.Name):
            text = getattr(node, node._fields[0])
            if isinstance(text, str):
                yield text


def rule_texts(*keys):
    """The strings under those keys of the shipped rules and DFS standards."""

    def under(value):
        pairs = value.items() if isinstance(value, dict) else ((None, each) for each in value)
        for key, each in pairs:
            if key in keys:
                yield from leaves(each)
            elif isinstance(each, dict | list):
                yield from under(each)

    files = [*ROOT.glob("configs/rules/*.yaml"), *ROOT.glob("configs/dfs/*.yaml")]
    return set(under([yaml.load(each.read_text("utf-8"), yaml.CBaseLoader) for each in files]))


CLAUSE_KEYS = ("clause", "detection_clause", "bandwidth_clause")
REMARK_KEYS = ("exempt", "note", "duty")


def english_in(text):
    plain = UNITS_AND_NAMES.sub("", SETTING.sub("", text))
    return [word for word in WORD.findall(plain) if word != "Hz"]


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_translation_has_each_field_of_its_phrase(language):
    groups = phrases(language)
    for known in groups.values():
        for phrase, translation in known.items():
            fields = FIELD.findall(phrase)
            used = {name for _, name, _, _ in Formatter().parse(translation) if name is not None}
            assert used == set(map(str, range(len(fields)))), phrase
            assert set(fields) <= {"", "#", *groups}, phrase


def test_whatever_has_english_words_has_japanese_ones():
    english, japanese = map(phrases, LANGUAGES)
    for group in english.keys() - {"text"}:
        assert english[group].keys() <= japanese[group].keys()


def test_no_phrase_outlives_its_source():
    files = [*ROOT.glob("procedures/**/*.py"), *ROOT.glob("bench/**/*.py")]
    files += (ROOT / "instruments" / each for each in ("trace.py", "roles.py", "files/table.py"))
    said = [text for each in files for text in texts_in(each)]
    said += [*rule_texts(*CLAUSE_KEYS, *REMARK_KEYS)]
    said += [each.read_text("utf-8") for each in ROOT.glob("bench/report/templates/*.html")]
    source = "".join(f"\0{each.strip()}\0" for each in set(said))

    def is_said(words, start="", seams=3):
        """Whole, or as the end of one string and the start of the next."""
        cuts = (each.start() for each in re.finditer(r"(?<=.)(\b|[ (])", words))
        return start + words in source or any(
            f"{start}{words[:cut].strip()}\0" in source
            and is_said(words[cut:].strip(), "\0", seams - 1)
            for cut in cuts
            if seams
        )

    stale = [
        phrase
        for language in LANGUAGES
        for group, known in phrases(language).items()
        if group != "condition"  # users choose those keys
        for phrase in known
        if not all(is_said(each.strip(" .,:()")) for each in FIELD.split(phrase)[::2])
    ]
    assert not stale, "\n".join(stale)


def test_every_measurement_and_source_of_uncertainty_has_words():
    trees = (ast.parse(each.read_text("utf-8")) for each in ROOT.glob("procedures/**/*.py"))
    named = set()
    for call in (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call)):
        called = getattr(call.func, "attr", None) or getattr(call.func, "id", None)
        if called in ("rectangular", "normal"):
            named |= {(each.arg, "budget") for each in call.keywords if each.arg}
        elif called in ("judge", "judged", "inform", "Measurement"):
            names = (each.value for each in call.args[:1] if isinstance(each, ast.Constant))
            named |= {(each, "measurement") for each in names}
    assert len(named) > 40
    assert [each for each in named if not ENGLISH.name(*each)] == []


def test_every_shipped_clause_and_remark_is_translated():
    texts = [JAPANESE(each, "clause") for each in rule_texts(*CLAUSE_KEYS)]
    texts += map(JAPANESE, rule_texts(*REMARK_KEYS))
    assert len(texts) > 50
    assert [each for each in texts if english_in(each)] == []


@pytest.mark.parametrize(
    ("stored", "english", "japanese"),
    [
        (
            "obw 21 MHz is over the limit of 20; something new",
            "Occupied bandwidth 21 MHz is over the limit of 20; something new",
            "占有周波数帯幅 21 MHzは許容値20を超える；something new",
        ),
        (
            "emission 3e+04 uW/MHz at 5249.4 MHz is over the limit of 2.5",
            "Emission 3e+04 µW/MHz at 5249.4 MHz is over the limit of 2.5",
            "5249.4 MHzにおける発射の強度 3e+04 µW/MHzは許容値2.5を超える",
        ),
        (
            "Radar source at 5500 MHz: new; LO leakage at least 30 dB down.",
            "Radar source at 5500 MHz: new; LO leakage at least 30 dB down.",
            "レーダー信号源（5500 MHz）：new；局部発振漏れは30 dB以上低い。",
        ),
        (
            "DUT limit; peak; {0} was power-cycled",
            "DUT limit; peak; {0} was power-cycled",
            "DUT limit; peak; {0}の電源を入れ直した",
        ),
    ],
)
def test_values_and_users_text_pass_through(stored, english, japanese):
    assert (ENGLISH(stored), JAPANESE(stored)) == (english, japanese)


ONE_SIGNAL = {"signal": "jp-w53-1"}
TRANSMITTER = ["frequency", "obw", "spreading", "power", "aclr", "burst", "tpc", "id-code"]
FAULTS = {
    "ppm": 25,
    "obw_mhz": 21,
    "burst_ms": 9,
    "tpc_db": 1,
    "answers": False,
    "carrier_sense_dbm": 0,
    "cac_s": 50,
    "closing_ms": 259,  # so close that it takes a second trial
    "non_occupancy_s": 100,
}
PLANS = [
    make_plan(
        [
            *TRANSMITTER,
            *("emissions", "receiver", "carrier-sense", "dfs-move", "dfs-non-occupancy"),
            {"dfs-cac": ONE_SIGNAL},
            {"dfs-bandwidth": ONE_SIGNAL | {"step_mhz": 5}},
            {"dfs-threshold": ONE_SIGNAL | {"step_db": 4, "trials": 2}},
            {"dfs-detection": {"signals": ["jp-w53-3"]}},
        ],
        truths=FAULTS,
        lab={"analyser_max_ghz": 7},
        guard_band=True,
    ),
    make_plan(["elevation", "dfs-move"], centre=5200, dut={"class": "high-power"}),
    make_plan(["spreading", "aclr"], centre=2441, dut={"modulation": "fh", "symbol_rate_mhz": 1}),
    make_plan(["obw"], centre=[5210, 5530], width="80+80", dut={"radiated": True}),
    make_plan(["obw"], truths={"silent": True}),
]


def japanese_texts(folder):
    with read_run(Path(folder)) as run:
        views = [run_view(run, JAPANESE), *step_views(run, JAPANESE)]
        own = {run.header.name, run.header.bench, *(each.name for each in run.inputs())}
        own.update(leaves([asdict(each.identity) for each in run.header.equipment]))
    texts = leaves(list(map(asdict, views)), skipped=("kind",))
    for text in texts:
        for each in re.findall(r">([^<]+)</text>", text) if text.startswith("<svg") else [text]:
            if each.partition(", ")[0] not in own:
                yield each


def test_no_english_is_left_in_japanese_reports(run):
    results = list(map(run, PLANS))
    steps = [step for each in results for step in each["steps"]]
    assert {step["test"] for step in steps if step["measurements"]} == set(BUILT_IN)
    assert len({step["verdict"] for step in steps}) == 5
    texts = {text for each in results for text in japanese_texts(each["folder"])}
    left = sorted(filter(english_in, texts))
    assert not left, "\n".join(["add these to bench/report/words/ja:", *left])


def test_users_text_is_never_translated(run):
    """Each of these is also a word of ours."""
    own = {"model": "peak", "serial": "port 1", "firmware": "master"}
    conditions = {"limit": "yes", "job": "average", "my_key_v": "Table 1"}
    plan = make_plan(
        ["obw"], dut=own, name="Summary", conditions=conditions, sweep={"sum": ["hit"]}
    )
    with read_run(Path(run(plan)["folder"])) as stored:
        view = run_view(stored, JAPANESE)
        (step,) = step_views(stored, JAPANESE)
    assert (view.name, step.dut, step.title) == ("Summary", "port 1", "占有周波数帯幅 sum=hit")
    shown = set(leaves(asdict(view)))
    assert {*own.values(), *conditions.values(), "limit", "my_key_v", "受付番号"} <= shown
