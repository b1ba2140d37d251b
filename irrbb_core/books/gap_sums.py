"""Adds banks' flows and option add-ons up into books, one for each bank and currency."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats, Ints
from irrbb_core.positions.ladder import CASES
from irrbb_core.rulebooks import Rulebook


@dataclass(frozen=True)
class GapSums:
    """The first axis is the books. `sides` goes on with (asset, liability) × buckets; the others are as in GapBook."""

    sides: Floats
    gaps: Floats
    gap_changes: Floats
    options: Floats


def add_up_gaps(
    rulebook: Rulebook, flows: pd.DataFrame, principal: Floats, interest: Floats, options: pd.DataFrame, fx: Floats
) -> GapSums:
    """Sums in the reporting currency, in the order of the rows. `fx` has each book's exchange rate.

    `flows` has `book, side, off_balance, scenario` for each row of `principal` and `interest`, which go on by bucket.
    `options` has `book, off_balance, scenario, add_on`.
    """
    # Books × (asset, liability) × (on, off) × cases × buckets.
    amounts = np.zeros((len(fx), 2, 2, len(CASES), len(rulebook.buckets)))
    if len(flows):
        case = pd.Index(CASES).get_indexer(flows["scenario"])
        place = _place(flows["book"], flows["side"] == "liability", flows["off_balance"], case)
        np.add.at(amounts, place, principal + interest if rulebook.counts_interest else principal)
    amounts /= fx[:, None, None, None, None]

    add_ons = np.zeros((len(fx), 2, len(rulebook.scenario_names)))
    scenario = pd.Index(rulebook.scenario_names).get_indexer(options["scenario"])
    np.add.at(add_ons, _place(options["book"], options["off_balance"], scenario), options["add_on"].to_numpy(float))
    add_ons /= fx[:, None, None]

    net = amounts[:, 0] - amounts[:, 1]
    return GapSums(amounts[:, :, :, 0].sum(axis=2), net[:, :, 0], net[:, :, 1:], add_ons)


def _place(*axes: pd.Series | Ints) -> tuple[Ints, ...]:
    return tuple(np.asarray(axis, dtype=int) for axis in axes)
