"""Decibels and watts."""

import math

_LEAST = 1e-30


def from_db(level_db: float) -> float:
    """A power ratio, or milliwatts from dBm."""
    return math.pow(10, level_db / 10)


def to_db(ratio: float) -> float:
    """Decibels, or dBm from milliwatts. Nothing at all is -300."""
    return 10 * math.log10(max(ratio, _LEAST))
