"""Starting and resuming a run: from files to a folder of results."""

import itertools
import re
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from bench.assembly import OpenBench, open_bench
from bench.assembly.interrupts import Interrupts
from bench.assembly.readiness import Schedule, Survey, require_operator
from bench.assembly.simulated import served
from bench.plan.bench_file import Bench, load_bench
from bench.plan.plan_file import Plan, load_plan
from bench.plan.selection import Selection
from bench.report.outputs import LiveReport, write_outputs
from bench.runner import header
from bench.runner.loop import StepLoop
from bench.store.reader import read_run
from bench.store.records import Invocation, PlannedStep, RunHeader, StepRecord
from bench.store.writer import (
    RunWriter,
    StoreFull,
    create_store,
    hold_folder,
    refuse_existing_run,
)
from instruments.console import ConsoleOperator
from instruments.errors import BadInput
from instruments.files.sources import Sources
from procedures.results import Verdict


class Progress:
    """Told how the run goes. This one shows nothing."""

    def showing(
        self, run: RunHeader, folder: Path, survey: Survey
    ) -> AbstractContextManager[object]:
        return nullcontext()

    def paused(self) -> AbstractContextManager[object]:
        return nullcontext()

    def step_started(self, step: PlannedStep, expected_s: float) -> None:
        pass

    def step_ended(self, record: StepRecord) -> None:
        pass


@dataclass(frozen=True)
class Conduct:
    """How a run is carried out. None of it changes a result."""

    progress: Progress = field(default_factory=Progress)
    attended: bool | None = None  # None: where standard input is a terminal
    until: datetime | None = None
    stop_on_fail: bool = False
    html: bool = True
    simulated_only: bool = False  # refuse a real bench


@dataclass(frozen=True)
class Ending:
    folder: Path
    stop_reason: str | None  # None where every step was taken
    signalled: bool = False


@dataclass(frozen=True)
class Ready:
    """A bench that is open, and that can run the steps."""

    schedule: Schedule
    opened: OpenBench
    interrupts: Interrupts
    survey: Survey


@contextmanager
def make_ready(
    plan: Plan,
    purpose: str,
    *,
    selections: Sequence[Selection] = (),
    attended: bool | None = None,
    resuming: Path | None = None,
) -> Iterator[Ready]:
    """Check the files, open the bench, and check again with it. Nothing is transmitted."""
    duts = list(plan.duts.values())
    with Interrupts().installed() as interrupts, served(plan.bench, duts, plan.seed) as bench:
        schedule = Schedule(plan, bench, selections)

        def steps() -> Iterator[PlannedStep]:
            return _pending(resuming) if resuming else schedule.steps()

        with interrupts.allowed():
            bench.require_enclosure()
            if not schedule.survey(steps()).steps and not resuming:
                raise BadInput("no step of the plan matches the selection", plan.file.name)
        with open_bench(bench, duts, ConsoleOperator(attended), interrupts, purpose) as opened:
            with interrupts.allowed():
                survey = schedule.survey(steps(), opened)
            yield Ready(schedule, opened, interrupts, survey)


def _pending(folder: Path) -> Iterator[PlannedStep]:
    with read_run(folder) as run:
        yield from (each.planned for each in run.steps() if each.verdict is Verdict.NOT_RUN)


def start_run(
    plan: Plan,
    out: Path | None,
    conduct: Conduct,
    selections: Sequence[Selection] = (),
) -> Ending:
    if out:
        refuse_existing_run(out)
    purpose = f"running '{plan.name}'" + (f" into {out.resolve()}" if out else "")
    with make_ready(plan, purpose, selections=selections, attended=conduct.attended) as ready:
        require_operator(ready.survey, ready.opened.operator.present)
        run = header.describe(ready.schedule, ready.opened)
        if conduct.simulated_only and not run.simulated:
            raise BadInput("the plan asks for a simulated bench, and this one is real")
        folder = out or _new_folder(plan.name)
        with hold_folder(folder):
            sources = plan.file.sources
            invocation = Invocation(plan.file.name, plan.bench_override, str(sources.base))
            create_store(folder, run, invocation, sources.files, ready.schedule.steps())
            ending = _carry_out(ready, run, folder, conduct)
    write_outputs(folder, html=conduct.html)
    return ending


