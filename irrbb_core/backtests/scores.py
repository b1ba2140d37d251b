"""Scores of ex-ante risk indicators against ex-post ones (Cerrone et al., section 5; Cocozza et al., section 3.3)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field

from irrbb_core.arrays import Floats
from irrbb_core.errors import InputError
from irrbb_core.rulebooks import Settings

# Percentage points. A matched book's rounding must not count as an underestimate.
NOISE = 1e-10


class Loss(Settings):
    """(1 + the error in percentage points) to a power."""

    alpha: float = Field(gt=0, le=10)
    """The power where risk was underestimated."""
    beta: float = Field(gt=0, le=10)
    """The power where it was not."""

    def of(self, ex_ante: ArrayLike, ex_post: ArrayLike) -> Floats:
        error = shortfall(ex_ante, ex_post)
        return (1 + np.abs(error)) ** np.where(error > 0, self.alpha, self.beta)


def shortfall(ex_ante: ArrayLike, ex_post: ArrayLike) -> Floats:
    """Ex post less ex ante in percentage points, from risk indicators as fractions."""
    error = 100 * (np.asarray(ex_post, dtype=float) - np.asarray(ex_ante, dtype=float))
    if not np.isfinite(error).all():
        raise InputError("ex-ante and ex-post risk indicators must be finite")
    return np.where(np.abs(error) > NOISE, error, 0)


def scores(backtests: pd.DataFrame, by: Sequence[str], loss: Loss) -> pd.DataFrame:
    """A row for each group of `by`, over its rows of `ex_ante` and `ex_post`. Lower is better throughout.

    `frequency` counts underestimates. `under_severity`, `over_severity` and `proximity` are mean errors in percentage
    points, and a severity with no cases is 0. `loss` is the mean loss, and `under_severity_alpha` its mean over
    the underestimates: Cocozza's severity, where `under_severity` is Cerrone's.
    """
    error = shortfall(backtests["ex_ante"], backtests["ex_post"])
    losses = loss.of(backtests["ex_ante"], backtests["ex_post"])
    sums = (
        backtests[list(by)]
        .assign(
            observations=1,
            frequency=error > 0,
            overestimates=error < 0,
            under=np.maximum(error, 0),
            over=np.maximum(-error, 0),
            loss=losses,
            under_loss=np.where(error > 0, losses, 0),
        )
        .groupby(list(by), sort=True, dropna=False, observed=True)
        .sum()
    )
    return (
        sums[["observations", "frequency"]]
        .assign(
            under_severity=sums["under"] / sums["frequency"].clip(lower=1),
            over_severity=sums["over"] / sums["overestimates"].clip(lower=1),
            proximity=(sums["under"] + sums["over"]) / sums["observations"],
            loss=sums["loss"] / sums["observations"],
            under_severity_alpha=sums["under_loss"] / sums["frequency"].clip(lower=1),
        )
        .reset_index()
    )
