"""A clock that the bench serves. Its commands name moments, so a repeat changes nothing."""

from instruments.served.part import ServedPart, quoted
from instruments.visa import replies


def _seconds(reply: str) -> float:
    # The second field shows that the first came whole.
    seconds, complete = replies.fields(reply, 2)
    replies.done(complete)
    return replies.number(seconds)


class ServedClock(ServedPart):
    def now_s(self) -> float:
        return self.link.retrying(lambda: self.link.ask("CLOCK:NOW?;*OPC?", _seconds))

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            self._command(f"CLOCK:SLEEP:UNTIL {self.now_s() + seconds:.9f}", seconds)

    def mark(self, label: str) -> None:
        self._command(f"CLOCK:MARK {quoted(label)}")

    def _command(self, command: str, busy_s: float = 0.0) -> None:
        self.link.retrying(lambda: self.link.ask(f"{command};*OPC?", replies.done, busy_s=busy_s))