def resume_run(
    folder: Path, conduct: Conduct, bench: str | None = None, allow_changes: bool = False
) -> Ending:
    """`bench` gives new addresses only: the paths and calibration stay the stored ones."""
    with read_run(folder) as stored:
        run, invocation, files = stored.header, stored.invocation, stored.input_files()
    with hold_folder(folder):
        ending = Ending(folder, None)
        if any(True for _ in _pending(folder)):
            sources = Sources(files, Path(invocation.folder))
            plan = load_plan(sources.read(invocation.plan), invocation.bench, run.seed)
            plan = _readdressed(plan, bench) if bench else plan
            purpose = f"resuming {folder.resolve()}"
            with make_ready(plan, purpose, attended=conduct.attended, resuming=folder) as ready:
                require_operator(ready.survey, ready.opened.operator.present)
                found = header.describe(ready.schedule, ready.opened)
                run = header.continued(run, found, allow_changes)
                ending = _carry_out(ready, run, folder, conduct, resumed=True)
        else:
            _close_finished(folder)
    write_outputs(folder, html=conduct.html)
    return ending


def _close_finished(folder: Path) -> None:
    """For a run that was killed between its last step and its end."""
    with read_run(folder) as stored:
        finished = stored.status.state == "finished"
    if not finished:
        with closing(RunWriter(folder)) as writer:
            writer.set_state("finished")


def _readdressed(plan: Plan, name: str) -> Plan:
    moved = load_bench(name, Sources())
    if not isinstance(plan.bench, Bench) or not isinstance(moved, Bench):
        raise BadInput("--bench gives new addresses for a run that was started on a bench file")
    spec = plan.bench.spec.model_copy(update={"instruments": moved.spec.instruments})
    return replace(plan, bench=Bench(spec, moved.file, moved.tree))


def _carry_out(
    ready: Ready, run: RunHeader, folder: Path, conduct: Conduct, resumed: bool = False
) -> Ending:
    opened, interrupts, progress = ready.opened, ready.interrupts, conduct.progress

    @contextmanager
    def pause() -> Iterator[None]:
        with interrupts.untimed(), progress.paused():
            yield

    opened.operator.pause = pause
    opened.log.attach(folder)
    # After a stop, no one knows what is plugged in.
    if len(ready.survey.hook_ups) == 1 and not (resumed and opened.operator.present):
        opened.cabling.assume(*ready.survey.hook_ups)
    if conduct.until:
        interrupts.stop_at(conduct.until.timestamp(), f"it reached --until {conduct.until:%H:%M}")
    with (
        closing(RunWriter(folder)) as writer,
        progress.showing(run, folder, ready.survey),
        LiveReport(folder) if conduct.html else nullcontext(),
    ):
        try:
            if resumed:
                writer.note(None, "resume", f"resumed with {ready.survey.steps} steps to go")
                writer.amend_header(run)
        except StoreFull as full:
            return Ending(folder, str(full))
        loop = StepLoop(ready.schedule.tasks, opened, writer, interrupts, progress)
        return Ending(folder, loop.run(conduct.stop_on_fail), interrupts.signalled)


def _new_folder(plan_name: str) -> Path:
    slug = re.sub(r"[\W_]+", "-", plan_name.lower()).strip("-")[:40]
    stem = f"{datetime.now():%Y%m%d-%H%M%S}-{slug}".rstrip("-")
    for count in itertools.count(1):
        folder = Path("results", stem if count == 1 else f"{stem}-{count}")
        try:
            folder.mkdir(parents=True)
        except FileExistsError:
            if folder.parent.is_dir():
                continue
        except OSError:
            pass  # holding the folder says why
        break
    return folder
