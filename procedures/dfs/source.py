"""The radar source: its sample rate, its levels, and sending a group of pulses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from instruments.errors import BadInput, SendSpoiled
from instruments.roles import SourceAbilities, Tuning
from procedures.dfs.level import Level, check_reach, closed_loop, set_level
from procedures.dfs.part import Part
from procedures.radar.draw import Pulse
from procedures.radar.fit import band_range_hz
from procedures.radar.signal import Signal
from procedures.radar.synthesis import synthesise
from procedures.results import CannotTell
from procedures.rig import Rig

_USUAL_RATE_HZ = 20e6
_RATE_STEP_HZ = 10e6  # a multiple makes every width of the tables a whole number of samples
_OVERSAMPLING = 1.25
_LEVEL_HOLDS_HZ = 5e6  # on each side of where it was set
_BLANK_US = 30e3
_BURST_GAP_US = 20e3  # a longer gap is waited out, where the source's memory is limited


def choose_rate_hz(abilities: SourceAbilities, signal: Signal, channel_hz: float = 20e6) -> float:
    """The rate that holds the whole signal, or the nearest that the source has."""
    band_hz = max(band_range_hz(signal)[1], channel_hz if signal.hops else 0.0)
    rate_hz = math.ceil(band_hz * _OVERSAMPLING / _RATE_STEP_HZ) * _RATE_STEP_HZ
    rate_hz = max(rate_hz, _USUAL_RATE_HZ, abilities.min_rate_hz)
    return min(rate_hz, abilities.max_rate_hz)


@dataclass(frozen=True)
class Sent:
    """When a group left, on the bench's clock. A source tells its end only between two times."""

    pulses: Sequence[Pulse]
    called_s: float
    earliest_end_s: float
    latest_end_s: float


