"""One step in a report: its values, budgets, plots, settings and trials."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from bench.report import plot, wording
from bench.report.language import Translate, test_title
from bench.report.tables import (
    VALUE_HEADINGS,
    Cell,
    Table,
    details_text,
    gist,
    key_label,
    quantity,
    table,
    value_cells,
    verdict_cell,
    yes_or_no,
)
from bench.store.reader import RunReader
from bench.store.records import StepRecord
from instruments.trace import Sweep
from procedures.method import Trial
from procedures.results import Detail, Figure, Measurement

_MOST_SETTINGS = 10
_RADAR_PLACE = ("band", "radar_mhz")


@dataclass(frozen=True)
class Plot:
    title: str
    svg: str


@dataclass(frozen=True)
class StepView:
    number: int
    title: str
    dut: str
    channel: str
    verdict: Cell
    gist: str
    reason: str
    facts: str
    notes: Sequence[str]
    values: Sequence[Table]
    plots: Sequence[Plot]
    details: Sequence[Table]


def step_views(run: RunReader, translate: Translate) -> Iterator[StepView]:
    for step in run.steps():
        planned, tightest = step.planned, wording.tightest(step)
        figures = run.figures(planned.number)
        title = f"{test_title(planned.test, translate)} {wording.variables_text(planned)}"
        yield StepView(
            planned.number,
            title.rstrip(),
            planned.dut,
            str(planned.channel),
            verdict_cell(wording.verdict_word(step), translate),
            gist(tightest, translate),
            translate(step.reason or ""),
            _facts(step, translate),
            list(map(translate, step.notes)),
            _values(step.measurements, translate),
            _plots(step, figures, translate),
            [
                *_settings(figures, translate),
                *_budgets(step.measurements, translate),
                *_trials(run.trials(planned.number), translate),
            ],
        )


def _plots(step: StepRecord, figures: Sequence[Figure], translate: Translate) -> list[Plot]:
    signals = {each.details.get("signal") for each in step.measurements}  # users may name them

    def label(text: str) -> str:
        return text if text in signals else translate(text)

    return [Plot(translate(each.title), plot.draw(each, label)) for each in figures]


def _facts(step: StepRecord, translate: Translate) -> str:
    clauses = dict.fromkeys(
        clause
        for each in step.measurements
        if each.limit
        for clause in each.limit.clause.split("; ")
    )
    facts = {
        "Method": translate(step.planned.clause, "clause"),
        "Limits": translate("; ".join(filter(None, clauses)), "clause"),
        "Started": (step.started_at or "").replace("T", " "),
        "Bench time": wording.duration(step.bench_time_s) if step.attempts else "",
        "Attempts": str(step.attempts) if step.attempts > 1 else "",
    }
    return " · ".join(f"{translate(label)}: {text}" for label, text in facts.items() if text)


def _place_told_once(measurements: Sequence[Measurement]) -> Sequence[Measurement]:
    """Where a DFS step has one radar frequency, only the radar's level states it."""
    if (
        len(
            {
                tuple(map(each.details.get, _RADAR_PLACE))
                for each in measurements
                if "radar_mhz" in each.details
            }
        )
        != 1
    ):
        return measurements
    return [
        each
        if each.name == "radar_level"
        else replace(each, details={**each.details, **dict.fromkeys(_RADAR_PLACE)})
        for each in measurements
    ]


def _values(measurements: Sequence[Measurement], translate: Translate) -> list[Table]:
    rows = (
        [
            Cell(quantity(each, translate), aside=details_text(each, translate, naming=False)),
            *value_cells(each, translate),
            verdict_cell(each.verdict, translate) if each.verdict else Cell(""),
        ]
        for each in sorted(_place_told_once(measurements), key=lambda each: each.verdict is None)
    )
    return table(translate, "", ("Quantity", *VALUE_HEADINGS, "Verdict"), rows, stretch=0)


