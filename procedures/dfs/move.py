"""Channel move: from the end of the radar, the time to the last transmission, and their sum."""

from collections.abc import Iterator
from functools import partial

from pydantic import Field

from instruments.errors import SendSpoiled
from procedures.dfs.bounds import Bounds
from procedures.dfs.closing import Leaving, radar_end_s
from procedures.dfs.departure import until_it_leaves
from procedures.dfs.draws import Group
from procedures.dfs.level import Level
from procedures.dfs.monitor import LOOK_S, Watch
from procedures.dfs.options import OneSignalOptions
from procedures.dfs.part import Part
from procedures.dfs.planning import dfs_method
from procedures.dfs.player import Sent
from procedures.dfs.sighting import Sighting
from procedures.dfs.stand import Stand, stands
from procedures.dfs.time_line import time_line
from procedures.dfs.trials import Seen
from procedures.method import Case, Journal
from procedures.results import Figure, Finding, Limit, Marker, Shade
from procedures.rig import Rig

_BEFORE_S = 0.1  # of traffic, ahead of the radar
_BEYOND_S = 1.0  # past the move time; it also covers a slow start of the source
_CLOSE_UP_S = (-0.1, 0.6)


class Options(OneSignalOptions):
    watch_s: float = Field(
        50.0, ge=2, le=1800, description="How much longer to watch for a late transmission"
    )


def measure(case: Case[Options], rig: Rig, journal: Journal) -> Iterator[Finding]:
    for stand in stands(case, rig, journal):
        yield from until_it_leaves(stand, partial(_attempt, stand))


def _attempt(stand: Stand, sighting: Sighting, group: Group, doubt: str | None) -> Seen:
    rig, monitor, move_s = stand.rig, stand.monitor, stand.part.standard.move.s
    level = stand.level(group.signal, group.centre_mhz)
    sighting.make_ready(group, level)
    radar_s = rig.radar.abilities.lead_s + group.pulses[-1].end_us / 1e6
    monitor.arm(_BEFORE_S + radar_s + move_s + _BEYOND_S, rig.analyser.abilities.max_points, "rms")
    rig.clock.sleep(_BEFORE_S)
    sent = sighting.fire(group)
    fine = monitor.collect()
    zero = _time_zero(stand, fine, sent, level)
    if zero.high + move_s > fine.trace.duration_s:
        raise SendSpoiled(f"the radar left so late that the sweep missed the end of {move_s:g} s")
    later = monitor.watch(stand.part.case.options.watch_s)
    last_own_s = later.last_s(monitor.own(later.trace))
    stayed = last_own_s is not None and last_own_s > later.times_s[-1] - LOOK_S
    if not stayed:
        stand.traffic.lose()
    move, closing = _judge(stand, fine, later, zero, sent, doubt)
    figures = _figures(stand, fine, later, fine.began.middle + zero.middle, sent)
    if stayed:
        return Seen("miss", findings=[move, figures[0]])
    return Seen("hit", findings=[move, closing, *figures])


def _time_zero(stand: Stand, fine: Watch, sent: Sent, level: Level) -> Bounds:
    """The end of the last pulse, in the trace's time."""
    by_clock = sent.end - fine.began
    settings = fine.trace.settings
    if level.monitor_dbm is None or abs(level.tuning.centre_hz - settings.centre_hz) > 1e5:
        return by_clock
    noise_dbm = stand.monitor.noise_dbm(fine.trace)
    return radar_end_s(fine.trace, by_clock, sent.pulses, level.monitor_dbm, noise_dbm)


def _judge(
    stand: Stand, fine: Watch, later: Watch, zero: Bounds, sent: Sent, doubt: str | None
) -> tuple[Finding, Finding]:
    part, monitor, accuracy = stand.part, stand.monitor, stand.rig.accuracy
    leaving = Leaving(
        fine.trace,
        monitor.dut_dbm,
        monitor.over_noise_dbm(fine.trace),
        part.options.ignore_below_db,
    )
    move_s, rules = leaving.last_end_s(zero), part.standard
    if (heard_s := later.last_s(monitor.heard(later.trace))) is not None:
        own_s = later.last_s(monitor.own(later.trace))
        low_s = move_s.low if own_s is None else own_s - later.slack_s - sent.end.high
        move_s = Bounds(low_s, heard_s + later.slack_s - sent.end.low)
    after_s = rules.closing.after_ms / 1e3
    sum_ms = leaving.sum_s(Bounds(zero.low + after_s, zero.high + after_s)).scaled(1e3)
    weak = "a weak signal that is not the DUT's may be left out with ignore_below_db"
    bin_ms = round(fine.trace.bin_s * 1e3, 4)
    return (
        move_s.judge(
            "move",
            Limit("s", high=rules.move.s, clause=rules.move.clause),
            accuracy,
            advice=weak,
            doubt_of_pass=doubt,
            **part.details,
        ),
        sum_ms.judge(
            "closing",
            Limit("ms", high=rules.closing.ms, clause=rules.closing.clause),
            accuracy,
            advice=f"the analyser's {len(fine.trace.levels_dbm)} points are {bin_ms:.3g} ms each",
            doubt_of_pass=doubt,
            counted_from_ms=rules.closing.after_ms,
            point_ms=bin_ms,
            **part.details,
        ),
    )


def _figures(stand: Stand, fine: Watch, later: Watch, zero_s: float, sent: Sent) -> list[Figure]:
    part, monitor = stand.part, stand.monitor
    radar = [Shade("Radar", -(sent.pulses[-1].end_us - sent.pulses[0].start_us) / 1e6, 0.0)]
    limit = [Marker("Move time", part.standard.move.s)]
    after_s = part.standard.closing.after_ms / 1e3
    counted = [Marker("The sum starts", after_s)]
    watches = [fine, later] if monitor.heard(later.trace).any() else [fine]
    title = f"Channel move in {part.label}"
    return [
        time_line(title, monitor, watches, zero_s, limit, radar),
        time_line(f"{title}, close up", monitor, [fine], zero_s, counted, radar, _CLOSE_UP_S),
    ]


def _part_s(part: Part) -> float:
    options: Options = part.case.options
    return part.restart_s + part.standard.move.s + _BEYOND_S + options.watch_s


METHOD = dfs_method("dfs-move", Options, measure, _part_s)
