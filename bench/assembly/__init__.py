"""From a bench file to open instruments that are safe to use."""

from bench.assembly.open_bench import OpenBench, open_bench, open_bench_file

__all__ = ["OpenBench", "open_bench", "open_bench_file"]
