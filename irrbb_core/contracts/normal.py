"""The normal (Bachelier) price of an option, compiled. A table makes it several times as fast as erfc and exp."""

import math

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.compiled import kernel

_FARTHEST, _CELLS_A_UNIT = 8, 128


def _cubics() -> Floats:
    """Cells × 4: Hermite's cubics for the value of an option that is z deviations out of the money, good to 1e-11."""
    z = np.arange(_FARTHEST * _CELLS_A_UNIT + 1) / _CELLS_A_UNIT
    chance = np.array([math.erfc(point / math.sqrt(2)) / 2 for point in z])
    value, slope = np.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * chance, -chance / _CELLS_A_UNIT
    rise = np.diff(value)
    cubics = [value[:-1], slope[:-1], 3 * rise - 2 * slope[:-1] - slope[1:], slope[:-1] + slope[1:] - 2 * rise]
    return np.vstack([np.column_stack(cubics), np.zeros(4)])


_CUBICS = _cubics()


@kernel(error_model="numpy", forceinline=True)
def _place(distance: float) -> tuple[int, float]:
    place = min(distance, float(_FARTHEST)) * _CELLS_A_UNIT
    cell = np.uint32(place)
    return cell, place - cell  # type: ignore[return-value]


@kernel(error_model="numpy", forceinline=True)
def expected_excess(moneyness: float, deviation: float) -> float:
    """E[max(moneyness + deviation × Z, 0)] for a standard normal Z."""
    if not abs(moneyness) < _FARTHEST * deviation:
        return max(moneyness, 0.0)
    cell, x = _place(abs(moneyness) / deviation)
    time_value = _CUBICS[cell, 0] + x * (_CUBICS[cell, 1] + x * (_CUBICS[cell, 2] + x * _CUBICS[cell, 3]))
    return max(moneyness, 0.0) + deviation * time_value


@kernel(error_model="numpy", forceinline=True)
def chance_below(z: float) -> float:
    """The distribution function, good to 1e-8."""
    cell, x = _place(abs(z))
    tail = -_CELLS_A_UNIT * (_CUBICS[cell, 1] + x * (2 * _CUBICS[cell, 2] + 3 * x * _CUBICS[cell, 3]))
    return 1 - tail if z > 0 else tail
