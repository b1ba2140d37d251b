"""What bought and sold options pay along each path. Premiums and time value are no part of it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats, Ints
from irrbb_core.contracts import Book
from irrbb_core.contracts.columns import Columns
from irrbb_core.contracts.settings import ContractSettings
from irrbb_core.contracts.spreads import with_implied_spreads
from irrbb_core.earnings.accruals import INTEREST, Accruals
from irrbb_core.earnings.contracts import Contracts
from irrbb_core.earnings.paths import Paths
from irrbb_core.options.traded import is_bought, is_swaption, underlying_contracts


def accrue_options(paths: Paths, options: pd.DataFrame, groups: Ints, count: int) -> Accruals:
    """The holder's receipts, as interest on no balance: income if the group is bought, and expense if it is sold."""
    legs, columns = underlying_contracts(options, paths.as_of), Columns(options)
    swaption, bought = is_swaption(columns), is_bought(columns)
    is_asset = (legs["side"] == "asset").to_numpy()
    accruals = Accruals.zeros(count, *paths.shape)
    if (rows := ~swaption).any():
        holder_receives = is_asset == bought
        payouts = _caps_and_floors(paths, legs[rows], 2 * groups[rows] + holder_receives[rows], 2 * count)
        accruals.amounts[:, INTEREST] += payouts[1::2] - payouts[::2]
    if swaption.any():
        payouts = _swaptions(paths, legs[swaption], 2 * groups[swaption] + is_asset[swaption], 2 * count)
        accruals.amounts[:, INTEREST] += payouts[1::2] - payouts[::2]
    return accruals


def _contracts(paths: Paths, legs: pd.DataFrame, groups: Ints) -> Contracts:
    book = Book.from_frame(legs, paths.as_of)
    return Contracts.of(book, Columns(legs, book.as_of), groups, ContractSettings.model_validate({}))


def _caps_and_floors(paths: Paths, legs: pd.DataFrame, groups: Ints, count: int) -> Floats:
    """The interest of the floater within the strike, less that without it."""
    contracts = _contracts(paths, legs, groups)
    book, free = contracts.book, contracts.book.terms.copy()
    # At a rate of zero, the implied spread is minus the index at which the running period was fixed.
    free["lacks_spread"] = True
    free["rate"] = -with_implied_spreads(free, book.as_of, paths.history, np.full(len(free), True))["spread"]
    limited = free.copy()
    limited["rate"] = np.fmin(np.fmax(free["rate"], free["floor"]), free["cap"])
    free["cap"] = free["floor"] = np.nan
    within, without = (
        replace(contracts, book=replace(book, terms=terms)).accrue(paths, count).amounts[:, INTEREST]
        for terms in (limited, free)
    )
    return within - without


def _swaptions(paths: Paths, fixed: pd.DataFrame, groups: Ints, count: int) -> Floats:
    """The fixed leg less the floating one, on each path on which the holder gains by the swap at expiry."""
    floating = fixed.assign(rate_type="floating", reset_frequency=fixed["repayment_frequency"])
    swaps = _contracts(paths, fixed, groups)
    terms, month = swaps.book.terms, np.searchsorted(paths.edges, swaps.book.terms["start"], side="right") - 1
    par_rates = paths.par_rates(swaps.index_terms, swaps.index_periods)
    at_expiry = par_rates[:, np.minimum(month, paths.shape[1] - 1), swaps.extras["index"]]
    at_expiry *= np.where(fixed.reindex(columns=["day_count"])["day_count"] == "ACT/360", 360 / 365, 1)
    payouts = np.zeros((count, 2, *paths.shape))
    for path, exercised in enumerate(terms["sign"] * (terms["rate"] - at_expiry) > 0):
        for sign, legs in ((1, fixed), (-1, floating)) if exercised.any() else ():
            accruals = _contracts(paths, legs[exercised], groups[exercised]).accrue(paths, count)
            payouts[:, :, path] += sign * accruals.amounts[:, INTEREST, :, path]
    return payouts
