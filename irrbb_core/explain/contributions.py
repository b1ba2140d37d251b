"""Per-unit figures that turn positions into additive parts of a bank's risk."""

from collections.abc import Sequence

import numpy as np

from irrbb_core.arrays import Floats, Ints
from irrbb_core.curves import Curve
from irrbb_core.measures import unit_changes, weigh_currencies
from irrbb_core.measures.holdings import Holdings
from irrbb_core.measures.revaluation import Revaluation
from irrbb_core.rulebooks import Rulebook

BASIS_POINT = 1e-4


def key_rates(rulebook: Rulebook, curve: Curve, gaps: Floats) -> Floats:
    """The change in value of `gaps` (… × buckets) if each bucket's rate alone rises by one basis point."""
    return gaps * unit_changes(rulebook, curve, np.full(len(rulebook.buckets), BASIS_POINT))


def currency_weights(rulebook: Rulebook, currencies: Sequence[str], changes: Floats) -> Floats:
    """The share of each currency's change (the last axis) that the rulebook counts; 1 where there is no change."""
    counted = weigh_currencies(rulebook, currencies, changes)
    return np.divide(counted, changes, out=np.ones_like(counted), where=changes != 0)


def mean_losses(revaluation: Revaluation, parts: Holdings, scenarios: Ints) -> Floats:
    """Parts × currencies × (buckets, behaviour, options): the mean loss over each part's row of `scenarios`.

    Over a bank's scenarios beyond its VaR, these are the Euler contributions to its expected shortfall.
    """
    units = np.array([revaluation.units[np.sort(own)].mean(axis=0) for own in scenarios])
    return -np.dstack([parts.gaps * units, revaluation.beyond_base(parts, scenarios).mean(axis=1)])