class Source:
    def __init__(self, rig: Rig, part: Part) -> None:
        self._rig = rig
        self._part = part
        self._levels: list[tuple[float, float, Level]] = []  # with the rate and level asked for
        self._applied: tuple[Tuning, float | None] | None = None

    def rate_hz(self, signal: Signal) -> float:
        rig = self._rig
        if rig.radar_levels and not (closed_loop(rig) or rig.radar.abilities.calibrated):
            return rig.radar_levels.rate_hz  # the calibration holds for no other
        return choose_rate_hz(rig.radar.abilities, signal, self._part.channel.width_hz)

    def bandwidth_hz(self, signal: Signal, rate_hz: float | None = None) -> float:
        return min(rate_hz or self.rate_hz(signal), self._rig.radar.abilities.max_bandwidth_hz)

    def check(self, signal: Signal, level_dbm: float) -> None:
        """Refuse what the source cannot send. Nothing is transmitted."""
        part, band_hz = self._part, self.bandwidth_hz(signal)
        least_hz, whole_hz = band_range_hz(signal)
        if band_hz < least_hz:
            raise BadInput(
                f"the radar source's sample rate and band ({band_hz / 1e6:g} MHz) are too low for "
                f"{signal.id}, which needs {least_hz / 1e6:g} MHz, and {whole_hz / 1e6:g} MHz to "
                "be sent whole"
            )
        for side in (-1, 0, 1):
            edge_hz = part.channel.centre_hz + side * part.channel.width_hz / 2
            moves = signal.bursts and signal.bursts.at_edges
            at_hz = edge_hz if moves else part.radar_mhz * 1e6
            check_reach(self._rig, at_hz, level_dbm, part.options.port)
        most = self._rig.radar.abilities.max_samples
        piece_s = signal.pulses.max * signal.period_range_us[1] / 1e6
        samples = (piece_s if signal.bursts else signal.longest_s) * self.rate_hz(signal)
        if most is not None and samples > most:
            raise BadInput(
                f"{signal.id} takes {samples:.3g} samples, and the radar source holds {most}; "
                "use a source with more memory, or one that streams"
            )

    def known_level(self, signal: Signal, centre_mhz: float, level_dbm: float) -> Level | None:
        wanted, centre_hz = (self.rate_hz(signal), level_dbm), centre_mhz * 1e6
        for *asked, level in self._levels:
            if (
                tuple(asked) == wanted
                and abs(level.tuning.centre_hz - centre_hz) <= _LEVEL_HOLDS_HZ
            ):
                return replace(level, tuning=replace(level.tuning, centre_hz=centre_hz))
        return None

    def new_level(self, signal: Signal, centre_mhz: float, level_dbm: float) -> Level:
        """The DUT and the companion must be silent."""
        part, rate_hz, self._applied = self._part, self.rate_hz(signal), None
        clear_hz = part.channel.width_hz + 2 * abs(centre_mhz - part.channel.centre_mhz) * 1e6
        try:
            level = set_level(
                self._rig, centre_mhz * 1e6, rate_hz, level_dbm, clear_hz, part.options.port
            )
        except BadInput as error:
            raise CannotTell(error.message) from error
        self._levels.append((rate_hz, level_dbm, level))
        return level

    def load(self, level: Level, pulses: Sequence[Pulse], least_us: float = _BLANK_US) -> None:
        """Do the slow work, so that `fire` starts at once. No pulses make a blank."""
        rig, wanted = self._rig, (level.tuning, level.attenuation_db)
        if self._applied != wanted:
            self._applied = None
            if level.attenuation_db is not None:
                rig.attenuator.set_db(level.attenuation_db)
            rig.radar.tune(level.tuning)
        self._applied = None  # until the send is known to have gone well
        self._level, self._pulses = level, pulses
        self._pieces = self._split(pulses) if pulses else [pulses]
        self._load_piece(self._pieces[0], 0.0 if pulses else least_us)

    def fire(self) -> Sent:
        rig, origin_us = self._rig, self._origin_us(self._pieces[0])
        called_s = fired_s = rig.clock.now_s()
        rig.radar.fire()
        for piece in self._pieces[1:]:
            self._load_piece(piece)
            due_s = called_s + (piece[0].start_us - origin_us) / 1e6
            rig.clock.sleep(max(0.0, due_s - rig.clock.now_s()))
            fired_s = rig.clock.now_s()
            if fired_s - due_s > self._pulses[-1].end_us / 1e6 / len(self._pieces):
                raise SendSpoiled(
                    f"a burst left {fired_s - due_s:.2f} s late: uploads are too slow"
                )
            rig.radar.fire()
        last = self._pieces[-1]
        length_s = (last[-1].end_us - self._origin_us(last)) / 1e6 if last else 0.0
        self._applied = (self._level.tuning, self._level.attenuation_db)
        return Sent(last, called_s, fired_s + length_s, max(fired_s + length_s, rig.clock.now_s()))

    def _split(self, pulses: Sequence[Pulse]) -> list[Sequence[Pulse]]:
        """A generator cannot hold 12 s of samples, so it gets a long train burst by burst."""
        if self._rig.radar.abilities.max_samples is None or pulses[-1].end_us < 1e6:
            return [pulses]
        piece, numbered = 0, []
        for before, pulse in zip((pulses[0], *pulses), pulses, strict=False):
            piece += pulse.start_us - before.end_us > _BURST_GAP_US
            numbered.append((piece, pulse))
        return [[each for _, each in run] for _, run in groupby(numbered, lambda each: each[0])]

    def _origin_us(self, piece: Sequence[Pulse]) -> float:
        """A generator is spared the zeros before a piece's first pulse."""
        streams = self._rig.radar.abilities.max_samples is None
        return 0.0 if streams or not piece else piece[0].start_us

    def _load_piece(self, piece: Sequence[Pulse], least_us: float = 0.0) -> None:
        if origin_us := self._origin_us(piece):
            piece = [replace(each, start_us=each.start_us - origin_us) for each in piece]
        level = self._level
        self._rig.radar.load(synthesise(piece, level.tuning.rate_hz, least_us, level.magnitude))
