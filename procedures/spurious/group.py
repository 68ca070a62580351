"""The taps that send together: their surveys added, and each suspect measured on all of them."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from instruments.trace import Floats
from procedures.analysis.spectrum import Spectrum, add_ports, sliding_power_mw
from procedures.analysis.units import from_db, to_db
from procedures.analysis.width import Band
from procedures.results import Detail, Note
from procedures.spurious.dwell import (
    DWELL_S,
    Dwell,
    attenuation_ladder,
    dwell,
    locate_hz,
    still_falling,
    truest,
)
from procedures.spurious.figures import Curve
from procedures.spurious.floor import Floors
from procedures.spurious.judge import Reading, integrated_readings, worst_points
from procedures.spurious.mask import CLOSE, Mask, overlap
from procedures.spurious.scope import Scope
from procedures.spurious.search import PEAK_CONTRAST, Region, Survey, Zone, survey, sweep_zone
from procedures.spurious.stretches import running_max, running_median, runs, summits
from procedures.uncertainty import noise_db

_PEAK_CELLS = 2
_RUN_GAP_CELLS = 100
_MEDIAN_CELLS = 4
_SURVEY_SLACK = from_db(0.5)  # a survey's noise bandwidth and scatter
_LOCATE_BANDWIDTHS = 1.6
_PINPOINT_RBW_HZ = 10e3
_NOT_BURSTING = from_db(-1.0)


@dataclass(eq=False)
class Suspect:
    """A frequency to dwell on, and what each tap read there."""

    frequency_hz: float
    region: Region
    may_be_line: bool
    found: dict[Scope, tuple[float | None, list[Dwell]]] = field(default_factory=dict)


@dataclass(eq=False)
class ZoneSuspect:
    """An integrated reading. If it matters, its frequency and its duty correction are checked."""

    reading: Reading
    zone: Zone
    dwells: dict[Scope, Dwell] = field(default_factory=dict)


@dataclass(eq=False)
class Group:
    mask: Mask
    regions: list[Region]
    zones: list[Zone]
    size: int  # how many taps
    scopes: list[Scope] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    _surveys: dict[Region, list[Survey]] = field(default_factory=dict)
    _spectra: dict[Zone, list[Spectrum]] = field(default_factory=dict)
    _suspects: list[Suspect] = field(default_factory=list)
    _zone_suspects: list[ZoneSuspect] = field(default_factory=list)

    def search(self, scope: Scope) -> None:
        self.scopes.append(scope)
        for region in self.regions:
            self._surveys.setdefault(region, []).append(survey(scope, region, self.size))
        for zone in self.zones:
            self._spectra.setdefault(zone, []).append(sweep_zone(scope, zone))

    def look_closely(self) -> None:
        """Back through the taps, from the one that is still connected."""
        for region in self.regions:
            self._suspects += self._suspects_in(region)
        for zone in self.zones:
            total = add_ports(self._spectra[zone])
            found = integrated_readings(total, self.mask, zone.band, zone.window_hz)
            self._zone_suspects += [ZoneSuspect(each, zone) for each in found]
        for scope in reversed(self.scopes):
            scope.tap.connect()
            for suspect in self._suspects:
                self._dwell_on(suspect, scope)
            for each in self._zone_suspects:
                if self._is_close(each.reading.frequency_hz, each.reading.power_mw):
                    self._check(each, scope)

    def readings(self, floors: Floors) -> list[Reading]:
        """Once the DUT is stopped, so that the analyser's floor can be read."""
        found = [self._dwelt(each, floors) for each in self._suspects]
        found += [self._integrated(each, floors) for each in self._zone_suspects]
        tap = self.scopes[0].tap
        details: dict[str, Detail] = {"port": tap.port} if tap.group else {}
        return [replace(each, details=details) for each in found]

    def hidden_bands(self) -> Iterator[Band]:
        """Wide stretches that no sweep showed to be under the limit."""
        for region in self.regions:
            most_mw = np.where(region.zoned, 0, self._most_mw(region))
            over = running_median(most_mw, _MEDIAN_CELLS) > _SURVEY_SLACK * region.allowed_mw
            yield from region.bands(over, _RUN_GAP_CELLS * region.cell_hz)

    def curves(self) -> Iterator[Curve]:
        name = f"{self.scopes[0].tap.label}: " if self.scopes[0].tap.group else ""
        cells_hz = np.concatenate([each.cells_hz for each in self.regions])
        for label, kind in (("peak search", "peaks_mw"), ("RMS", "means_mw")):
            sums = [
                sum(getattr(each, kind) for each in self._surveys[region])
                for region in self.regions
            ]
            zoned = np.concatenate([each.zoned for each in self.regions])
            powers_mw = np.concatenate(sums)
            yield name + label, cells_hz, np.where(np.isinf(powers_mw) | zoned, np.nan, powers_mw)
        if self.zones:
            frequencies_hz, powers = [], []
            for zone in self.zones:
                total = add_ports(self._spectra[zone])
                kept = (total.frequencies_hz >= zone.band.low_hz) & (
                    total.frequencies_hz <= zone.band.high_hz
                )
                frequencies_hz += [total.frequencies_hz[kept], np.array([zone.band.high_hz])]
                powers += [sliding_power_mw(total, zone.window_hz)[kept], np.array([np.nan])]
            yield (
                name + "narrow RBW, integrated",
                np.concatenate(frequencies_hz),
                np.concatenate(powers),
            )

    def _most_mw(self, region: Region) -> Floats:
        return np.asarray(np.sum([each.most_mw for each in self._surveys[region]], axis=0))

    def _suspects_in(self, region: Region) -> list[Suspect]:
        """Chosen among the RMS readings: a tap that took none in a cell is far under the limit."""
        swept = [
            np.where(np.isnan(each.means_mw), 0, each.most_mw) for each in self._surveys[region]
        ]
        powers_mw = np.sum(swept, axis=0)
        # A cell that was not swept must not make a summit of its neighbour.
        peaks = summits(powers_mw, _PEAK_CELLS, 1.0) & (
            powers_mw > PEAK_CONTRAST * running_median(powers_mw, 3 * _PEAK_CELLS)
        )
        powers_mw[region.zoned] = 0
        cells_hz = np.clip(region.cells_hz, region.cells_hz[0] + 1, region.cells_hz[-1] - 1)
        chosen = set(worst_points(self.mask, cells_hz, powers_mw, peaks))
        shares = np.nan_to_num(powers_mw / region.allowed_mw)
        close = runs(shares > CLOSE, _RUN_GAP_CELLS)
        chosen.update(run.start + int(shares[run].argmax()) for run in close)
        for piece in self.mask.pieces:
            own = piece.holds(cells_hz) & ~region.zoned
            if own.any() and not powers_mw[own].any():  # it holds nothing but the floor
                chosen.add(
                    int(np.where(own, self._most_mw(region) / region.allowed_mw, 0).argmax())
                )
        may_be_line = (running_max(peaks.astype(np.float64), 1) > 0) | (shares > CLOSE)
        return [Suspect(float(cells_hz[at]), region, may_be_line[at]) for at in sorted(chosen)]

    def _is_close(self, frequency_hz: float, power_mw: float) -> bool:
        around_hz = frequency_hz + np.array([-1e5, 0, 1e5])
        return bool(np.any(power_mw > CLOSE * self.mask.allowed_mw(around_hz)))

    def _dwell_on(self, suspect: Suspect, scope: Scope) -> None:
        bandwidth_hz = suspect.region.bandwidth_hz
        around = Band.around(suspect.frequency_hz, _LOCATE_BANDWIDTHS * bandwidth_hz)
        line_hz = locate_hz(scope, around, bandwidth_hz / 10) if suspect.may_be_line else None
        first = dwell(scope, line_hz or suspect.frequency_hz, bandwidth_hz)
        is_close = self._is_close(suspect.frequency_hz, first.burst_mw * self.size)
        rungs = attenuation_ladder(scope, first) if is_close and self.mask.carriers else [first]
        on_step = any(
            abs(each - (line_hz or 0)) < bandwidth_hz / 10 for each in self.mask.steps_hz()
        )
        if line_hz and on_step:
            line_hz = self._pinpointed_hz(scope, line_hz, bandwidth_hz / 10) or line_hz
        suspect.found[scope] = line_hz, rungs

    def _pinpointed_hz(self, scope: Scope, near_hz: float, within_hz: float) -> float | None:
        band = overlap(Band.around(near_hz, 2 * within_hz + 6 * _PINPOINT_RBW_HZ), scope.reach)
        return locate_hz(scope, band, _PINPOINT_RBW_HZ)

    def _check(self, suspect: ZoneSuspect, scope: Scope) -> None:
        reading, zone = suspect.reading, suspect.zone
        if reading.resolution_hz > _PINPOINT_RBW_HZ / 2 and (
            line_hz := self._pinpointed_hz(scope, reading.frequency_hz, reading.resolution_hz)
        ):
            suspect.reading = replace(
                reading, frequency_hz=line_hz, resolution_hz=_PINPOINT_RBW_HZ / 2
            )
        if not scope.tap.timing.continuous and reading.frequency_hz > 3 * zone.window_hz:
            suspect.dwells[scope] = dwell(scope, reading.frequency_hz, zone.window_hz)

    def _dwelt(self, suspect: Suspect, floors: Floors) -> Reading:
        bandwidth_hz = suspect.region.bandwidth_hz
        power_mw = floor_mw = 0.0
        lines, doubt = [], None
        for scope, (line_hz, rungs) in suspect.found.items():
            best = truest(rungs, floors)
            # A line is read whole; what is flat is read in the noise bandwidth, which is wider.
            is_density = line_hz is None and self.mask.carriers
            scale = bandwidth_hz / best.noise_bandwidth_hz if is_density else 1.0
            power_mw += best.burst_mw * scale
            floor_mw += best.floor_mw(floors) * scale
            lines += [(best.burst_mw, line_hz)] if line_hz else []
            where = f"{suspect.frequency_hz / 1e6:.0f} MHz"
            if (fall_db := to_db(rungs[0].burst_mw / best.burst_mw)) > 1:
                self.notes.append(
                    Note(
                        f"The peak at {where} on {scope.tap.label} fell by {fall_db:.1f} dB with "
                        "more attenuation: that much was the analyser's own."
                    )
                )
            if still_falling(rungs):
                doubt = (
                    f"the peak at {where} keeps falling with attenuation: filter the carrier out"
                )
        return Reading(
            max(lines)[1] if lines else suspect.frequency_hz,
            power_mw,
            floor_mw,
            noise_db(bandwidth_hz, DWELL_S),
            _PINPOINT_RBW_HZ / 2 if lines else 0.0,
            doubt,
        )

    def _integrated(self, suspect: ZoneSuspect, floors: Floors) -> Reading:
        reading, zone = suspect.reading, suspect.zone
        gated_mw = sum(each.burst_mw for each in suspect.dwells.values())
        corrected_mw = sum(each.corrected_mw for each in suspect.dwells.values())
        # What is also there between the bursts must not be divided by the duty.
        outlasts = gated_mw < _NOT_BURSTING * corrected_mw
        floor_mw = sending_s = 0.0
        for scope, spectrum in zip(self.scopes, self._spectra[zone], strict=True):
            assert spectrum.settings and spectrum.settings.sweep_time_s
            duty = scope.tap.timing.duty
            noise_mw = floors.at_input_mw(spectrum.settings, zone.band.centre_hz)
            gain = scope.loss(reading.frequency_hz) / (1.0 if outlasts else duty)
            floor_mw += noise_mw * gain * zone.window_hz / spectrum.noise_bandwidth_hz
            sending_s += (
                spectrum.settings.sweep_time_s * duty * zone.window_hz / spectrum.settings.span_hz
            )
        power_mw = reading.power_mw * (gated_mw / corrected_mw if outlasts else 1.0)
        return replace(
            reading,
            power_mw=power_mw,
            floor_mw=floor_mw,
            scatter_db=noise_db(zone.rbw_hz, sending_s),
        )
