"""A plan and its bench, opened and checked: what `check`, `run` and `resume` start from."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from bench.assembly import OpenBench, open_bench
from bench.assembly.cabling import instruction
from bench.assembly.interrupts import Interrupts
from bench.assembly.readiness import Schedule, Survey
from bench.assembly.simulated import served
from bench.plan.plan_file import Plan
from bench.plan.selection import Selection
from bench.store.reader import read_run
from bench.store.records import PlannedStep
from instruments.console import ConsoleOperator
from instruments.errors import BadInput
from procedures.results import Verdict

_MOST_DUTIES = 4


@dataclass(frozen=True)
class Ready:
    schedule: Schedule
    opened: OpenBench
    interrupts: Interrupts
    survey: Survey

    def require_operator(self) -> None:
        duties = list(self.survey.operator_duties)
        if duties and not self.opened.operator.present:
            listed = " ".join(f"({at}) {duty}" for at, duty in enumerate(duties[:_MOST_DUTIES], 1))
            more = f" And {len(duties) - _MOST_DUTIES} more." * (len(duties) > _MOST_DUTIES)
            raise BadInput(
                f"this run is unattended, but needs an operator: {listed}{more} "
                "Run it in a terminal (or with --attended), or automate those parts"
            )


@contextmanager
def make_ready(
    plan: Plan,
    purpose: str,
    interrupts: Interrupts,
    *,
    selections: Sequence[Selection] = (),
    attended: bool | None = None,
    resuming: Path | None = None,
) -> Iterator[Ready]:
    """Check the files, open the bench, and check again with it. Nothing is transmitted."""
    duts, operator = list(plan.duts.values()), ConsoleOperator(attended)
    with served(plan.bench, duts, plan.seed) as bench:
        schedule = Schedule(plan, bench, selections)

        def steps() -> Iterator[PlannedStep]:
            return _stored(resuming, Verdict.NOT_RUN) if resuming else schedule.steps()

        with interrupts.allowed():
            bench.require_enclosure()
            if not schedule.survey(steps()).steps:
                raise BadInput("no step of the plan matches the selection", plan.file.name)
        with open_bench(bench, duts, operator, interrupts, purpose) as opened:
            with interrupts.allowed():
                survey = schedule.survey(steps(), opened)
                # After a stop, or for a part of a plan, any of its hook-ups may be plugged in.
                unsure = operator.present and bool(resuming or selections)
                if resuming and len(survey.hook_ups) == 1:
                    unsure = unsure or schedule.replugs(_stored(resuming, *Verdict))
            if unsure or len(survey.hook_ups) > 1:
                survey.operator_duties |= dict.fromkeys(map(instruction, survey.hook_ups))
            elif survey.hook_ups:
                (survey.assumed,) = survey.hook_ups
                opened.cabling.assume(survey.assumed)
            yield Ready(schedule, opened, interrupts, survey)


def _stored(folder: Path, *verdicts: Verdict) -> Iterator[PlannedStep]:
    with read_run(folder) as run:
        yield from (each.planned for each in run.steps() if each.verdict in verdicts)
