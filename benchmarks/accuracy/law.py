"""Channels and limits, typed a second time so that a slip in the rule files shows.

They are those of `jp-2019`, and of `jp-2026` in the 6 GHz band. Frequencies are in MHz.
"""

import math
from collections.abc import Callable

CENTRES_MHZ: dict[str, dict] = {
    "2.4": {20: range(2412, 2473, 5), 40: range(2422, 2463, 5)},
    "ch14": {20: [2484]},
    "W52": {20: range(5180, 5241, 20), 40: [5190, 5230], 80: [5210]},
    "W53": {20: range(5260, 5321, 20), 40: [5270, 5310], 80: [5290], 160: [5250]},
    "W56": {
        20: range(5500, 5721, 20),
        40: range(5510, 5711, 40),
        80: [5530, 5610, 5690],
        160: [5570],
    },
    "pair": {"80+80": [(low, high) for low in (5210, 5290) for high in (5530, 5610, 5690)]},
    "6": {
        20: range(5955, 6416, 20),
        40: range(5965, 6406, 40),
        80: range(5985, 6386, 80),
        160: range(6025, 6346, 160),
        320: [6105, 6265],
    },
}
IN_2G4 = ("2.4", "ch14")


def antenna_power(band: str, width: int | str, modulation: str) -> float:
    """In mW/MHz; for the modulation `other`, in mW."""
    if modulation == "fh":
        return 3.0
    return 1.25 if width == "80+80" else 200 / int(width)


def eirp(band: str, width: int | str, modulation: str, device_class: str, tpc: bool) -> float:
    power = antenna_power(band, width, modulation)
    if band in IN_2G4:
        return power * 10 ** (0.214 if band == "ch14" else 1.214)
    if device_class == "high-power":
        return 1000 * 10 ** (elevation_dbw_mhz(int(width), 0) / 10)
    if band in ("W52", "6"):
        return power / (8 if device_class == "vlp" else 1)
    return power * (5 if band == "W56" else 1) / (1 if tpc else 2)


def obw_mhz(band: str, segment_mhz: int, modulation: str) -> float:
    if band in IN_2G4:
        return 83.5 if modulation == "fh" else max(26, segment_mhz)
    return 18 if modulation != "ofdm" and band != "W56" else segment_mhz


def elevation_dbw_mhz(width_mhz: int, degrees: float) -> float:
    horizon = {20: -13, 40: -16, 80: -19}[width_mhz]
    if degrees < 40:
        return horizon - 0.716 * max(0, degrees - 8)
    return horizon - (22.9 + 1.22 * (degrees - 40) if degrees < 45 else 29)


def carrier_sense_dbm(gain_dbi: float, at_mhz: float) -> float:
    return 22.79 + gain_dbi - 20 * math.log10(at_mhz)


def _slope(scale: float, start: float, per_mhz: float, from_mhz: float) -> Callable:
    return lambda offset_mhz: scale * 10 ** (start - per_mhz * (offset_mhz - from_mhz))


A3, A4 = _slope(1000, -1, 8 / 90, 11), _slope(1000, -1.8, 6 / 50, 20)
B2, B3 = _slope(500, -1, 8 / 190, 21), _slope(500, -1.8, 3 / 50, 40)
C2, C3 = _slope(250, -1, 8 / 390, 41), _slope(250, -1.8, 3 / 100, 80)
END = math.inf
_2G4 = [(0, 2387, 2.5), (2387, 2400, 25), (2483.5, 2496.5, 25), (2496.5, END, 2.5)]

# From, to and µW/MHz, which may depend on the distance from the row's reference. The megahertz
# that touches 5250 is left out: there a spur's truth would hold some of the carrier.
# fmt: off
MASKS: dict[tuple[str, int], tuple[float, list]] = {
    ("2.4", 20): (0, _2G4),
    ("2.4", 40): (0, _2G4),
    ("W52", 20): (5240, [(0, 5142, 2.5), (5142, 5150, 15), (5251, 5260, A3), (5260, 5266.7, A4),
                         (5266.7, END, 2.5)]),
    ("W52", 40): (5230, [(0, 5141.6, 2.5), (5141.6, 5150, 15), (5251, 5270, B2),
                         (5270, 5278.4, B3), (5278.4, END, 2.5)]),
    ("W52", 80): (5210, [(0, 5123.2, 2.5), (5123.2, 5150, 15), (5251, 5290, C2),
                         (5290, 5296.7, C3), (5296.7, END, 2.5)]),
    ("W53", 20): (5260, [(0, 5233.3, 2.5), (5233.3, 5240, A4), (5240, 5249, A3), (5350, END, 2.5)]),
    ("W53", 40): (5270, [(0, 5221.6, 2.5), (5221.6, 5230, B3), (5230, 5249, B2),
                         (5350, 5358.4, 15), (5358.4, END, 2.5)]),
    ("W53", 80): (5290, [(0, 5203.3, 2.5), (5203.3, 5210, C3), (5210, 5249, C2),
                         (5350, 5376.8, 15), (5376.8, END, 2.5)]),
    ("W53", 160): (0, [(0, 5099.6, 2.5), (5099.6, 5150, 15), (5350, 5400.4, 15),
                       (5400.4, END, 2.5)]),
    ("W56", 20): (0, [(0, 5460, 2.5), (5460, 5470, 12.5), (5745, 5765, 12.5), (5765, END, 2.5)]),
    ("W56", 40): (0, [(0, 5460, 12.5), (5460, 5470, 50), (5770, END, 12.5)]),
    ("W56", 80): (0, [(0, 5460, 12.5), (5460, 5469.5, 50), (5469.5, 5470, 51.2),
                      (5770, END, 12.5)]),
    ("W56", 160): (0, [(0, 5419.6, 12.5), (5419.6, 5470, 50), (5725, END, 12.5)]),
}
# fmt: on
_6G_STEP_MHZ = {
    "vlp": {20: 6425.5, 40: 6425.4, 80: 6425.2, 160: 6425.1, 320: 6425},
    "lpi": {20: 6435.9, 40: 6440.1, 80: 6440.4, 160: 6425.5, 320: 6425.7},
}


def mask(band: str, width_mhz: int, device_class: str) -> tuple[float, list]:
    if band != "6":
        return MASKS[band, width_mhz]
    step_mhz = _6G_STEP_MHZ[device_class][width_mhz]
    below = 0.2 if device_class == "vlp" else 2
    return 0, [(0, 5925, below), (6425, step_mhz, 50), (step_mhz, END, 12.5)]


def searched_mhz(centre_mhz: float) -> tuple[float, float]:
    return 30, 5 * centre_mhz if centre_mhz <= 5200 else 26_000


def pass_chance(signal: str, hit_chance: float) -> float:
    """By the 20-or-40 rule: enough of the first 20, or a near miss and enough of 40."""
    at_once, to_go_on, of_40 = {"jp-w56-chirp": (18, 15, 32), "jp-w56-hop": (16, 11, 28)}.get(
        signal, (15, 11, 24)
    )
    block = [math.comb(20, k) * hit_chance**k * (1 - hit_chance) ** (20 - k) for k in range(21)]
    later = (block[first] * sum(block[of_40 - first :]) for first in range(to_go_on, at_once))
    return sum(block[at_once:]) + sum(later)
