"""Accrues ladder rows and balances at sight. Each keeps its own rate, plus what the market's moves add to it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats, Ints
from irrbb_core.earnings.accruals import BALANCE, INTEREST, Accruals
from irrbb_core.earnings.pass_through import MARKET_YEARS, Fit, by_betas, by_fits, by_rule, waiting_by_bucket
from irrbb_core.earnings.paths import OVERNIGHT, Paths
from irrbb_core.earnings.repricing import not_repriced, renewed_moves
from irrbb_core.income.floors import RETAIL
from irrbb_core.positions import fixed_deposit_shares, parse_band, slot_ladder
from irrbb_core.positions.ladder import CASES, PROFILE_KEYS
from irrbb_core.rulebooks import DEPOSIT_CATEGORIES

FIT, BETAS, RULE = DEPOSIT_METHODS = ("fit", "betas", "rule")
BANDS, AT_SIGHT = "bands", "at_sight"
_ROWS_AT_ONCE = 2000  # bounds the memory, however many rows there are

Fits = Mapping[tuple[str, str, str], Sequence[Fit]]
"""By bank, side and category."""


@dataclass(frozen=True)
class Pattern:
    """How rows behave: the share that is `left` in each month, and the change in the rate of that and of the rest."""

    method: str
    years: float
    left: Floats
    existing: Floats
    new: Floats


def find_patterns(paths: Paths, rows: pd.DataFrame, fits: Fits, profiles: pd.DataFrame) -> tuple[list[Pattern], Ints]:
    """The distinct patterns of one currency's rows, and that of each row. `profiles` are as for `slot_ladder`."""
    bands = {name: parse_band(name) for name in rows["band"].unique()}
    is_deposit = rows["category"].isin(DEPOSIT_CATEGORIES) & (rows["side"] == "liability")
    at_sight = (is_deposit | rows["band"].isin([name for name, band in bands.items() if band.end == 0])).to_numpy()
    pattern = np.zeros(len(rows), dtype=np.int64)
    pattern[~at_sight], names = pd.factorize(rows["band"][~at_sight], sort=True)
    ends = np.array([bands[name].end for name in names])
    left = not_repriced([bands[name].start for name in names], ends, paths.shape[1])
    moves = np.moveaxis(paths.moves(ends / 12), -1, 0) if len(names) else np.empty(0)
    patterns = list(map(_of_band, ends, left, moves))
    if at_sight.any():
        # Only a bank with a model of its own needs patterns of its own.
        sight, modelled = rows[at_sight], {*profiles["bank_id"], *(bank for bank, _, _ in fits)}
        has_model = sight["bank_id"].isin(modelled)
        kinds = sight[PROFILE_KEYS].assign(
            bank_id=sight["bank_id"].where(has_model, ""),
            counterparty_id=(has_model & sight["counterparty_id"].notna()).map({True: "inside", False: None}),
        )
        kind = kinds.groupby(list(kinds), dropna=False).ngroup().to_numpy()
        pattern[at_sight] = len(patterns) + kind
        patterns += _at_sight(paths, kinds.iloc[np.unique(kind, return_index=True)[1]], fits, profiles)
    return patterns, pattern


def _of_band(end_months: float, left: Floats, moves: Floats) -> Pattern:
    """What reprices is renewed for as long as the band reaches, at the same margin."""
    repriced = 1 - left
    moved = renewed_moves(repriced, max(round(end_months), 1), moves)
    mean_moves = np.divide(moved, repriced, out=np.zeros_like(moved), where=repriced > 1e-12)
    return Pattern(BANDS, end_months / 12, left, np.zeros_like(moves), mean_moves)


