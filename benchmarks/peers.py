"""A peer's own environment, so that its dependencies never meet ours."""

import subprocess
import sys
import venv
from pathlib import Path

FOLDER = Path(__file__).parent.parent / ".peers"


def peer_python(package: str) -> Path:
    """The interpreter of a venv that holds that package and nothing of ours."""
    home = FOLDER / package
    python = home / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    if not (home / "installed").exists():
        venv.create(home, with_pip=True, clear=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", package], check=True)
        (home / "installed").touch()
    return python
