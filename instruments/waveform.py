"""Baseband samples, kept sparse: a 12 s pulse train is a few short snippets."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.complex64]


@dataclass(frozen=True, eq=False)
class Snippet:
    start: int  # index of the first sample
    samples: Samples

    @property
    def stop(self) -> int:
        return self.start + len(self.samples)


@dataclass(frozen=True, eq=False)
class Waveform:
    """Zeros, but for the snippets, which are in order and never overlap.

    Magnitude 1 is a pulse's flat top, and leaves a source at the level of its carrier.
    """

    rate_hz: float
    length: int
    snippets: tuple[Snippet, ...]

    @property
    def duration_s(self) -> float:
        return self.length / self.rate_hz
