"""Frequency deviation: the carrier's mean frequency against the channel's centre."""

import math
import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from instruments.channel import Channel
from instruments.trace import Sweep
from procedures import bandwidth
from procedures.analysis.density import peak_hz
from procedures.analysis.spectrum import Spectrum
from procedures.figures import spectrum_figure
from procedures.method import Case, Journal, Method, Needs, NoOptions
from procedures.probe.fitness import bench_doubt
from procedures.probe.ports import Sender, find_signal, positions
from procedures.probe.tap import Tap
from procedures.probe.time_taken import sweeping_s
from procedures.results import CannotTell, Finding, Marker, Note, NotMeasured
from procedures.rig import Rig
from procedures.rules.limits import SegmentLimits
from procedures.uncertainty import Budget, normal, rectangular

_SEARCH = Sweep(0, span_hz=4e6, rbw_hz=100e3, points=101)  # short of the next 2.4 GHz channel
_CARRIER_OVER_FLOOR_DB = 15.0
_GATE_S = 0.01
_AGREEING_COUNTS, _MOST_COUNTS = 3, 30
_AGREEMENT_PPM = 1.0
_MODULATED_SWEEPS = 5


@dataclass(frozen=True)
class _Reading:
    tap: Tap
    nominal_hz: float
    frequencies_hz: list[float]
    by: str

    @property
    def mean_hz(self) -> float:
        return statistics.fmean(self.frequencies_hz)

    @property
    def ppm(self) -> float:
        return (self.mean_hz / self.nominal_hz - 1) * 1e6

    @property
    def scatter_ppm(self) -> float:
        error_hz = statistics.stdev(self.frequencies_hz) / math.sqrt(len(self.frequencies_hz))
        return error_hz / self.nominal_hz * 1e6

    @property
    def budget(self) -> Budget:
        reference_ppm = self.tap.rig.accuracy.reference_ppm
        return rectangular(reference=reference_ppm) | normal(scatter=self.scatter_ppm)


def measure(case: Case[NoOptions], rig: Rig, journal: Journal) -> Iterator[Finding]:
    segments = case.limits.segments
    carrier = "carrier" in rig.dut.abilities
    if not carrier:
        yield Note("The DUT cannot stop modulating, so it was measured modulated.")
    # A counter has no filter to tell the two carriers of 80+80 apart.
    by_counter = rig.has("counter") and len(segments) == 1 and not case.device.radiated
    readings: list[list[_Reading]] = [[] for _ in segments]
    spectra: list[list[Spectrum]] = [[] for _ in segments]
    for taps in positions(rig, case.channel, Sender(rig, case.channel, carrier=carrier)):
        # Once the analyser has shown the timing, the other ports go straight to the counter.
        if by_counter and readings[0]:
            taps[0].timing = readings[0][0].tap.timing
            if counted := _by_counter(taps[0], case.channel.centre_hz):
                readings[0].append(counted)
                continue
        tap = find_signal(taps, segments[0].channel)
        tap.connect()
        for limits, read, seen in zip(segments, readings, spectra, strict=True):
            seen.append(_carrier(tap, limits.channel) if carrier else _modulated(tap, limits))
            counted = (
                _by_counter(tap, limits.channel.centre_hz) if by_counter and not read else None
            )
            read.append(counted or _by_analyser(tap, seen[-1], limits))
    for limits, read, seen in zip(segments, readings, spectra, strict=True):
        yield from _judge(case, rig, limits, read, seen)


def _carrier(tap: Tap, segment: Channel) -> Spectrum:
    """The spectrum that proves a carrier, which is too coarse to measure it."""
    settings = replace(_SEARCH, centre_hz=segment.centre_hz)
    spectrum = tap.paced_spectrum(settings, 20 / settings.rbw_hz)
    spectrum.require_calibrated()
    levels_dbm = spectrum.levels_dbm
    at_an_end = np.argmax(levels_dbm) in (0, len(levels_dbm) - 1)
    if at_an_end or levels_dbm.max() < np.median(levels_dbm) + _CARRIER_OVER_FLOOR_DB:
        raise NotMeasured(
            f"no unmodulated carrier at {tap.label} within {settings.span_hz / 2e6:g} MHz "
            f"of {segment.centre_mhz:g} MHz"
        )
    return spectrum


def _modulated(tap: Tap, limits: SegmentLimits) -> Spectrum:
    device = tap.rig.wiring.device
    spectrum = bandwidth.sweep(tap, bandwidth.settings_for(device, limits))
    return bandwidth.width_of(spectrum, 0.99, device, limits).spectrum


