"""Runs every part, or those that are named. Each has a process of its own."""

import pkgutil
import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).parent


def parts() -> list[str]:
    """The modules that can be run; the others only support them."""
    found = []
    for module in pkgutil.iter_modules([str(FOLDER)]):
        file, package = FOLDER / f"{module.name}.py", FOLDER / module.name / "__main__.py"
        is_script = file.exists() and '\nif __name__ == "__main__":' in file.read_text("utf-8")
        if package.exists() or (is_script and not module.name.startswith("_")):
            found.append(module.name)
    return found


def main() -> int:
    wanted = sys.argv[1:] or parts()
    if unknown := set(wanted) - set(parts()):
        sys.exit(f"There is no part {', '.join(unknown)}. The parts: {', '.join(parts())}")
    failed = []
    for part in wanted:
        print(f"\n== {part}", flush=True)
        if subprocess.run([sys.executable, "-m", f"benchmarks.{part}"], check=False).returncode:
            failed.append(part)
    if failed:
        print(f"\nThese parts failed: {', '.join(failed)}")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
