"""From draws of the parameters to daily betas, their yearly means, and the price move that a rate scenario implies."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from irrbb_core.arrays import Bools, Days, Floats
from irrbb_core.equity.fit import standardise
from irrbb_core.equity.likelihood import Likelihood
from irrbb_core.equity.returns import FACTORS, Returns
from irrbb_core.errors import ShortHistoryError

_YEAR = np.timedelta64(365, "D")
_LEAST_DAYS_IN_YEAR = 120


@dataclass(frozen=True)
class Betas:
    """Posterior draws of one bank's betas: log return per unit of market log return, or per percentage point.

    `single` is (draws, days, FACTORS): covariance over variance, one factor at a time (equation 1). `joint` is
    (draws, days, 3): the coefficients on level, slope and curvature taken together.
    Each table gives a posterior mean and an equal-tailed interval with probability `credibility`.
    """

    dates: Days
    single: Floats
    joint: Floats

    def daily(self, credibility: float = 0.95) -> pd.DataFrame:
        """Columns `date, factor, beta, beta_low, beta_high`."""
        return _by_factor(self.single, credibility, date=self.dates)

    def yearly(self, credibility: float = 0.95) -> pd.DataFrame:
        """Columns `year, days, factor, beta, beta_low, beta_high`. The interval is that of the year's mean."""
        years, first, days = np.unique(pd.DatetimeIndex(self.dates).year, return_index=True, return_counts=True)
        means = np.add.reduceat(self.single, first, axis=1) / days[:, None]
        return _by_factor(means, credibility, year=years, days=days)

    def covers(self, as_of: np.datetime64) -> bool:
        """Whether the year to `as_of` has the 120 days of betas that a scenario needs."""
        return bool(self._year_to(as_of).sum() >= _LEAST_DAYS_IN_YEAR)

    def _year_to(self, as_of: np.datetime64) -> Bools:
        return (self.dates > as_of - _YEAR) & (self.dates <= as_of)

    def implied_moves(self, scores: Floats, as_of: np.datetime64, credibility: float = 0.95) -> pd.DataFrame:
        """The relative price change for each row of factor `scores` (scenarios, 3), at a year's mean betas.

        The factors are uncorrelated over the whole history but not on a given day, so a sum of single betas counts
        their overlap twice. `price_move` and its interval use the joint ones; `price_move_single_betas` is that sum.
        """
        window = self._year_to(as_of)
        if not self.covers(as_of):
            raise ShortHistoryError(
                f"the year to {as_of} has {window.sum()} days of betas, and a scenario needs {_LEAST_DAYS_IN_YEAR}"
            )
        joint, single = (betas[:, window, -3:].mean(axis=1) @ scores.T for betas in (self.joint, self.single))
        summary = _summary("price_move", np.expm1(joint), credibility)
        return pd.DataFrame({**summary, "price_move_single_betas": np.expm1(single).mean(axis=0)})


def betas(returns: Returns, draws: Floats) -> Betas:
    """The betas at each of `draws` (draws, parameters), a `Fit.thinned` of the same returns under any law."""
    scaled, deviations = standardise(returns.values)
    model = Likelihood(scaled, "skew_normal")  # the covariances do not depend on the law
    single, joint = (np.empty((len(draws), len(scaled), count)) for count in (4, 3))
    for number, theta in enumerate(draws):
        covariance = model.covariances(theta[: model.size])
        single[number] = (covariance[0, 1:] / np.einsum("iit->it", covariance)[1:]).T
        joint[number] = _solve(covariance[2:, 2:], covariance[0, 2:]).T
    single *= deviations[0] / deviations[1:]
    joint *= deviations[0] / deviations[2:]
    return Betas(returns.dates, single, joint)


def _solve(matrix: Floats, vector: Floats) -> Floats:
    # Cramer's rule on (3, 3, days), which spares a LAPACK call for each day of each draw.
    cofactors = np.array([np.cross(matrix[i - 2], matrix[i - 1], axis=0) for i in range(3)])
    return np.einsum("ijt,jt->it", cofactors, vector) / np.einsum("jt,jt->t", cofactors[0], matrix[0])


def _summary(name: str, draws: Floats, credibility: float) -> dict[str, Floats]:
    low, high = np.quantile(draws, [(1 - credibility) / 2, (1 + credibility) / 2], axis=0)
    return {name: draws.mean(axis=0).ravel(), f"{name}_low": low.ravel(), f"{name}_high": high.ravel()}


def _by_factor(draws: Floats, credibility: float, **periods: np.ndarray) -> pd.DataFrame:
    keys = {name: np.repeat(values, len(FACTORS)) for name, values in periods.items()}
    return pd.DataFrame({**keys, "factor": np.tile(FACTORS, draws.shape[1]), **_summary("beta", draws, credibility)})
