"""Power per MHz, and where in a spectrum it is highest."""

from typing import NamedTuple

import numpy as np

from procedures.analysis.spectrum import Spectrum, sliding_power_mw
from procedures.analysis.units import from_db
from procedures.analysis.width import occupied_band

REFERENCE_HZ = 1e6
_HOPS_APART_HZ = 5e6  # every stretch this wide holds a hop, if they are spread evenly
_EVEN_DB = 2.0  # a transmitter's own slope across the band
_NOISE_DEVIATIONS = 4  # the most that noise lifts the highest point of a trace


class Peak(NamedTuple):
    at_hz: float
    density_mw_mhz: float


def peak_density(spectrum: Spectrum) -> Peak:
    """The strongest megahertz. A signal narrower than that counts as 1 MHz wide."""
    spread = occupied_band(spectrum, 0.9)
    filter_hz = 1.4 * spectrum.rbw_hz  # the 90 % width of a Gaussian filter's own shape
    if spread.width_hz**2 - filter_hz**2 <= REFERENCE_HZ**2:
        return Peak(spread.centre_hz, float(spectrum.bin_powers_mw.sum()))
    densities_mw_mhz = sliding_power_mw(spectrum, REFERENCE_HZ)
    index = int(np.argmax(densities_mw_mhz))
    summed = Peak(float(spectrum.frequencies_hz[index]), float(densities_mw_mhz[index]))
    if spectrum.rbw_hz < 0.7 * REFERENCE_HZ:
        return summed
    # This filter is the reference band already, and summing over it again flattens a real peak.
    highest = _highest_point(spectrum)
    noise = from_db(_NOISE_DEVIATIONS * spectrum.scatter_db)
    return highest if highest.density_mw_mhz > noise * summed.density_mw_mhz else summed


def hopper_share(spectrum: Spectrum) -> float:
    """How much of a hopper's power lies in a megahertz.

    The method divides by the spreading bandwidth, but only where the hops are even. Where some
    stand out, the strongest megahertz counts.
    """
    spread = occupied_band(spectrum, 0.9)
    even = 1 / max(1.0, spread.width_hz / REFERENCE_HZ)
    powers_mw = sliding_power_mw(spectrum, REFERENCE_HZ)
    stretches = np.floor((spectrum.frequencies_hz - spread.low_hz) / _HOPS_APART_HZ)
    within = (stretches >= 0) & (spectrum.frequencies_hz <= spread.high_hz)
    tops_mw = [powers_mw[stretches == each].max() for each in np.unique(stretches[within])]
    if tops_mw and powers_mw.max() <= from_db(_EVEN_DB) * np.median(tops_mw):
        return even
    # A 1 MHz filter spreads a hop beyond the window, so two wider windows are drawn in to it.
    two_mw, three_mw = (sliding_power_mw(spectrum, each * REFERENCE_HZ) for each in (2, 3))
    top = int(powers_mw.argmax())
    top_mw = max(powers_mw[top], 2 * two_mw[top] - three_mw[top])
    return max(even, float(top_mw / spectrum.bin_powers_mw.sum()))


def _highest_point(spectrum: Spectrum) -> Peak:
    index = int(np.argmax(spectrum.levels_dbm))
    return Peak(peak_hz(spectrum), float(spectrum.densities_mw_mhz[index]))


def peak_hz(spectrum: Spectrum) -> float:
    """The highest point's frequency, between bins: a Gaussian filter is a parabola in dB."""
    index = int(np.argmax(spectrum.levels_dbm))
    at_hz = float(spectrum.frequencies_hz[index])
    if not 0 < index < len(spectrum.levels_dbm) - 1:
        return at_hz
    before, top, after = spectrum.levels_dbm[index - 1 : index + 2]
    return at_hz + float((after - before) / (2 * (2 * top - before - after))) * spectrum.bin_hz
