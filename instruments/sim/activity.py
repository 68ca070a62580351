"""What was on the air, and when: the record that the simulated receivers read.

Times are seconds of virtual time. A stretch that is still going on stops at infinity.
"""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from instruments.channel import Channel
from instruments.waveform import Waveform

# A sweep looks back only a little way, and a night's run must not grow.
REMEMBERED_STRETCHES = 64
REMEMBERED_WAVEFORMS = 8


@dataclass(frozen=True)
class Bursts:
    """Bursts that begin at `origin_s` + k × `period_s`, as far as they lie from start to stop."""

    start_s: float
    stop_s: float
    origin_s: float
    period_s: float
    length_s: float  # equal to the period where the transmission never pauses

    @property
    def duty(self) -> float:
        return self.length_s / self.period_s

    def on_time_s(self, times_s: ArrayLike) -> NDArray[np.float64]:
        """Time spent sending up to each moment. Its `np.diff` is the air time in each bin."""
        within = np.clip(np.asarray(times_s, dtype=np.float64), self.start_s, self.stop_s)
        return self._since_origin_s(within) - self._since_origin_s(np.asarray(self.start_s))

    def is_on(self, times_s: ArrayLike) -> NDArray[np.bool_]:
        times = np.asarray(times_s, dtype=np.float64)
        in_burst = (times - self.origin_s) % self.period_s <= self.length_s
        return (times >= self.start_s) & (times < self.stop_s) & in_burst

    def between(self, start_s: float, stop_s: float) -> "Bursts | None":
        start_s, stop_s = max(start_s, self.start_s), min(stop_s, self.stop_s)
        return replace(self, start_s=start_s, stop_s=stop_s) if start_s < stop_s else None

    def _since_origin_s(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        periods, rest_s = np.divmod(times_s - self.origin_s, self.period_s)
        return np.asarray(periods * self.length_s + np.minimum(rest_s, self.length_s))


@dataclass(frozen=True)
class Transmission:
    """One station's signal over a stretch of time. Two of them never send at the same moment."""

    bursts: Bursts
    channel: Channel  # as tuned, with both segments of 80+80
    ports: tuple[int, ...]
    carrier: bool = False  # unmodulated
    segment: int | None = None  # only that half of 80+80 is sent
    below_db: float = 0.0  # under the DUT's full power: TPC, or the weaker companion
    companion: bool = False  # the peer's, which has the DUT's spectrum but none of its spurs

    @property
    def centres_mhz(self) -> tuple[float, ...]:
        """The centres of the segments that are sent."""
        centres = self.channel.centres_mhz
        return centres if self.segment is None else (centres[self.segment],)


def clipped(sent: Iterable[Transmission], start_s: float, stop_s: float) -> list[Transmission]:
    cuts = ((each, each.bursts.between(start_s, stop_s)) for each in sent)
    return [replace(each, bursts=bursts) for each, bursts in cuts if bursts]


class Station(Protocol):
    """A DUT with its companion, as a receiver meets it."""

    def transmissions(self, start_s: float, stop_s: float) -> list[Transmission]:
        """What it sent in that time, cut to it; for the future, what it will if left alone."""

    def receiving(self, at_s: float) -> bool:
        """Whether its receiver is on, so that its `rx_spurs` show."""


@dataclass(frozen=True)
class Carrier:
    """A steady tone. Its level is the true one where its path begins, after any attenuator."""

    start_s: float
    stop_s: float
    frequency_hz: float
    level_dbm: float


@dataclass(frozen=True)
class Playback:
    """A waveform sent once. Magnitude 1 has `level_dbm`, taken where a carrier's is."""

    start_s: float
    centre_hz: float
    level_dbm: float
    waveform: Waveform

    @property
    def stop_s(self) -> float:
        return self.start_s + self.waveform.duration_s


@dataclass
class Output:
    """What one source has sent."""

    _carriers: deque[Carrier] = field(default_factory=lambda: deque(maxlen=REMEMBERED_STRETCHES))
    _played: deque[Playback] = field(default_factory=lambda: deque(maxlen=REMEMBERED_WAVEFORMS))

    @property
    def on(self) -> bool:
        """Whether a carrier is going on."""
        return bool(self._carriers) and self._carriers[-1].stop_s == math.inf

    def carriers(self, start_s: float, stop_s: float) -> list[Carrier]:
        return [each for each in self._carriers if each.start_s < stop_s and each.stop_s > start_s]

    def playbacks(self, start_s: float, stop_s: float) -> list[Playback]:
        return [each for each in self._played if each.start_s < stop_s and each.stop_s > start_s]

    def start_carrier(self, at_s: float, frequency_hz: float, level_dbm: float) -> None:
        self.stop_carrier(at_s)
        self._carriers.append(Carrier(at_s, math.inf, frequency_hz, level_dbm))

    def stop_carrier(self, at_s: float) -> None:
        if self.on:
            self._carriers[-1] = replace(self._carriers[-1], stop_s=at_s)

    def play(self, playback: Playback) -> None:
        self._played.append(playback)
