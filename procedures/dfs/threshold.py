"""The level at which the DUT's detection ends. It only informs."""

from collections.abc import Iterator

from pydantic import Field

from procedures.dfs import stand as common
from procedures.dfs.options import EvidenceOptions, OneSignalOptions
from procedures.dfs.part import parts_of
from procedures.dfs.rates import Rate, rate_figure
from procedures.dfs.sighting import Sighting, trial_s
from procedures.dfs.stand import Stand
from procedures.method import Case, Journal, Method
from procedures.results import CannotTell, Finding, Marker
from procedures.rig import Rig
from procedures.uncertainty import rectangular

_DETECTS_PCT = 60.0
_FIRST_STEP_DB = 4.0
_FURTHEST_DB = 32.0
_USUAL_LEVELS = 3  # in trials that end in a restart


class Options(OneSignalOptions, EvidenceOptions):
    trials: int = Field(10, ge=1, le=100, description="At each level")
    step_db: float = Field(0.5, ge=0.1, le=4, description="How closely the threshold is bracketed")


def measure(case: Case[Options], rig: Rig, journal: Journal) -> Iterator[Finding]:
    for stand in common.stands(case, rig, journal):
        part, sighting = stand.part, Sighting(stand)
        (signal,) = common.one_signal(part)
        yield from stand.set_up([signal])
        rates: dict[float, Rate] = {}
        while (level_dbm := _next_level_dbm(stand, rates, case.options.step_db)) is not None:
            rate = rates[level_dbm] = sighting.rate(
                signal, f"at {level_dbm:g} dBm", case.options.trials, level_dbm=level_dbm
            )
            yield rate.measurement(signal=signal.id, level_dbm=level_dbm, **part.details)
        missed_dbm, seen_dbm = _bracket_dbm(rates)
        assert missed_dbm is not None
        assert seen_dbm is not None
        threshold_dbm = (missed_dbm + seen_dbm) / 2
        budget = stand.level(signal, part.radar_mhz).budget
        budget |= rectangular(step=(seen_dbm - missed_dbm) / 2)
        details = {"signal": signal.id, "evidence": sighting.evidence, **part.details}
        yield budget.inform("threshold", threshold_dbm, "dBm", **details)
        yield budget.inform("margin", part.required_dbm - threshold_dbm, "dB", **details)
        yield stand.traffic.measurement(part.load(signal))
        yield from sighting.remarks(signal)
        yield rate_figure(
            f"Detection of {signal.id} against level in {part.label}",
            "Level at the DUT's port (dBm)",
            rates,
            _DETECTS_PCT,
            [Marker("Required", part.required_dbm), Marker("Threshold", threshold_dbm)],
        )


def _bracket_dbm(rates: dict[float, Rate]) -> tuple[float | None, float | None]:
    """The highest level that was missed, and the lowest that was detected."""
    seen = [level_dbm for level_dbm, rate in rates.items() if rate.pct >= _DETECTS_PCT]
    return max(rates.keys() - seen, default=None), min(seen, default=None)


def _next_level_dbm(stand: Stand, rates: dict[float, Rate], step_db: float) -> float | None:
    """Step until detection changes, then halve the interval."""
    first_dbm, (missed_dbm, seen_dbm) = stand.part.level_dbm, _bracket_dbm(rates)
    if missed_dbm is not None and seen_dbm is not None:
        close = seen_dbm - missed_dbm <= step_db + 1e-6
        return None if close else round((missed_dbm + seen_dbm) / 2, 4)
    if not rates:
        return first_dbm
    next_dbm = min(rates) - _FIRST_STEP_DB if missed_dbm is None else max(rates) + _FIRST_STEP_DB
    if abs(next_dbm - first_dbm) > _FURTHEST_DB:
        found = "detects" if missed_dbm is None else "misses"
        raise CannotTell(f"the DUT {found} every level from {min(rates):g} to {max(rates):g} dBm")
    return round(next_dbm, 4)


def _expected_s(case: Case[Options]) -> float:
    return sum(
        _USUAL_LEVELS * case.options.trials * trial_s(part, common.one_signal(part)[0])
        + 2 * _USUAL_LEVELS * common.restart_s(part)
        for part in parts_of(case)
    )


METHOD = Method(
    "dfs-threshold",
    common.clause,
    Options,
    measure,
    _expected_s,
    exemption=common.detector_exemption,
    needs=common.needs,
    preflight=common.preflight(common.one_signal),
    may_inform=True,
)
