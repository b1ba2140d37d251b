"""Stress curves from changed volatilities and loadings (Fiori and Iannotti, section 7)."""

from statistics import NormalDist
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from irrbb_core.arrays import Floats
from irrbb_core.components.pca import Components
from irrbb_core.errors import InputError
from irrbb_core.rulebooks import Settings

Multiple = Annotated[float, Field(ge=0, le=10)]


class Stress(Settings):
    """Changes to the fitted factor model."""

    volatility: float = Field(default=1, gt=0, le=10)
    """Multiple of every tenor's standard deviation."""
    first: Multiple | Literal["perfect"] = 1.0
    """Multiple of the first factor's loadings. `perfect` sets them to 1 and drops the other factors."""
    second: Multiple | None = None
    """Multiple of the second factor's loadings. If set, that factor stays under `perfect` too."""


TABLE_12 = {
    "A": Stress(),
    "B": Stress(volatility=1.3),
    "C": Stress(first="perfect"),
    "D": Stress(first=0.5),
    "E": Stress(second=0.2),
    "F": Stress(second=1.8),
    "G": Stress(first=0.5, second=1.8),
    "H": Stress(first="perfect", second=0.2),
}


def stress_curve(components: Components, stress: Stress, confidence: float = 0.99) -> Floats:
    """The `confidence` quantile of each tenor's move under normal factors; the lower quantile is its negative.

    The quantile is exact, where the paper reads it from a simulation.
    """
    if not 0.5 < confidence < 1:
        raise InputError("the confidence of a stress curve must lie between 0.5 and 1")
    loadings = components.loadings.copy()
    if stress.first == "perfect":
        loadings[:, 0], loadings[:, 1:] = 1, 0
    else:
        loadings[:, 0] *= stress.first
    if stress.second is not None:
        loadings[:, 1:2] = stress.second * components.loadings[:, 1:2]
    deviation = stress.volatility * components.volatility * np.linalg.norm(loadings, axis=1)
    return NormalDist().inv_cdf(confidence) * deviation
