"""An uncalibrated source's measured output, against frequency and gain."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from instruments.trace import Floats


@dataclass(frozen=True, eq=False)
class SourceLevels:
    """The carrier's level at the source's own connector. It holds for one sample rate."""

    frequencies_hz: Floats  # rising
    gains_db: Floats  # rising
    levels_dbm: Floats  # one row for each frequency
    rate_hz: float
    source: str
    due: date | None = None

    def by_gain_dbm(self, frequency_hz: float) -> Floats:
        """The level at each of `gains_db`, or NaN outside the measured frequencies."""
        return np.array(
            [
                np.interp(frequency_hz, self.frequencies_hz, column, np.nan, np.nan)
                for column in self.levels_dbm.T
            ]
        )
