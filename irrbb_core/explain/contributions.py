"""Per-unit figures that turn positions into additive parts of a bank's risk."""

from collections.abc import Sequence

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.curves import Curve
from irrbb_core.errors import ShortHistoryError
from irrbb_core.measures import unit_changes, weigh_currencies
from irrbb_core.ranks import rank
from irrbb_core.rulebooks import Rulebook

BASIS_POINT = 1e-4


def key_rates(rulebook: Rulebook, curve: Curve, gaps: Floats) -> Floats:
    """The change in value of `gaps` (… × buckets) if each bucket's rate alone rises by one basis point."""
    return gaps * unit_changes(rulebook, curve, np.full(len(rulebook.buckets), BASIS_POINT))


def currency_weights(rulebook: Rulebook, currencies: Sequence[str], changes: Floats) -> Floats:
    """The share of each currency's change (the last axis) that the rulebook counts; 1 where there is no change."""
    counted = weigh_currencies(rulebook, currencies, changes)
    return np.divide(counted, changes, out=np.ones_like(counted), where=changes != 0)


def shortfall_unit_losses(positions: Floats, unit_changes: Floats, confidence: float) -> Floats:
    """Banks × buckets: the mean loss on one unit over each bank's scenarios beyond its VaR.

    Times the bank's `positions` (banks × buckets) it adds up to the expected shortfall, and times any part of them it
    gives that part's Euler contribution. `unit_changes` is scenarios × buckets.
    """
    first = rank(confidence, len(unit_changes))
    if first >= len(unit_changes):
        raise ShortHistoryError(f"{len(unit_changes)} scenarios leave no loss beyond the {confidence:.2%} VaR")
    unit_losses = -unit_changes
    tails = (np.sort(np.argpartition(unit_losses @ position, first)[first:]) for position in positions)
    return np.array([unit_losses[tail].mean(axis=0) for tail in tails]).reshape(positions.shape)
