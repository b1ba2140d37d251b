"""How the rate of a deposit or an overdraft answers the market. Each response is path × month, as a change in it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.earnings.paths import Paths
from irrbb_core.earnings.repricing import not_repriced
from irrbb_core.earnings.settings import DepositBetas
from irrbb_core.rulebooks import Buckets

MARKET_YEARS = 1 / 12
_LONGEST_MONTHS = 1200


@dataclass(frozen=True)
class Fit:
    """A usable fit of one segment. `weight` is its share of the category, and `modelled_share` the part it describes.

    `pass_through` is (rise, fall) × months since a lasting move of the market rate, whose term is `market_years`.
    """

    weight: float
    modelled_share: float
    market_years: float
    pass_through: Floats


def by_fits(paths: Paths, fits: Sequence[Fit], otherwise: Floats) -> Floats:
    """The part of the category that has no fit responds as `otherwise`. Customers above the balance limit get all."""
    response = (1 - sum(fit.weight for fit in fits)) * otherwise
    for fit in fits:
        moves = paths.moves([fit.market_years])[..., 0]
        steps, (up, down) = np.diff(moves, prepend=0), fit.pass_through
        modelled = _passed_on(np.maximum(steps, 0), up) + _passed_on(np.minimum(steps, 0), down)
        response += fit.weight * (fit.modelled_share * modelled + (1 - fit.modelled_share) * moves)
    return response


def by_betas(moves: Floats, betas: DepositBetas) -> Floats:
    late = np.pad(moves, ((0, 0), (betas.lag_months, 0)))[:, : moves.shape[1]]
    return np.asarray(late * np.where(late > 0, betas.beta_up, betas.beta_down))


def by_rule(paths: Paths, moves: Floats, waiting: Floats) -> Floats:
    """Each move reaches a share of the balance as the rule reprices it. `waiting` is (base, the six shocks) × month.

    A shock's own row of the rule holds only for the scenario's shift, so that it adds nothing where there is none.
    """
    steps = np.diff(moves, prepend=0)
    sooner = np.array([_passed_on(steps - steps[0], waiting[0] - shocked) for shocked in waiting[1:]])
    return np.asarray(_passed_on(steps, 1 - waiting[0]) + np.einsum("pms,spm->pm", paths.behaviour, sooner))


def waiting_by_bucket(buckets: Buckets, months: int) -> Floats:
    """Bucket × month: the mean share that has not yet repriced."""
    return not_repriced(buckets.lower, np.minimum(buckets.upper, _LONGEST_MONTHS), months)


def _passed_on(steps: Floats, shares: Floats) -> Floats:
    """The sum of each month's step in the market, times the share that has been passed on since."""
    months = np.arange(steps.shape[-1])
    return np.asarray(steps @ np.triu(shares[np.abs(months - months[:, None])]))
