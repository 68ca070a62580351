"""What an RMS zero-span trace shows of a DUT that leaves its channel. Times are the trace's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from instruments.trace import Floats, Trace
from procedures.analysis.units import from_db, to_db
from procedures.dfs.bounds import Bounds
from procedures.dfs.monitor import OWN_WITHIN_DB, Flags
from procedures.radar.draw import Pulse

_SHORT_FRAME_S = 200e-6
_PART_FILLED_DB = 5.0  # how low a point reads that holds only an acknowledgement
_POWER_SLACK = 0.98  # for the scatter of the bursts' level
_SEEN_SIGMAS = 6.0


@dataclass(frozen=True, eq=False)
class Leaving:
    trace: Trace
    dut_dbm: float  # inside its bursts
    over_noise_dbm: float
    ignore_below_db: float

    @property
    def heard(self) -> Flags:
        """The points that hold anything, from the DUT or its companion."""
        least_dbm = self.dut_dbm - self.ignore_below_db - _PART_FILLED_DB
        return self.trace.levels_dbm > max(least_dbm, self.over_noise_dbm)

    def last_end_s(self, zero: Bounds) -> Bounds:
        """The end of the last transmission, from time zero."""
        trace, heard = self.trace, self.heard
        own_dbm = self.dut_dbm - OWN_WITHIN_DB + to_db(min(1.0, _SHORT_FRAME_S / trace.bin_s))
        own = heard & (trace.levels_dbm > own_dbm)
        low_s = float(trace.times_s[own][-1]) if own.any() else 0.0
        high_s = float(trace.times_s[heard][-1]) + trace.bin_s if heard.any() else 0.0
        return Bounds(low_s, high_s) - zero

    def sum_s(self, start: Bounds) -> Bounds:
        """At most every point that holds anything, whole; at least its energy's worth."""
        bin_s, heard = self.trace.bin_s, self.heard
        first_maybe, first_sure = (
            max(0, math.floor(start.low / bin_s)),
            math.ceil(start.high / bin_s),
        )
        powers_mw = 10 ** (self.trace.levels_dbm[first_sure:] / 10)
        filled = _filled_points(powers_mw, heard[first_sure:], from_db(self.dut_dbm))
        return Bounds(_POWER_SLACK * filled * bin_s, int(heard[first_maybe:].sum()) * bin_s)


def _filled_points(powers_mw: Floats, heard: Flags, burst_mw: float) -> float:
    """Lit neighbours prove nothing, since a gap can be shorter than a point; their energy does.

    Control frames may be stronger than data, so each run is held against its own level too, and
    one too short to show a level counts for nothing.
    """
    edges = np.flatnonzero(np.diff(heard, prepend=False, append=False))
    filled = 0.0
    for first, after in zip(edges[0::2], edges[1::2], strict=True):
        run_mw = powers_mw[first:after]
        if len(run_mw) > 2:
            full_mw = max(burst_mw, float(np.median(run_mw[1:-1])))
            filled += float(np.minimum(run_mw / full_mw, 1.0).sum())
    return filled


def radar_end_s(
    trace: Trace, by_clock: Bounds, pulses: Sequence[Pulse], flat_top_dbm: float, noise_dbm: float
) -> Bounds:
    """Narrow time zero to where every pulse shows in the trace, or lies under a transmission."""
    bin_s, end_us = trace.bin_s, pulses[-1].end_us
    in_filter = [
        each
        for each in pulses
        if (abs(each.offset_mhz) + each.chirp_mhz / 2) * 1e6 <= trace.settings.rbw_hz / 4
    ]
    if not in_filter:
        return by_clock
    # A pulse may straddle two points, and the filter takes a little of it.
    narrowest_s = min(each.width_us for each in in_filter) / 1e6
    passed = min(1.0, narrowest_s * trace.settings.rbw_hz / 2)
    excess_mw = from_db(flat_top_dbm) * min(1.0, narrowest_s / bin_s) * passed / 4
    noise_mw = from_db(noise_dbm)
    if excess_mw < _SEEN_SIGMAS * noise_mw / math.sqrt(trace.noise_bandwidth_hz * bin_s):
        return by_clock
    lit = trace.levels_dbm > to_db(noise_mw + excess_mw)
    near = np.convolve(lit, np.ones(3), "same") > 0
    ends = np.arange(math.floor(by_clock.low / bin_s), math.floor(by_clock.high / bin_s) + 1)
    before = np.rint([(end_us - each.end_us) / 1e6 / bin_s for each in in_filter]).astype(int)
    places = np.clip(ends[:, None] - before, 0, len(near) - 1)
    fitting = ends[near[places].all(axis=1)]
    if not len(fitting):
        return by_clock
    low_s, high_s = (int(fitting[0]) - 1) * bin_s, (int(fitting[-1]) + 2) * bin_s
    return Bounds(max(by_clock.low, low_s), min(by_clock.high, high_s))
