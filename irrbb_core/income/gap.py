"""The repricing-gap form: what reprices in a bucket earns the rate move from its midpoint to the horizon."""

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.contracts.rates import ZeroRates
from irrbb_core.income.horizon import Horizon
from irrbb_core.income.standardised import forward_rates


def repricing_moves(rates: ZeroRates, horizon: Horizon) -> Floats:
    """(Ladder rows, contracts at sight) × scenarios × buckets: the move in the rate at which each reprices."""
    # Contracts at sight renew for the first reference term (Regulation 2024/857, article 14(5)).
    yields = np.array([rates(horizon.times), forward_rates(rates, horizon)[..., 0]])
    return yields[:, 1:] - yields[:, :1]


def gap_income_change(gaps: Floats, moves: Floats, horizon: Horizon, gap_changes: Floats | None = None) -> Floats:
    """Shocked minus base income (… × scenarios) of `gaps` (… × buckets) under `moves` (scenarios × buckets).

    `gap_changes` (… × scenarios × buckets) is how behaviour changes the gaps. Buckets past the horizon are ignored.
    """
    inside = len(horizon)
    repricing = gaps[..., None, :inside]
    if gap_changes is not None:
        repricing = repricing + gap_changes[..., :inside]
    return np.asarray((repricing * moves[:, :inside]) @ horizon.remaining)
