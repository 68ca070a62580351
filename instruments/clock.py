"""The clock of a real bench."""

import time
from collections.abc import Callable


class RealClock:
    def __init__(self, log: Callable[[str, str], None] = lambda role, line: None) -> None:
        self._log = log

    def now_s(self) -> float:
        return time.perf_counter()

    def sleep(self, seconds: float) -> None:
        time.sleep(max(seconds, 0.0))

    def mark(self, label: str) -> None:
        self._log("clock", label)
