"""An analyser's Gaussian RBW filter and its detectors, on samples. Power 1 is full scale."""

import math
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft
from scipy.interpolate import CubicSpline

from instruments.trace import Detector, Floats, Sweep
from instruments.waveform import Samples

Reader = Callable[[int, int], Samples]  # (first sample, count)

NOISE_BANDWIDTHS = math.sqrt(math.pi / math.log(16))  # of a Gaussian filter, in RBWs
SKIRT_RBWS = 1.5  # this far out the filter is 27 dB down
FLOOR = 1e-20
_SIGMAS = 4.5  # where the window is cut, which leaves side lobes 100 dB down
_BLOCK_SAMPLES = 1 << 19
_BINS_PER_RBW, _STEPS_PER_RBW = 5, 25


def rbw_window(rbw_hz: float, rate_hz: float) -> Floats:
    """The filter's impulse response: 3 dB wide by the RBW, with a gain of 1."""
    sigma = math.sqrt(math.log(2)) / math.pi * rate_hz / rbw_hz
    half = math.ceil(_SIGMAS * sigma)
    window = np.exp(-0.5 * (np.arange(-half, half + 1) / sigma) ** 2)
    return np.asarray(window / window.sum())


def narrowest_rbw_hz(window_samples: int, rate_hz: float) -> float:
    """The RBW whose window just fits in that many samples."""
    return 2 * _SIGMAS * math.sqrt(math.log(2)) / math.pi * rate_hz / max(window_samples - 3, 1)


def spectrum(read: Reader, first: int, count: int, rate_hz: float, sweep: Sweep) -> Floats:
    """Each point's power over `count` positions of the window. The centre is an offset."""
    window = rbw_window(sweep.rbw_hz, rate_hz).astype(np.float32)
    size = fft.next_fast_len(math.ceil(_BINS_PER_RBW * rate_hz / sweep.rbw_hz))
    # Frames overlap so far that a short pulse reads the same wherever it falls.
    hop = max(1, int(len(window) / (2 * _SIGMAS) / (3 if sweep.detector == "peak" else 1)))
    starts = range(first, first + count, hop)
    if sweep.detector == "sample":
        starts = starts[len(starts) // 2 :][:1]
    power, batch = np.zeros(size), max(1, _BLOCK_SAMPLES // size)
    for index in range(0, len(starts), batch):
        some = starts[index : index + batch]
        samples = read(some[0], some[-1] - some[0] + len(window))
        frames = sliding_window_view(samples, len(window))[::hop]
        powers = _power(fft.fft(frames * window, size))
        if sweep.detector == "peak":
            power = np.maximum(power, powers.max(axis=0))
        else:
            power += powers.sum(axis=0, dtype=np.float64) / len(starts)
    return _at_points(fft.fftshift(power), fft.fftshift(fft.fftfreq(size, 1 / rate_hz)), sweep)


def _at_points(power: Floats, bins_hz: Floats, sweep: Sweep) -> Floats:
    """A point covers the frequencies halfway to its neighbours, so no tone falls between two."""
    margin_hz = 2 * sweep.rbw_hz
    near = (bins_hz > sweep.start_hz - margin_hz) & (bins_hz < sweep.stop_hz + margin_hz)
    # In decibels a Gaussian peak is a parabola, which a spline follows exactly.
    log_power = CubicSpline(bins_hz[near], np.log(np.maximum(power[near], FLOOR)))
    points_hz = np.linspace(sweep.start_hz, sweep.stop_hz, sweep.points)
    step_hz = sweep.span_hz / (sweep.points - 1)
    parts = 1 if sweep.detector == "sample" else math.ceil(_STEPS_PER_RBW * step_hz / sweep.rbw_hz)
    within_hz = points_hz[:, None] + ((np.arange(parts) + 0.5) / parts - 0.5) * step_hz
    powers = np.exp(log_power(np.clip(within_hz, sweep.start_hz, sweep.stop_hz)))
    return np.asarray(powers.max(axis=1) if sweep.detector == "peak" else powers.mean(axis=1))


def zero_span(read: Reader, first: int, count: int, rate_hz: float, sweep: Sweep) -> Floats:
    """Each point's power, as `count` filtered samples are shared out among the points."""
    taps = _taps(sweep, rate_hz)
    edges = np.arange(sweep.points + 1) * count // sweep.points
    power = np.zeros(sweep.points)
    for start in range(0, count, _BLOCK_SAMPLES):
        stop = min(start + _BLOCK_SAMPLES, count)
        powers = _power(_filtered(read(first + start, stop - start + len(taps) - 1), taps))
        low, high = np.searchsorted(edges, start, "right") - 1, np.searchsorted(edges, stop)
        _detect(power[low:high], powers, edges[low:high] - start, sweep.detector)
    return power / np.diff(edges) if sweep.detector == "rms" else power


def _detect(points: Floats, powers: Floats, starts: NDArray[np.intp], detector: Detector) -> None:
    """Add a block to the points that it touches, the first of which may have begun before it."""
    cuts = np.maximum(starts, 0)
    if detector == "rms":
        points += np.add.reduceat(powers, cuts, dtype=np.float64)
    elif detector == "peak":
        np.maximum(points, np.maximum.reduceat(powers, cuts), out=points)
    else:
        points[starts >= 0] = powers[cuts[starts >= 0]]


def counted_hz(read: Reader, count: int, rate_hz: float, sweep: Sweep) -> float:
    """The mean frequency of what passes the filter, by power, so gaps count for nothing."""
    taps, turn = _taps(sweep, rate_hz), 0j
    lag = max(1, int(rate_hz / sweep.rbw_hz / 4))  # long for precision, and too short to wrap
    for start in range(0, count - lag, _BLOCK_SAMPLES):
        passed = _filtered(
            read(start, min(_BLOCK_SAMPLES + lag, count - start) + len(taps) - 1), taps
        ).astype(np.complex128)
        turn += complex(np.vdot(passed[:-lag], passed[lag:]))
    turn *= np.exp(-2j * np.pi * sweep.centre_hz * lag / rate_hz)
    return sweep.centre_hz + float(np.angle(turn)) * rate_hz / (2 * np.pi * lag)


def _taps(sweep: Sweep, rate_hz: float) -> Samples:
    window = rbw_window(sweep.rbw_hz, rate_hz)
    turns = sweep.centre_hz / rate_hz * np.arange(len(window))
    return np.asarray(window * np.exp(2j * np.pi * turns), np.complex64)


def _filtered(samples: Samples, taps: Samples) -> Samples:
    """Only where the taps lie wholly on the samples."""
    from scipy.signal import oaconvolve

    return np.asarray(oaconvolve(samples, taps, "valid"))


def _power(samples: Samples) -> Floats:
    return np.asarray(samples.real**2 + samples.imag**2)
