"""The change in value of each part of a book. Valuation is linear, so the parts add up to the whole."""

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.measures.eve import ShockedCurves
from irrbb_core.rulebooks import BASE, Rulebook


def value_flows(
    rulebook: Rulebook, shocked: ShockedCurves, flows: pd.DataFrame, principal: Floats, interest: Floats
) -> tuple[Floats, Floats]:
    """The base value of each row, and its change under each of the curves' scenarios.

    `flows` has `side, scenario` for each row of `principal` and `interest`: a level in scenario `base`, and otherwise
    the change that this shock's behaviour makes to it.
    """
    signs = np.where(flows["side"] == "asset", 1.0, -1.0)[:, None]
    amounts = signs * (principal + interest if rulebook.counts_interest else principal)
    cases = flows["scenario"].to_numpy()[:, None]
    is_level = cases == BASE
    applies = ~is_level & (cases == np.array([rulebook.behaviour(name) for name in shocked.scenarios], dtype=object))
    # einsum, because a matrix product rounds a row differently with other rows around it.
    base = np.einsum("rb,b->r", amounts, shocked.unit_values)[:, None]
    changes = np.einsum("rb,sb->rs", amounts, shocked.unit_changes)
    return (base * is_level)[:, 0], changes * is_level + (base + changes) * applies
