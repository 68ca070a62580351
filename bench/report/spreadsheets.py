"""A run as CSV and XLSX: one row for each value, with its step beside it."""

import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, TextIO

from bench.report import wording
from bench.report.language import Translate, test_title, translator
from bench.report.results_json import step_json
from bench.report.run_view import run_view
from bench.report.tables import Table
from bench.store.reader import RunReader
from instruments.errors import BadInput

_STEP_KEYS = ("number", "dut", "test", "centre_mhz", "width_mhz", "band", "verdict", "reason")
_VALUE_KEYS = (
    "name",
    "value",
    "unit",
    "low",
    "high",
    "margin",
    "uncertainty",
    "marginal",
    "verdict",
    "clause",
)
_HEADINGS = (
    *("step", "dut", "test", "centre_mhz", "width_mhz", "band", "step_verdict", "reason"),
    *("title", "variables", *_VALUE_KEYS, "details", "run"),
)
_TRIAL_KEYS = ("signal", "group", "number", "outcome", "seed", "reason")
_XLSX_ROWS = 1_048_576
_FILLS = {
    "PASS": "#e2f4e8",
    "FAIL": "#f8c9c9",
    "ERROR": "#f6dff0",
    "INCONCLUSIVE": "#fdeec2",
    "NOT_RUN": "#e4e7eb",
}


def _pairs(values: Any) -> str:
    return ", ".join(f"{key}={value}" for key, value in values.items() if value is not None)


def _stamp(run: RunReader) -> str:
    return "SIMULATED" if run.header.simulated else "measured"


def _value_rows(run: RunReader, translate: Translate) -> Iterator[list[Any]]:
    yield list(map(translate, _HEADINGS))
    for step in run.steps():
        data = step_json(step)
        data["reason"] = translate(step.reason or "")
        if isinstance(data["centre_mhz"], list):
            data["centre_mhz"] = "+".join(map(str, data["centre_mhz"]))
        lead = [data[key] for key in _STEP_KEYS]
        lead += [test_title(step.planned.test, translate), wording.variables_text(step.planned)]
        for values, measurement in zip(data["measurements"], step.measurements, strict=True):
            yield [*lead, *map(values.get, _VALUE_KEYS), _pairs(measurement.details), _stamp(run)]
        if not step.measurements:
            yield [*lead, *[None] * len(_VALUE_KEYS), None, _stamp(run)]


def _trial_rows(run: RunReader, translate: Translate) -> Iterator[list[Any]]:
    yield list(
        map(translate, ("step", "dut", "test", "channel", *_TRIAL_KEYS, "parameters", "run"))
    )
    for step in (each.planned for each in run.steps()):
        for trial in map(asdict, run.trials(step.number)):
            trial["seed"] = str(trial["seed"])  # a spreadsheet keeps only 15 digits of a number
            own = (*map(trial.get, _TRIAL_KEYS), _pairs(trial["parameters"]))
            yield [step.number, step.dut, step.test, str(step.channel), *own, _stamp(run)]


def _inert(value: Any) -> Any:
    """A spreadsheet runs a CSV field that starts like a formula; an apostrophe keeps it text."""
    if not isinstance(value, str):
        return value
    text = wording.printable(value)
    return f"'{text}" if text.lstrip()[:1] in tuple("=+-@＝＋－＠") else text


def write_csv(run: RunReader, out: TextIO, language: str) -> None:
    rows = _value_rows(run, translator(language))
    csv.writer(out).writerows(map(_inert, row) for row in rows)


def write_xlsx(run: RunReader, path: Path, language: str) -> None:
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    translate = translator(language)
    view = run_view(run, translate)
    top = [
        [view.name],
        [translate("Verdict"), view.verdict.text],
        *([each] for each in view.warnings),
    ]
    try:
        with Workbook(str(path), {"constant_memory": True}) as book:
            sheets = _Sheets(book, view.simulated)
            sheets.add_tables(translate("Summary"), top, [view.facts, *view.summary])
            sheets.add_list(translate("Values"), _value_rows(run, translate))
            sheets.add_list(translate("Trials"), _trial_rows(run, translate))
            sheets.add_tables(translate("Set-up"), [[view.scope]], view.set_up)
    except FileCreateError as error:
        raise OSError(str(error)) from error


class _Sheets:
    """Text is always written as text, so that none becomes a formula, a link or a number."""

    def __init__(self, book: Any, simulated: str) -> None:
        self._book = book
        self._simulated = simulated
        self._bold = book.add_format({"bold": True})
        self._fills = {word: book.add_format({"bg_color": fill}) for word, fill in _FILLS.items()}

    def _sheet(self, name: str, width: int) -> Any:
        sheet = self._book.add_worksheet(name)
        sheet.set_column(0, len(_HEADINGS), width)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        if self._simulated:
            sheet.set_header("&C&BSIMULATED")
        return sheet

    def _row(self, sheet: Any, index: int, row: Iterable[Any], styles: Iterable[Any]) -> None:
        if index >= _XLSX_ROWS:
            raise BadInput(f"a sheet holds {_XLSX_ROWS:,} rows, and this run has more; use CSV")
        for column, (value, style) in enumerate(zip(row, styles, strict=False)):
            if isinstance(value, bool):
                sheet.write_boolean(index, column, value)
            elif isinstance(value, int | float) and math.isfinite(value):
                sheet.write_number(index, column, value)
            elif value:
                sheet.write_string(index, column, wording.printable(str(value)), style)

    def add_list(self, name: str, rows: Iterable[Sequence[Any]]) -> None:
        sheet = self._sheet(name, 14)
        sheet.freeze_panes(1, 0)
        for index, row in enumerate(rows):
            self._row(
                sheet, index, row, (self._fills.get(each) if index else self._bold for each in row)
            )
            corner = (index, len(row) - 1)
        sheet.autofilter(0, 0, *corner)

    def add_tables(self, name: str, top: Sequence[Sequence[str]], tables: Iterable[Table]) -> None:
        sheet = self._sheet(name, 28)
        lines = [(row, [self._bold] * len(row)) for row in ([self._simulated], *top) if row[0]]
        for table in tables:
            lines += [([], []), ([table.title], [self._bold])]
            lines += [(table.headings, [self._bold] * len(table.headings))] * bool(table.headings)
            lines += (
                ([each.text for each in row], [self._fills.get(each.kind) for each in row])
                for row in table.rows
            )
            lines += [([table.footer], [None])] * bool(table.footer)
        for index, (row, styles) in enumerate(lines):
            self._row(sheet, index, row, styles)
