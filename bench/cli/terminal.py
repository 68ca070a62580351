"""A run in the terminal: live progress, and the verdicts at the end."""

import time
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path

from rich import box
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from bench.assembly.readiness import Survey
from bench.report import wording
from bench.runner.session import Progress
from bench.store.reader import RunReader
from bench.store.records import PlannedStep, RunHeader, StepRecord
from procedures.results import Verdict

STYLES = {
    "PASS": "green",
    "FAIL": "bold red",
    "ERROR": "magenta",
    "INCONCLUSIVE": "yellow",
    "NOT_RUN": "yellow",
    "NOT_APPLICABLE": "dim",
    "INFO": "cyan",
}
_MOST_ROWS = 40
_CIRCUMSTANCES = ("radar_level", "load")
# The methods' estimates are corrected by how the bench keeps to them, from about this far in.
_TRUST_S = 600.0


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """A reader that went away must not end a night's run."""
        self.quiet = True


def make_console() -> Console:
    """Users' text is never read as markup, and a pipe gets lines that are not folded."""
    console = _Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200
    return console


def say(console: Console, text: RenderableType) -> None:
    with suppress(OSError):  # the terminal was closed
        if isinstance(text, str):
            text = wording.printable(text)
        console.print(text, soft_wrap=isinstance(text, str | Text))


def verdict_text(word: str) -> Text:
    return Text(word, STYLES[word])


def step_name(step: PlannedStep) -> str:
    name = f"{step.dut} {step.channel} {step.test} {wording.variables_text(step)}"
    return wording.printable(name.rstrip())


def tally(counts: Mapping[Verdict, int]) -> Text:
    shown = (verdict for verdict in reversed(Verdict) if counts.get(verdict))
    return Text(", ").join(Text(f"{counts[each]} {each}", STYLES[each]) for each in shown)


def _gist(step: StepRecord) -> str:
    tightest = wording.tightest(step)
    if step.informs:
        names = Counter(each.name for each in step.measurements)
        results = (
            each
            for each in step.measurements
            if names[each.name] == 1 and each.name not in _CIRCUMSTANCES
        )
        return ", ".join(f"{each.name} {wording.value_text(each)}" for each in islice(results, 3))
    if step.reason or tightest is None:
        return wording.printable(step.reason or "")
    limit = wording.limit_text(tightest.limit)
    marginal = ", marginal" * tightest.marginal
    return f"{tightest.name} {wording.value_text(tightest)} ({limit}{marginal})"


class TerminalProgress(Progress):
    def __init__(self, console: Console) -> None:
        self._console = console
        self._live: Live | None = None
        self._counts = Counter[Verdict]()
        self._survey = Survey()
        self._simulated = False
        self._current = "setting up the bench"
        self._started_s = self._step_started_s = time.monotonic()
        self._done_expected_s = self._step_expected_s = 0.0

    @contextmanager
    def showing(self, run: RunHeader, folder: Path, survey: Survey) -> Iterator[None]:
        self._survey, self._simulated, self._started_s = survey, run.simulated, time.monotonic()
        title = run.name + " (SIMULATED)" * run.simulated
        bench_time = wording.duration(survey.expected_s)
        say(self._console, f"{title}: {survey.steps} steps, about {bench_time} of bench time")
        say(self._console, f"Run folder: {folder}")
        for warning in run.warnings:
            say(self._console, Text(wording.printable(f"Warning: {warning}"), "yellow"))
        self._start_live()
        try:
            yield
        finally:
            self._stop_live()

    def _start_live(self) -> None:
        if self._console.is_terminal:
            self._live = Live(console=self._console, get_renderable=self._status, transient=True)
            self._live.start()

    def _stop_live(self) -> None:
        live, self._live = self._live, None
        with suppress(OSError):
            if live:
                live.stop()

    @contextmanager
    def paused(self) -> Iterator[None]:
        self._stop_live()
        try:
            yield
        finally:
            self._start_live()

    def step_started(self, step: PlannedStep, expected_s: float) -> None:
        self._current, self._step_expected_s = step_name(step), expected_s
        self._step_started_s = time.monotonic()

    def step_ended(self, record: StepRecord) -> None:
        self._counts[record.verdict] += 1
        self._done_expected_s += self._step_expected_s
        self._step_expected_s, self._step_started_s = 0.0, time.monotonic()
        count = f"[{self._counts.total()}/{self._survey.steps}] "
        verdict = verdict_text(wording.verdict_word(record))
        left = "" if self._live else f" [{self._time_left()}]"
        line = Text.assemble(
            count, step_name(record.planned), ": ", verdict, f" {_gist(record)}{left}"
        )
        say(self._console, line)

    def _time_left(self) -> str:
        spent_s, done = self._step_started_s - self._started_s, self._counts.total()
        if self._simulated:  # virtual waits cost nothing, so the methods' estimates say little
            left_s = (self._survey.steps - done) * spent_s / max(done, 1)
        else:
            pace = (spent_s + _TRUST_S) / (self._done_expected_s + _TRUST_S)
            in_step_s = min(time.monotonic() - self._step_started_s, self._step_expected_s * pace)
            left_s = (self._survey.expected_s - self._done_expected_s) * pace - in_step_s
        return f"{wording.duration(max(left_s, 0.0))} left"

    def _status(self) -> RenderableType:
        done = self._counts.total()
        row = Table.grid(padding=(0, 2))
        row.add_row(
            ProgressBar(self._survey.steps, done, width=24),
            f"{done}/{self._survey.steps}",
            self._time_left(),
            tally(self._counts),
        )
        return Group(Text(f"Now: {self._current}", "bold"), row)


def show_verdicts(console: Console, run: RunReader) -> None:
    """Every step of a short run; of a long one, those that need attention."""
    total = sum(run.status.counts.values())
    steps = run.steps()
    if total > _MOST_ROWS:
        attention = (Verdict.FAIL, Verdict.ERROR, Verdict.INCONCLUSIVE)
        steps = (each for each in steps if each.verdict in attention)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for heading in ("DUT", "Channel", "Test", "Verdict"):
        table.add_column(heading, no_wrap=True)
    table.add_column("Closest to its limit, or why", overflow="fold")
    for step in islice(steps, _MOST_ROWS):
        planned = step.planned
        test = f"{planned.test} {wording.variables_text(planned)}".rstrip()
        cells = map(wording.printable, (planned.dut, str(planned.channel), test))
        table.add_row(*cells, verdict_text(wording.verdict_word(step)), _gist(step))
    if table.row_count:
        say(console, "")
        say(console, table)
    if next(steps, None):
        say(console, "… and more in the report.")
    status = run.status
    simulated = " (SIMULATED)" * run.header.simulated
    summary = ("\nVerdict: ", verdict_text(status.verdict), f"{simulated}. ", tally(status.counts))
    say(console, Text.assemble(*summary, f"; bench time {wording.duration(status.bench_time_s)}"))
