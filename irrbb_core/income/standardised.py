"""Net interest income by the standardised method of Regulation (EU) 2024/857, articles 18 to 24."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.contracts import Projection
from irrbb_core.contracts.rates import ZeroRates
from irrbb_core.contracts.records import REFERENCE_TERM_YEARS
from irrbb_core.errors import InputError
from irrbb_core.income.horizon import Horizon
from irrbb_core.rulebooks import BASE, SIX


@dataclass(frozen=True)
class Income:
    """Each part is group × curve. Column 0 is the base income and the others are changes from it."""

    risk_free: Floats
    margin: Floats
    known_interest: Floats

    @property
    def total(self) -> Floats:
        return self.risk_free + self.margin + self.known_interest


def forward_rates(rates: ZeroRates, horizon: Horizon) -> Floats:
    """Curve × bucket × reference term: the continuous rate of a loan that starts at the bucket's midpoint."""
    terms = np.array(REFERENCE_TERM_YEARS)
    times = horizon.times[:, None] + np.append(0, terms)
    growth = rates(times.ravel()).reshape(-1, *times.shape) * times
    return np.asarray((growth[..., 1:] - growth[..., :1]) / terms)


def standardised_income(
    projection: Projection,
    rates: ZeroRates,
    horizon: Horizon,
    behaviours: Sequence[str],
    projected: Sequence[str] = SIX,
) -> Income:
    """Income of a projection made with the six usual multipliers and `income_buckets=len(horizon)`.

    `behaviours` names, for each shocked curve, the shock whose prepayments and redemptions apply, or `base`.
    A projection with other cases than the six names them in `projected`.
    """
    yields = forward_rates(rates, horizon) * horizon.remaining[:, None]
    if projection.renewed.shape[1:3] != (1 + len(projected), len(horizon)) or len(yields) != 1 + len(behaviours):
        raise InputError("the projection, the horizon, the curves and the behaviours do not belong together")
    cases = np.array([(BASE, *projected).index(name) for name in (BASE, *behaviours)])
    # Case 0 holds levels, so it must add nothing to a shocked curve on which behaviour stays as it is.
    counts = np.append(True, cases[1:] > 0)

    renewed = projection.renewed
    from_rates = np.einsum("gkj,ckj->gc", renewed[:, 0], yields - yields[0])
    from_behaviour = np.einsum("gckj,ckj->gc", renewed[:, cases], yields) * counts
    return Income(
        risk_free=from_rates + from_behaviour,
        margin=(projection.renewed_margin @ horizon.remaining)[:, cases] * counts,
        known_interest=projection.known_interest.sum(axis=-1)[:, cases] * counts,
    )


def basis_changes(projection: Projection, horizon: Horizon, shocks: Floats) -> Floats:
    """Group × shock: the change in income, options aside, when each benchmark moves by `shocks` (shock × benchmark)."""
    return np.asarray(np.einsum("gkb,k,sb->gs", projection.floating, horizon.remaining, shocks))
