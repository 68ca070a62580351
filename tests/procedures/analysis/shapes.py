"""Spectra and zero-span traces whose properties are known in closed form."""

import numpy as np

from instruments.trace import Sweep, Trace
from procedures.analysis.spectrum import Spectrum

CENTRE_HZ = 5260e6


def spectrum_of(density, *, span_mhz=40, points=1001, rbw_hz=100e3, floor=1e-9, **settings):
    """`density` gives mW/MHz against the offset in MHz. Each point is its bin's mean."""
    offsets_mhz = np.linspace(-span_mhz / 2, span_mhz / 2, points)
    inside_mhz = (np.arange(40) + 0.5) / 40 - 0.5
    mw_mhz = density(offsets_mhz[:, None] + inside_mhz * span_mhz / (points - 1)).mean(axis=1)
    sweep = Sweep(CENTRE_HZ, span_mhz * 1e6, rbw_hz, points, **settings)
    levels_dbm = 10 * np.log10((mw_mhz + floor) * 1.06 * rbw_hz / 1e6)
    return Spectrum(CENTRE_HZ + offsets_mhz * 1e6, levels_dbm, 1.06 * rbw_hz, sweep)


def flat(width_mhz, mw_mhz=1.0, at_mhz=0.0):
    return lambda offset: mw_mhz * (np.abs(offset - at_mhz) <= width_mhz / 2)


def gaussian(sigma_mhz, total_mw=1.0, at_mhz=0.0):
    peak = total_mw / (sigma_mhz * np.sqrt(2 * np.pi))
    return lambda offset: peak * np.exp(-0.5 * ((offset - at_mhz) / sigma_mhz) ** 2)


def raised_cosine(rate_mhz, roll_off):
    def density(offset):
        into = np.clip((np.abs(offset) / rate_mhz - (1 - roll_off) / 2) / roll_off, 0, 1)
        return (1 + np.cos(np.pi * into)) / 2

    return density


def zero_span_of(bursts_s, duration_s, points, level_dbm=-20.0, floor_dbm=-80.0):
    """An RMS trace of bursts, each a (start, stop)."""
    edges_s = np.linspace(0, duration_s, points + 1)
    sent_s = sum(np.clip(edges_s, start, stop) for start, stop in bursts_s) + 0 * edges_s
    powers_mw = np.diff(sent_s) / (duration_s / points) * 10 ** (level_dbm / 10)
    levels_dbm = 10 * np.log10(powers_mw + 10 ** (floor_dbm / 10))
    return Trace(Sweep(CENTRE_HZ, 0, 8e6, points, sweep_time_s=duration_s), levels_dbm, 8.48e6)


def train(burst_s, period_s, first_s, until_s):
    return [(start, start + burst_s) for start in np.arange(first_s, until_s, period_s)]
