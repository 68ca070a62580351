"""What a station makes of the sources' signals: a busy channel, or radar."""

import math

from instruments.channel import Channel
from instruments.sim.detector import Detector
from instruments.sim.master import Master, radar_bands_hz
from instruments.sim.truths import Truths
from instruments.sim.world import Signal, World

# A good station's, at 0 dBi.
_RADAR_THRESHOLD_DBM = -67.0
_CARRIER_SENSE_DBM = -60.0


class Senses:
    def __init__(self, world: World, place: int, gain_dbi: float, truths: Truths) -> None:
        self._world = world
        self._place = place
        self._gain_dbi = gain_dbi
        self._truths = truths

    def busy(self, channel: Channel) -> bool:
        threshold_dbm = self._or_good(self._truths.carrier_sense_dbm, _CARRIER_SENSE_DBM)
        lows_mhz = [centre - channel.width_mhz / 2 for centre in channel.centres_mhz]
        parts = [(low, low + channel.width_mhz) for low in lows_mhz]
        if self._truths.senses_primary_only:
            parts = [(lows_mhz[0], lows_mhz[0] + 20)]
        return any(
            low <= signal.frequency_hz / 1e6 <= high
            and self._world.level_at_dut_dbm(signal, self._place) > threshold_dbm
            for signal in self._world.sending()
            if signal.waveform is None
            for low, high in parts
        )

    def radar_s(self, signal: Signal, master: Master) -> float:
        """When it detects that signal: infinity if it misses it."""
        truths, level_dbm = self._truths, self._world.level_at_dut_dbm(signal, self._place)
        if not (signal.waveform and math.isfinite(level_dbm)):
            return math.inf
        detector = Detector(
            radar_bands_hz(master.channel),
            self._or_good(truths.radar_threshold_dbm, _RADAR_THRESHOLD_DBM),
            truths.min_pulse_us / 1e6,
            truths.detects_chirp,
        )
        window_s = (master.listens_from_s - signal.start_s, signal.stop_s - signal.start_s)
        end_s = detector.detect_s(signal.waveform, signal.frequency_hz, level_dbm, window_s)
        if end_s is None or self._throw("detection") >= truths.detection_probability:
            return math.inf
        return min(signal.start_s + end_s, signal.stop_s)

    def false_radar_s(self, after_s: float) -> float:
        """When it next reports radar that is not there."""
        if not (per_min := self._truths.false_radar_per_min):
            return math.inf
        return after_s - math.log1p(-self._throw("false radar")) * 60 / per_min

    def _or_good(self, truth_dbm: float | None, good_dbm: float) -> float:
        return good_dbm + self._gain_dbi if truth_dbm is None else truth_dbm

    def _throw(self, purpose: str) -> float:
        """From 0 to 1. Work that is repeated under the same mark throws the same."""
        self._world.tally(purpose, self._place)
        count = self._world.count(purpose, self._place)
        return self._world.rng(purpose, self._place, count).random()