def _at_sight(paths: Paths, kinds: pd.DataFrame, fits: Fits, profiles: pd.DataFrame) -> list[Pattern]:
    rulebook, months = paths.rulebook, paths.shape[1]
    waiting = waiting_by_bucket(rulebook.buckets, months)
    overnight, market = np.moveaxis(paths.moves([OVERNIGHT, MARKET_YEARS]), -1, 0)
    patterns = []
    for kind, shares in zip(kinds.itertuples(), _shares(paths, kinds, profiles), strict=True):
        is_deposit = kind.side == "liability" and kind.category in DEPOSIT_CATEGORIES
        own_fits = () if kind.counterparty_id else fits.get((kind.bank_id, kind.side, kind.category), ())
        betas = paths.settings.deposits.get(kind.category) if is_deposit else None
        is_spread = is_deposit or not np.allclose(shares[0], rulebook.buckets.split(0, 0))
        left = shares[0] @ waiting if is_spread else np.zeros(months)
        if betas:
            method, response = BETAS, by_betas(market, betas)
            left = np.maximum(1 - np.arange(months) / betas.run_off_months, 0) if betas.run_off_months else left
        elif own_fits and is_deposit:  # a modelled profile already holds the fits, so it cannot stand for the rest
            fixed = np.array([fixed_deposit_shares(rulebook, kind.category, case) for case in CASES])
            method, response = RULE, by_rule(paths, market, fixed @ waiting)
        elif is_spread and not own_fits:
            method, response = RULE, by_rule(paths, market, shares @ waiting)
        else:
            method, response = AT_SIGHT, overnight
        if own_fits:
            is_whole = sum(fit.weight for fit in own_fits) > 1 - 1e-9
            method, response = FIT if is_whole else f"{FIT}, {method}", by_fits(paths, own_fits, response)
        patterns.append(Pattern(method, OVERNIGHT, left, response, response))
    return patterns


def _shares(paths: Paths, kinds: pd.DataFrame, profiles: pd.DataFrame) -> Floats:
    """Kind × CASES × bucket: how the rulebook slots a balance at sight."""
    units = kinds.assign(kind=np.arange(len(kinds)), band="sight", amount=1.0, rate=np.nan)
    slotted = slot_ladder(units, paths.rulebook, ["kind"], profiles)
    shares = np.zeros((len(kinds), len(CASES), len(paths.rulebook.buckets)))
    shares[slotted["kind"], pd.Index(CASES).get_indexer(slotted["scenario"])] = np.stack(slotted["principal"])
    shares[:, 1:] += shares[:, :1]
    return shares


def accrue_ladder(
    paths: Paths, rows: pd.DataFrame, patterns: Sequence[Pattern], pattern: Ints, groups: Ints, count: int
) -> Accruals:
    """`rows` have `side, category, amount, rate, floor`. One with no rate earns only what the moves add."""
    amounts, rates, floors = (rows[name].to_numpy(dtype=float, na_value=np.nan) for name in ("amount", "rate", "floor"))
    has_rate, has_floor = ~np.isnan(rates), ~np.isnan(floors)
    lowest = np.where(has_rate & has_floor, np.minimum(floors, rates), -np.inf)  # a floor never lifts a rate
    rates = np.nan_to_num(rates)
    left = np.array([each.left for each in patterns])
    shares = np.stack([left, 1 - left], axis=1)[:, :, None]
    changes = np.array([[each.existing, each.new] for each in patterns])

    accruals = Accruals.zeros(count, *paths.shape)
    # A fixed order of addition makes the sums the same to the last bit whatever the order of the rows.
    order = np.lexsort((lowest, rates, amounts, pattern, groups))
    for low in range(0, len(order), _ROWS_AT_ONCE):
        part = order[low : low + _ROWS_AT_ONCE]
        balances = shares[pattern[part]] * amounts[part, None, None, None]
        paid = np.maximum(rates[part, None, None, None] + changes[pattern[part]], lowest[part, None, None, None])
        present, starts = np.unique(groups[part], return_index=True)
        accruals.amounts[present, BALANCE] += np.add.reduceat(balances, starts)
        accruals.amounts[present, INTEREST] += np.add.reduceat(balances * paid, starts) / 12
    accruals.opening[:] = accruals.by_group(groups[order], amounts[order])

    years = np.array([each.years for each in patterns])[pattern]
    at_sight = np.array([each.method != BANDS for each in patterns])[pattern]
    spreads = rates - paths.history.at(paths.as_of).rates(years)
    accruals.add_traits(groups, amounts, spread=spreads, term=years, at_sight=at_sight)
    is_retail = (rows["category"].isin(RETAIL) & (rows["side"] == "liability")).to_numpy()
    deepest = changes.min(axis=(1, 2, 3))[pattern]
    turns_negative = is_retail & has_rate & ~has_floor & (rates >= 0) & (rates + deepest < -1e-12)
    accruals.add_doubt("no_floor", groups, amounts * turns_negative)
    unknown = ~has_rate & (has_floor | is_retail) & (deepest < -1e-12)
    accruals.add_doubt("floor_without_rate", groups, amounts * unknown)
    return accruals
