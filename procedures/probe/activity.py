"""Whether the DUT sends, and its duty, burst length and period, from zero span."""

from dataclasses import dataclass, replace

import numpy as np

from instruments.channel import Channel
from instruments.trace import Sweep, Trace
from procedures.analysis.bursts import (
    GAP_DB,
    Bursts,
    Timing,
    find_bursts,
    mean_dbm,
    stays,
    timing_of,
)
from procedures.analysis.presence import confirm_channel, nominal_band
from procedures.analysis.units import to_db
from procedures.analysis.width import Band
from procedures.probe.ranging import expected_port_dbm, rbw_at_most
from procedures.probe.tap import Tap
from procedures.results import CannotTell, NotMeasured

LOOK_S = 0.05
_LOOKS_S = (LOOK_S, 0.25, 1.0, 5.0)
_HOPPER_LOOKS_S = (4.0, 20.0, 100.0)  # 79 hops of 0.4 s come round in 32 s
_POINTS = 10001
_RBW_HZ = 8e6
_LEAST_SAMPLES = 20  # independent ones in a point, so that a noise-like signal shows no false gap
_LEAST_BURST_POINTS = 30
_SHORTEST_LOOK_S = 2.5e-3
_ABOVE_NOISE_DB = GAP_DB + 3  # any closer, and the noise hides the gaps between bursts
_WEAKEST_DB = 30.0  # under the rating: what is left is leakage past a loose cable


@dataclass(frozen=True, eq=False)
class Activity:
    trace: Trace
    bursts: Bursts
    level_dbm: float  # inside the bursts, at the DUT's port, in the trace's noise bandwidth
    total_dbm: float  # the segment's whole power, were it all as dense as that


def zero_span(tap: Tap, segment: Channel, duration_s: float, points: int = _POINTS) -> Sweep:
    """Settings that show the segment's bursts; for a hopper, its visits to one frequency."""
    device, abilities = tap.rig.wiring.device, tap.rig.analyser.abilities
    if tap.hopping:
        centre_hz, rbw_hz = nominal_band(device, segment).low_hz + 0.5e6, 300e3
    else:
        centre_hz, rbw_hz = segment.centre_hz, min(_RBW_HZ, abilities.max_rbw_hz)
    points = min(points, abilities.max_points, max(101, int(duration_s * rbw_hz / _LEAST_SAMPLES)))
    return Sweep(centre_hz, 0, rbw_hz, points, sweep_time_s=duration_s)


def look(
    tap: Tap,
    segment: Channel,
    duration_s: float = LOOK_S,
    weakest_db: float = _WEAKEST_DB,
    points: int = _POINTS,
) -> Activity | None:
    """Watch once. None where there is only noise, or a level `weakest_db` under the rating."""
    trace = tap.trace(zero_span(tap, segment, duration_s, points))
    bursts = find_bursts(trace)
    level_dbm = bursts.level_dbm + tap.loss_db(trace.settings.centre_hz)
    device = tap.rig.wiring.device
    nominal = nominal_band(device, segment)
    total_dbm = level_dbm + to_db(max(1.0, nominal.width_hz / trace.noise_bandwidth_hz))
    too_weak = total_dbm < expected_port_dbm(device, segment) - weakest_db
    if too_weak and tap.rig.analyser.abilities.calibrated:
        return None
    if not _above_noise(tap, trace, bursts.level_dbm, nominal):
        return None
    return Activity(trace, stays(bursts) if tap.hopping else bursts, level_dbm, total_dbm)


def _above_noise(tap: Tap, trace: Trace, level_dbm: float, nominal: Band) -> bool:
    """Where the trace shows no clear floor of its own, one is read beside the channel."""
    gaps_dbm = trace.levels_dbm[trace.levels_dbm < level_dbm - GAP_DB]
    if len(gaps_dbm) and np.median(gaps_dbm) < level_dbm - _ABOVE_NOISE_DB:
        return True
    if tap.rig.analyser.abilities.fft_bandwidth_hz is not None:
        return True  # it may be unable to tune away; the spectrum decides
    return level_dbm > floor_dbm(tap, trace.settings, nominal) + _ABOVE_NOISE_DB


def floor_dbm(tap: Tap, settings: Sweep, nominal: Band) -> float:
    """The noise at the analyser's input with those zero-span settings."""
    sides = (  # the other segment of 80+80 may lie on one of them
        replace(settings, centre_hz=centre_hz, points=101, sweep_time_s=1e-3)
        for centre_hz in Band.around(nominal.centre_hz, 6 * nominal.width_hz)
    )
    return min(mean_dbm(tap.trace(side, nominal.centre_hz)) for side in sides)


def watch(tap: Tap, segment: Channel) -> tuple[Activity, Timing] | None:
    """Watch for longer and longer, until whole periods are seen. None where nothing is sent."""
    heard = False
    looks_s = _HOPPER_LOOKS_S if tap.hopping else _LOOKS_S
    for duration_s in looks_s:
        activity = look(tap, segment, duration_s)
        heard = heard or activity is not None
        if activity and (timing := timing_of(activity.bursts)):
            return _resolved(tap, segment, activity, timing)
    if heard:
        raise CannotTell(
            f"the bursts at {tap.label} do not repeat within {looks_s[-1]:g} s: "
            "set the DUT to send continuously, or in bursts of a fixed period"
        )
    return None


def _resolved(
    tap: Tap, segment: Channel, activity: Activity, timing: Timing
) -> tuple[Activity, Timing]:
    """Look closer at bursts or gaps of a few points, whose length is uncertain."""
    bursts = activity.bursts
    closer_s = max(2.5 * timing.period_s, _SHORTEST_LOOK_S)
    if timing.shown_by(bursts.bin_s, _LEAST_BURST_POINTS):
        return activity, timing
    closer = look(tap, segment, closer_s) if closer_s < 0.8 * bursts.duration_s else None
    finer = timing_of(closer.bursts) if closer else None
    if closer and finer and not finer.continuous:
        return closer, finer
    return activity, timing


def silence(tap: Tap, segment: Channel) -> NotMeasured:
    return NotMeasured(
        f"no signal from the DUT at {tap.label} on {segment}: check that it sends, "
        "the cabling, and the path's loss"
    )


def prove_channel(tap: Tap, segment: Channel) -> None:
    """A coarse sweep, for a method that takes no spectrum of the channel itself."""
    device = tap.rig.wiring.device
    nominal = nominal_band(device, segment)
    rbw_hz = rbw_at_most(nominal.width_hz / 20)
    settings = Sweep(nominal.centre_hz, 2 * nominal.width_hz, rbw_hz, points=101)
    confirm_channel(tap.paced_spectrum(tap.narrowed(settings), 100 / rbw_hz), device, segment)