def _by_counter(tap: Tap, nominal_hz: float) -> _Reading | None:
    counting = replace(tap, path="counter")
    counting.connect()
    gate_s = _gate_s(tap)
    counts_hz = _agreeing(
        lambda: tap.rig.counter.count_hz(nominal_hz, gate_s), nominal_hz, _SEARCH.span_hz / 2
    )
    return _Reading(tap, nominal_hz, counts_hz, "counter") if counts_hz else None


def _by_analyser(tap: Tap, seen: Spectrum, limits: SegmentLimits) -> _Reading:
    tap.connect()
    nominal_hz = limits.channel.centre_hz
    if not tap.carrier:
        # A marker counter would count only the part of the spectrum that its filter passes.
        spectra = [seen, *(_modulated(tap, limits) for _ in range(_MODULATED_SWEEPS - 1))]
        widths = (bandwidth.width_of(each, 0.99, tap.rig.wiring.device, limits) for each in spectra)
        return _Reading(tap, nominal_hz, [each.band.centre_hz for each in widths], "band edges")
    assert seen.settings is not None
    settings, gate_s = seen.settings, _gate_s(tap)
    counts_hz = _agreeing(
        lambda: tap.rig.analyser.count_hz(settings, gate_s), peak_hz(seen), seen.bin_hz
    )
    if not counts_hz:
        raise CannotTell(
            f"the marker counter gave no steady reading at {tap.label}: "
            "send the carrier continuously, or in longer bursts"
        )
    return _Reading(tap, nominal_hz, counts_hz, "marker counter")


def _gate_s(tap: Tap) -> float:
    return _GATE_S if tap.timing.continuous else min(_GATE_S, tap.timing.burst_s / 4)


def _agreeing(count: Callable[[], float | None], near_hz: float, within_hz: float) -> list[float]:
    """Count until several readings agree: a gate that runs into a gap loses cycles."""
    counts_hz: list[float] = []
    for _ in range(_MOST_COUNTS):
        count_hz = count()
        if count_hz is None or abs(count_hz - near_hz) > within_hz:
            continue
        counts_hz.append(count_hz)
        close = [each for each in counts_hz if abs(each / count_hz - 1) <= _AGREEMENT_PPM * 1e-6]
        if len(close) >= _AGREEING_COUNTS:
            return close
    return []


def _judge(
    case: Case[NoOptions],
    rig: Rig,
    limits: SegmentLimits,
    readings: list[_Reading],
    spectra: list[Spectrum],
) -> Iterator[Finding]:
    """The port that deviates most counts."""
    tolerance, segment = case.limits.frequency_tolerance, limits.channel
    where = bandwidth.segment_details(case.channel, segment)
    worst = max(readings, key=lambda reading: abs(reading.ppm))
    doubt = bench_doubt(rig, case.channel, bandwidth.limit_hz(limits) / 1e6)
    accuracy_ppm = math.hypot(rig.accuracy.reference_ppm, 2 * worst.scatter_ppm)
    if not doubt and tolerance.high and round(accuracy_ppm, 1) > tolerance.high / 10:
        doubt = (
            f"the frequency reference and {worst.by} are good to {accuracy_ppm:.2g} ppm, and the "
            f"method needs {tolerance.high / 10:g} ppm, a tenth of the tolerance"
        )
    at_mhz = worst.mean_hz / 1e6
    yield worst.budget.judge(
        "deviation", worst.ppm, tolerance, doubt=doubt, frequency_mhz=at_mhz, by=worst.by, **where
    )
    if len(readings) > 1:
        for each in sorted(readings, key=lambda reading: reading.tap.label):
            yield each.budget.inform("port_deviation", each.ppm, "ppm", **each.tap.details, **where)
    markers = [Marker("nominal", segment.centre_mhz), Marker("measured", at_mhz)]
    yield spectrum_figure(f"Carrier, {segment}", spectra, markers)


def _needs(case: Case[NoOptions]) -> Needs:
    may_modulate = case.limits.in_2g4 and case.device.modulation != "fh"
    return Needs(
        paths=("analyser", "counter"),
        dut=("transmit",) if may_modulate else ("carrier",),
        used_if_present=("counter",),
    )


METHOD = Method(
    name="frequency",
    clause=lambda case: "5.1.6.1 (1) ア" if case.limits.in_2g4 else "5.1.6.2 (1) ア",
    options=NoOptions,
    measure=measure,
    expected_s=lambda case: sweeping_s(case.device, 0, 0.2),
    needs=_needs,
)
