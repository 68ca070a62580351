"""One step in a report: its values, budgets, plots, settings and trials."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from bench.report import plot, wording
from bench.report.language import Translate, test_title
from bench.report.tables import (
    VALUE_HEADINGS,
    Cell,
    Table,
    details_text,
    key_label,
    quantity,
    table,
    value_cells,
    verdict_cell,
)
from bench.store.reader import RunReader
from bench.store.records import StepRecord
from instruments.trace import Sweep
from procedures.method import Trial
from procedures.results import Detail, Figure, Measurement

_MOST_SETTINGS = 10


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
            f"{wording.value_text(tightest)} ({wording.limit_text(tightest.limit)})"
            if tightest
            else "",
            translate(step.reason or ""),
            _facts(step, translate),
            list(map(translate, step.notes)),
            _values(step.measurements, translate),
            [Plot(translate(each.title), plot.draw(each, translate)) for each in figures],
            [
                *_settings(figures, translate),
                *_budgets(step.measurements, translate),
                *_trials(run.trials(planned.number), translate),
            ],
        )


def _facts(step: StepRecord, translate: Translate) -> str:
    clauses = dict.fromkeys(each.limit.clause for each in step.measurements if each.limit)
    facts = {
        "Method": f"{step.planned.test}, {translate(step.planned.clause)}",
        "Limits": "; ".join(map(translate, filter(None, clauses))),
        "Started": (step.started_at or "").replace("T", " "),
        "Bench time": wording.duration(step.bench_time_s) if step.attempts else "",
        "Attempts": str(step.attempts) if step.attempts > 1 else "",
    }
    return " · ".join(f"{translate(label)}: {text}" for label, text in facts.items() if text)


def _values(measurements: Sequence[Measurement], translate: Translate) -> list[Table]:
    rows = (
        [
            Cell(quantity(each, translate), aside=details_text(each, translate, naming=False)),
            *value_cells(each, translate),
            verdict_cell(each.verdict, translate) if each.verdict else Cell(""),
        ]
        for each in sorted(measurements, key=lambda each: each.verdict is None)
    )
    return table(translate, "", ("Quantity", *VALUE_HEADINGS, "Verdict"), rows)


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
            ", ".join(
                f"{translate(source)} {wording.number(size, 2)}"
                for source, size in each.budget.items()
            ),
            Cell(wording.uncertainty_text(each), "number"),
        ]
        for each in measurements
        if each.budget and each.verdict
    )
    headings = ("Quantity", "Standard uncertainties", "Expanded (k = 2)")
    return table(translate, "Uncertainty budget", headings, rows, folded=True)


def _parameter(value: Detail) -> str:
    return f"{value:.6g}" if isinstance(value, float) else "" if value is None else str(value)


def _trials(trials: Sequence[Trial], translate: Translate) -> Iterator[Table]:
    by_signal: dict[str, list[Trial]] = {}
    for trial in trials:
        by_signal.setdefault(trial.signal, []).append(trial)
    for signal, own in by_signal.items():
        drawn = [{"part": each.group, **each.parameters} for each in own]
        shared = _shared(drawn) if len(own) > 1 else {}
        # The outcome already says which trials are blank.
        names = list(
            dict.fromkeys(name for each in drawn for name in each if name not in (*shared, "blank"))
        )
        rows = (
            [
                Cell(str(trial.number), "number"),
                Cell(translate(trial.outcome), trial.outcome),
                *(Cell(translate(_parameter(values.get(name))), "number") for name in names),
                Cell(str(trial.seed) if values.get("blank") is not True else "", "number"),
                Cell(translate(trial.reason or "")),
            ]
            for trial, values in zip(own, drawn, strict=True)
        )
        headings = (
            "Trial",
            "Outcome",
            *(key_label(name, translate) for name in names),
            "Seed",
            "Reason",
        )
        facts = (
            f"{key_label(name, translate)} {translate(_parameter(value))}"
            for name, value in shared.items()
        )
        footer = f"{translate('In every trial')}: {', '.join(facts)}" if shared else ""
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
