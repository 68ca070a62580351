"""Running part of a plan: `--only`, and the steps that did not pass in an earlier run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from bench.plan.plan_file import Plan
from bench.plan.steps import step_label
from bench.store.reader import read_run
from bench.store.records import PlannedStep
from instruments.errors import BadInput
from instruments.files.model import suggestion
from instruments.files.text import folded
from procedures.results import Verdict

_UNPASSED = (Verdict.FAIL, Verdict.ERROR, Verdict.INCONCLUSIVE)


@dataclass(frozen=True)
class Selection:
    """The report carries `statement`, so that a part is never taken for the whole."""

    admits: Callable[[PlannedStep], bool]
    statement: str


def _facets(step: PlannedStep) -> dict[str, set[str]]:
    own = {
        "test": {step.test},
        "dut": {step.dut},
        "centre": {f"{centre:g}" for centre in step.channel.centres_mhz},
        "width": {step.channel.width_label},
        "band": {step.band, *step.band.split("+")},
    }
    facets = {name: {value} for name, value in step.variables.items()} | own
    return {key: set(map(folded, values)) for key, values in facets.items()}


def only(terms: Sequence[str], plan: Plan) -> Selection:
    """Terms such as `obw,power` or `centre=5260`. Values of one key add up; keys narrow."""
    keys = ["test", "dut", "centre", "width", "band", *plan.spec.sweep]
    planned = [each.method.name for each in plan.tests]
    wanted: dict[str, set[str]] = {}
    for term in terms:
        key, _, values = term.rpartition("=")
        key = key or "test"
        if key not in keys:
            raise BadInput(f"--only {term}: unknown key '{key}'; {suggestion(key, keys)}")
        wanted.setdefault(key, set()).update(map(folded, values.split(",")))
    for name in wanted.get("test", set()).difference(planned):
        raise BadInput(f"--only: the plan has no test '{name}'; {suggestion(name, planned)}")

    def admits(step: PlannedStep) -> bool:
        facets = _facets(step)
        return all(values & facets[key] for key, values in wanted.items())

    return Selection(admits, f"Only part of the plan was run: {' and '.join(terms)}.")


def unpassed_in(folder: Path) -> Selection:
    with read_run(folder) as run:
        labels = {step_label(0, each.planned) for each in run.steps() if each.verdict in _UNPASSED}
        earlier = f"{folder.resolve().name} of {run.header.started_at}"
    if not labels:
        raise BadInput("no step of that run is FAIL, ERROR or INCONCLUSIVE", str(folder))
    return Selection(
        lambda step: step_label(0, step) in labels,
        f"This run measures again the steps that did not pass in the run {earlier}. "
        "That run's verdicts stand.",
    )