def _settings(figures: Sequence[Figure], translate: Translate) -> list[Table]:
    sweeps = list(dict.fromkeys(sweep for figure in figures for sweep in figure.sweeps))
    headings = (
        "Centre",
        "Span",
        "RBW",
        "VBW",
        "Detector",
        "Trace",
        "Points",
        "Sweep time",
        "Ref. level",
        "Att.",
    )
    rows = (
        [Cell(text, "number") for text in _setting(each, translate)]
        for each in sweeps[:_MOST_SETTINGS]
    )
    left_out = len(sweeps) - _MOST_SETTINGS
    return table(translate, "Analyser settings", headings, rows, left_out=left_out)


def _setting(sweep: Sweep, translate: Translate) -> list[str]:
    return [
        *map(wording.hertz, (sweep.centre_hz, sweep.span_hz, sweep.rbw_hz)),
        wording.hertz(sweep.vbw_hz) if sweep.vbw_hz else "",
        translate(sweep.detector),
        translate(sweep.mode) + f" ×{sweep.count}" * (sweep.count > 1),
        str(sweep.points),
        f"{sweep.sweep_time_s:.4g} s" if sweep.sweep_time_s else "",
        f"{sweep.reference_dbm:.4g} dBm",
        f"{sweep.attenuation_db:g} dB",
    ]


def _budgets(measurements: Sequence[Measurement], translate: Translate) -> list[Table]:
    rows = (
        [
            quantity(each, translate),
            translate(", ").join(
                f"{translate(source, 'budget')} {wording.number(size, 2)}"
                for source, size in each.budget.items()
            ),
            Cell(wording.uncertainty_text(each), "number"),
        ]
        for each in measurements
        if each.budget and each.verdict
    )
    headings = ("Quantity", "Standard uncertainties", "Expanded (k = 2)")
    return table(translate, "Uncertainty budget", headings, rows, folded=True, stretch=1)


def _parameter(name: str, value: Detail, translate: Translate) -> str:
    if isinstance(value, bool):
        return yes_or_no(value, translate)
    if name in ("part", "moment", "void_cause") and value:
        return translate(str(value), "value")
    return f"{value:.6g}" if isinstance(value, float) else "" if value is None else str(value)


def parameters_text(parameters: Mapping[str, Detail], translate: Translate) -> str:
    return translate(", ").join(
        f"{translate(name, 'parameter')} {_parameter(name, value, translate)} {unit}".rstrip()
        for name, value in parameters.items()
        for unit in [wording.split_key(name)[1]]
    )


def _trials(trials: Sequence[Trial], translate: Translate) -> Iterator[Table]:
    by_signal: dict[str, list[Trial]] = {}
    for trial in trials:
        by_signal.setdefault(trial.signal, []).append(trial)
    for signal, own in by_signal.items():
        is_split = len({each.group for each in own}) > 1
        drawn = [({"part": each.group} if is_split else {}) | dict(each.parameters) for each in own]
        shared = _shared(drawn) if len(own) > 1 else {}
        # The outcome already says which trials are blank.
        names = list(
            dict.fromkeys(name for each in drawn for name in each if name not in (*shared, "blank"))
        )
        rows = (
            [
                Cell("–" if values.get("blank") else str(trial.number), "number"),
                Cell(translate(trial.outcome), trial.outcome),
                *(Cell(_parameter(name, values.get(name), translate), "number") for name in names),
                Cell(str(trial.seed) if values.get("blank") is not True else "", "number"),
                Cell(translate(trial.reason or "")),
            ]
            for trial, values in zip(own, drawn, strict=True)
        )
        headings = (
            "Trial",
            "Outcome",
            *(key_label(name, "parameter", translate) for name in names),
            "Seed",
            "Reason",
        )
        footer = f"{translate('In every trial')}: {parameters_text(shared, translate)}" * bool(
            shared
        )
        yield from table(
            translate, f"Trials of {signal}", headings, rows, footer=footer, folded=True
        )


def _shared(drawn: Sequence[Mapping[str, Detail]]) -> dict[str, Detail]:
    """The parameters that are the same in every trial with pulses, which need no column."""
    first, *others = [each for each in drawn if not each.get("blank")] or [{}]
    return {
        name: value
        for name, value in first.items()
        if all(each.get(name) == value for each in others)
    }
