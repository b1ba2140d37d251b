"""How a rulebook adds up changes across currencies."""

from collections.abc import Sequence

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.rulebooks import Rulebook


def weigh_currencies(rulebook: Rulebook, currencies: Sequence[str], changes: Floats) -> Floats:
    """Each currency's change as the rulebook counts it. The last axis is `currencies`; sum over it for the total.

    Losses count in full. For a gain G on one side of the euro and ERM II pair and a loss X on the other,
    min(0.8 G, max(X, 0.5 G)) counts (Regulation (EU) 2024/856, article 3(8)).
    """
    rule = rulebook.aggregation
    gains, losses = np.maximum(changes, 0), np.maximum(-changes, 0)
    counted = rule.gain_weight * gains
    if not rule.erm2_currencies:
        return counted - losses
    euro, erm2 = np.isin(currencies, ["EUR"]), np.isin(currencies, rule.erm2_currencies)
    for side, other in [(erm2, euro), (euro, erm2)] if rule.erm2_euro_gains else [(erm2, euro)]:
        gain = _total(gains, side)
        recognised = np.minimum(
            rule.erm2_gain_weight * gain, np.maximum(_total(losses, other), rule.gain_weight * gain)
        )
        counted = np.where(side, gains * _ratio(recognised, gain), counted)
    if rule.erm2_limits_all_gains:
        limit = np.maximum(_total(losses, euro | erm2), rule.gain_weight * _total(gains, euro | erm2))
        counted = counted * np.minimum(_ratio(limit, counted.sum(axis=-1, keepdims=True)), 1)
    return counted - losses


def _total(amounts: Floats, currencies: np.ndarray) -> Floats:
    return amounts[..., currencies].sum(axis=-1, keepdims=True)


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros_like(whole), where=whole > 0)
