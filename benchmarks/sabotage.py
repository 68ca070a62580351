"""Breaks a copy of the product, one fault at a time, to see that the tests notice each.

Run as `python -m benchmarks.sabotage [NAME…]`. The faults are in sabotage.yaml.
"""

import argparse
import importlib.util
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple
from xml.etree import ElementTree

import yaml

ROOT = Path(__file__).parent.parent
_NOT_COPIED = shutil.ignore_patterns(".*", "__pycache__", "results", "dist")
_LOG = "pytest.log"
_TIME_LIMIT_S = 1800
# Any test would trip over these, so they say nothing of what it checks.
_DOES_NOT_RUN = re.compile(r"\b(Import|ModuleNotFound|Syntax|Indentation|Name|UnboundLocal)Error\b")


@dataclass(frozen=True)
class Fault:
    name: str
    file: str
    text: str
    by: str
    tests: Sequence[str]

    def applied_in(self, root: Path) -> str:
        """The file's text with the fault. Raises ValueError, or OSError without the file."""
        sound = (root / self.file).read_text("utf-8")
        if (count := sound.count(self.text)) != 1:
            raise ValueError(f"{self.file} holds {self.text!r} {count} times, and not once")
        broken = sound.replace(self.text, self.by)
        try:
            compile(broken, self.file, "exec") if self.file.endswith(".py") else yaml.compose(
                broken
            )
        except (SyntaxError, yaml.YAMLError) as error:
            raise ValueError(f"the fault leaves {self.file} unreadable: {error}") from error
        return broken


class Result(NamedTuple):
    """What a run of the tests says of a fault. The sound tree must survive."""

    outcome: Literal["caught", "SURVIVED", "ERROR"]
    detail: str = ""


def load_faults() -> list[Fault]:
    entries = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text("utf-8"))
    return [Fault(**entry) for entry in entries]


@contextmanager
def copy_of(root: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="sabotage-", ignore_cleanup_errors=True) as folder:
        yield Path(shutil.copytree(root, Path(folder).resolve() / "tree", ignore=_NOT_COPIED))


def _environment(copy: Path) -> dict[str, str]:
    """PYTHONPATH outranks an editable install, in pytest and in every process that it starts."""
    paths = filter(None, (str(copy), os.environ.get("PYTHONPATH")))
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths), "PYTEST_ADDOPTS": ""}


def imports_itself(copy: Path) -> bool:
    """Asked from another folder, as by a test's subprocess."""
    script = "import bench, configs, instruments, procedures, wlanbench\n"
    script += "for each in bench, configs, instruments, procedures, wlanbench: print(each.__file__)"
    files = subprocess.check_output(
        [sys.executable, "-c", script], cwd=copy.parent, env=_environment(copy), text=True
    )
    return all(Path(each).is_relative_to(copy) for each in files.splitlines())


def run_tests(copy: Path, tests: Sequence[str]) -> Result:
    report, log = copy.with_name("report.xml"), copy.with_name(_LOG)
    report.unlink(missing_ok=True)
    command = [sys.executable, "-m", "pytest", "-qx", "--tb=short", f"--junitxml={report}"]
    command += [f"--basetemp={copy.with_name('temp')}", *tests]
    try:
        with log.open("wb") as out:
            status = subprocess.call(
                command,
                cwd=copy,
                env=_environment(copy),
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=out,
                timeout=_TIME_LIMIT_S,
            )
    except subprocess.TimeoutExpired:
        return Result("ERROR", f"the tests did not end within {_TIME_LIMIT_S} s")
    if status not in (0, 1) or not report.exists():
        last_words = log.read_text("utf-8", "replace").strip()[-400:]
        return Result("ERROR", f"pytest ended with status {status}: {last_words}")
    return _read_report(report)


def _read_report(report: Path) -> Result:
    cases = list(ElementTree.parse(report).iter("testcase"))
    for case in cases:
        for problem in (*case.iter("failure"), *case.iter("error")):
            module = case.get("classname", "").replace(".", "/")
            test, message = f"{module}.py::{case.get('name')}", problem.get("message", "")
            if problem.tag == "error" or _DOES_NOT_RUN.search(f"{message} {problem.text}"):
                return Result("ERROR", f"{test} could not run: {message[:400]}")
            return Result("caught", test)
    skipped = sum(case.find("skipped") is not None for case in cases)
    if skipped == len(cases):
        return Result("ERROR", "every test was skipped")
    return Result("SURVIVED", f"{len(cases) - skipped} tests passed, {skipped} skipped")


def _rewrite(path: Path, text: str) -> None:
    """Bytecode is trusted by its source's size and whole second, which a fault may leave alike."""
    path.write_text(text, "utf-8")
    Path(importlib.util.cache_from_source(str(path))).unlink(missing_ok=True)


def try_fault(copy: Path, fault: Fault) -> Result:
    try:
        broken = fault.applied_in(copy)
    except (ValueError, OSError) as error:
        return Result("ERROR", str(error))
    path = copy / fault.file
    sound = path.read_text("utf-8")
    _rewrite(path, broken)
    try:
        return run_tests(copy, fault.tests)
    finally:
        _rewrite(path, sound)


def _chosen_faults() -> list[Fault]:
    faults = {fault.name: fault for fault in load_faults()}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sabotage", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="every fault unless given")
    names = parser.parse_args().names
    if unknown := [name for name in names if name not in faults]:
        parser.error(f"there is no fault {', '.join(unknown)}. The faults: {', '.join(faults)}")
    return [faults[name] for name in dict.fromkeys(names or faults)]


def main() -> int:
    faults, start_s = _chosen_faults(), time.monotonic()
    outcomes = Counter[str]()
    with copy_of(ROOT) as copy:
        if not imports_itself(copy):
            sys.exit("Python imports the product from elsewhere than the copy")
        sound = run_tests(copy, sorted({test for fault in faults for test in fault.tests}))
        if sound.outcome != "SURVIVED":
            print(copy.with_name(_LOG).read_text("utf-8", "replace"))
            sys.exit(f"The tests do not pass even without a fault: {sound.detail}")
        print(f"Without a fault: {sound.detail} ({time.monotonic() - start_s:.0f} s)", flush=True)
        for fault in faults:
            began_s = time.monotonic()
            outcome, detail = try_fault(copy, fault)
            outcomes[outcome] += 1
            taken_s = time.monotonic() - began_s
            print(f"{outcome:8} {fault.name:34} {taken_s:3.0f} s  {detail}", flush=True)
    print(
        f"{outcomes['caught']} of {len(faults)} faults caught, {outcomes['SURVIVED']} survived, "
        f"{outcomes['ERROR']} in error ({time.monotonic() - start_s:.0f} s)"
    )
    return outcomes["caught"] != len(faults)


if __name__ == "__main__":
    sys.exit(main())
