"""`wlanbench radar`."""

from bench.cli.radar.options import command

__all__ = ["command"]
