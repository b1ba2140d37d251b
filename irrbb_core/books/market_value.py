"""The change in market value beyond the income horizon: Regulation (EU) 2024/857, articles 16 and 22."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.books.product_values import value_flows
from irrbb_core.income import Horizon
from irrbb_core.measures import ShockedCurves
from irrbb_core.rulebooks import BASE, Rulebook


@dataclass(frozen=True)
class MarketValues:
    """`base` is by row, and the others rows × scenarios.

    `moved` is the part of `changes` that is only principal which behaviour takes across the horizon, at face value.
    """

    base: Floats
    changes: Floats
    moved: Floats


def market_values(
    rulebook: Rulebook,
    shocked: ShockedCurves,
    horizon: Horizon,
    flows: pd.DataFrame,
    principal: Floats,
    interest: Floats,
) -> MarketValues:
    """The flows are as for `value_flows`. Those inside the horizon count as zero, since income has their change."""
    beyond = np.arange(len(rulebook.buckets)) >= len(horizon)
    base, changes = value_flows(rulebook, shocked, flows, principal * beyond, interest * beyond)
    cases = flows["scenario"].to_numpy()[:, None]
    applies = (cases != BASE) & (cases == np.array([rulebook.behaviour(name) for name in shocked.scenarios], object))
    crossing = np.where(flows["side"] == "asset", 1.0, -1.0) * (principal * beyond).sum(axis=1)
    return MarketValues(base, changes, crossing[:, None] * applies)
