"""Strict readers of replies. Each raises ValueError for anything that it does not expect."""

import re

from instruments.roles import Identity

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_ERROR = re.compile(r'([+-]?\d+)\s*,\s*"(.*)"', re.ASCII)
_FIELD = re.compile(r'(?:"[^"]*"|[^;"])+')
_NO_NUMBER = 9e37  # 9.9E37 stands for infinity and 9.91E37 for no number


def reading(reply: str) -> float | None:
    """A number, or None where the instrument says that it has none."""
    if not _NUMBER.fullmatch(reply.strip()):
        raise ValueError(reply)
    value = float(reply)
    return None if abs(value) > _NO_NUMBER or value == -999 else value


def number(reply: str) -> float:
    value = reading(reply)
    if value is None:
        raise ValueError(reply)
    return value


def whole(reply: str) -> int:
    value = number(reply)
    if not value.is_integer():
        raise ValueError(reply)
    return int(value)


def flag(reply: str) -> bool:
    word = reply.strip().upper()
    if word not in ("0", "+0", "OFF", "1", "+1", "ON"):
        raise ValueError(reply)
    return word in ("1", "+1", "ON")


def done(reply: str) -> None:
    """The reply to *OPC?."""
    if not flag(reply):
        raise ValueError(reply)


def error_entry(reply: str) -> str | None:
    """An entry of the error queue as `text (code)`, or None when the queue is empty."""
    found = _ERROR.fullmatch(reply.strip())
    if not found:
        raise ValueError(reply)
    return f"{found[2]} ({found[1]})" if int(found[1]) else None


def split(reply: str) -> list[str]:
    """The replies to queries that were sent in one message."""
    parts = _FIELD.findall(reply)
    if not parts or ";".join(parts) != reply:
        raise ValueError(reply)
    return parts


def fields(reply: str, count: int) -> list[str]:
    if len(parts := split(reply)) != count:
        raise ValueError(reply)
    return parts


def identity(reply: str) -> Identity:
    """The reply to *IDN?."""
    parts = [part.strip(' "') for part in reply.split(",", 3)]
    if len(parts) < 2 or not all(parts[:2]) or not reply.isprintable():
        raise ValueError(reply)
    return Identity(*parts)
