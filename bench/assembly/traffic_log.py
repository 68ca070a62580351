"""The log of what was said to each instrument."""

import time
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import TextIO

FILE_NAME = "scpi.log"


class TrafficLog:
    """It never raises, since a full disk must not keep a source from being turned off."""

    def __init__(self) -> None:
        self.failure: OSError | None = None
        self._early: deque[str] = deque(maxlen=10_000)  # from before the run had a folder
        self._file: TextIO | None = None

    def write(self, role: str, line: str) -> None:
        self._put(f"{time.time():.3f} {role} {line}\n")

    def attach(self, folder: Path) -> None:
        try:
            self._file = (folder / FILE_NAME).open("a", encoding="utf-8", errors="replace")
        except OSError as error:
            self.failure = error
        self._put("".join(self._early))

    def _put(self, text: str) -> None:
        try:
            self._file.write(text) if self._file else self._early.append(text)
        except OSError as error:
            self.failure = error

    def flush(self) -> None:
        try:
            if self._file:
                self._file.flush()
        except OSError as error:
            self.failure = error

    def close(self) -> None:
        file, self._file = self._file, None
        with suppress(OSError):
            if file:
                file.close()
