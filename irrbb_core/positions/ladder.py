"""Slots a ladder in any bands into a rulebook's buckets."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.errors import InputError
from irrbb_core.positions.bands import parse_band
from irrbb_core.positions.deposit_rules import fixed_deposit_shares
from irrbb_core.rulebooks import BASE, DEPOSIT_CATEGORIES, SIX, Buckets, Rulebook

CASES = (BASE, *SIX)
PROFILE_KEYS = ["bank_id", "as_of", "currency", "side", "category"]


def slot_net(rulebook: Rulebook, ladder: Mapping[str, float]) -> Floats:
    """The gap in each bucket, from net amounts by band such as {"sight": -80, "1Y-5Y": 100}."""
    bands = [parse_band(band) for band in ladder]
    return np.array(list(ladder.values()), dtype=float) @ [rulebook.buckets.split(b.start, b.end) for b in bands]


def slot_ladder(
    ladder: pd.DataFrame, rulebook: Rulebook, keys: Sequence[str], profiles: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Cash flows by `keys` and `scenario`: `principal` and `interest` are arrays by bucket, signed as `amount`.

    `ladder` has the keys and `side`, `band`, `amount`, `category` and `rate` (a fraction, or NaN). Rows of scenario
    `base` are levels; rows of the six shocks are changes from them, left out where there is none.

    `profiles` holds modelled deposit shares: PROFILE_KEYS, `scenario`, `bucket` (from 1) and `share`. A sight or
    deposit row that has a profile follows it, not the fixed rule; if it has a `counterparty_id` it is
    intragroup, and stays at sight.
    """
    if not np.isfinite(ladder["amount"].to_numpy(dtype=float)).all():
        raise InputError("every ladder row needs an amount")
    keys = list(keys)
    shares, pattern = slotting_patterns(ladder, rulebook, profiles)
    shares[:, 1:] -= shares[:, :1]
    groups = ladder.groupby(keys, sort=True, dropna=False)
    group, labels = groups.ngroup().to_numpy(), groups.size().index.to_frame(index=False)
    amount = ladder["amount"].to_numpy(dtype=float)
    coupon = amount * np.nan_to_num(ladder["rate"].to_numpy(dtype=float))
    # A fixed order of addition makes the sums the same to the last bit whatever the order of the rows.
    order = np.lexsort((coupon, amount, pattern, group))
    held, scenarios, principals, interests = [], [], [], []
    years = accrual_years(rulebook.buckets)
    for case, scenario in enumerate(CASES):
        rows = order[np.flatnonzero(np.abs(shares[:, case]).sum(axis=1)[pattern[order]])]
        if case and not len(rows):
            continue
        present, starts = np.unique(group[rows], return_index=True)
        held.append(present)
        scenarios += [scenario] * len(present)
        principals += list(np.add.reduceat(shares[pattern[rows], case] * amount[rows, None], starts))
        accrual = shares[:, case] @ years
        interests += list(np.add.reduceat(accrual[pattern[rows]] * coupon[rows, None], starts))
    flows = labels.iloc[np.concatenate(held)].reset_index(drop=True)
    return flows.assign(scenario=scenarios, principal=principals, interest=interests)


def slotting_patterns(
    ladder: pd.DataFrame, rulebook: Rulebook, profiles: pd.DataFrame | None
) -> tuple[Floats, np.ndarray]:
    """The distinct ways to spread a row (patterns × cases × buckets), and the pattern of each row."""
    buckets = rulebook.buckets
    pattern, names = pd.factorize(ladder["band"], sort=True)
    bands = [parse_band(name) for name in names]
    shares = [np.tile(buckets.split(band.start, band.end), (len(CASES), 1)) for band in bands]
    at_sight = np.array([band.end == 0 for band in bands], dtype=bool)[pattern]
    is_deposit = ladder["category"].isin(DEPOSIT_CATEGORIES).to_numpy() & (ladder["side"] == "liability").to_numpy()
    for category in sorted(set(ladder["category"][is_deposit])):
        pattern[is_deposit & (ladder["category"] == category).to_numpy()] = len(shares)
        shares.append(np.array([fixed_deposit_shares(rulebook, category, case) for case in CASES]))
    if profiles is not None and len(profiles):
        fits = profiles.groupby(PROFILE_KEYS, sort=True)
        modelled = np.zeros((fits.ngroups, len(CASES), len(buckets)))
        case = pd.Index(CASES).get_indexer(profiles["scenario"])
        modelled[fits.ngroup().to_numpy(), case, profiles["bucket"].to_numpy(dtype=int) - 1] = profiles["share"]
        modelled = np.where(modelled.any(axis=2, keepdims=True), modelled, modelled[:, :1])
        if not np.allclose(modelled.sum(axis=2), 1, rtol=0, atol=1e-8):
            raise InputError("the shares of a modelled deposit profile must add up to 1")
        fit = fits.size().index.get_indexer(pd.MultiIndex.from_frame(ladder[PROFILE_KEYS]))
        pattern = np.where((fit >= 0) & (at_sight | is_deposit), len(shares) + fit, pattern)
        shares.extend(modelled)
        if "counterparty_id" in ladder:
            pattern[(fit >= 0) & (at_sight | is_deposit) & ladder["counterparty_id"].notna().to_numpy()] = len(shares)
            shares.append(np.tile(buckets.split(0, 0), (len(CASES), 1)))
    return np.array(shares).reshape(-1, len(CASES), len(buckets)), pattern


def accrual_years(buckets: Buckets) -> Floats:
    """Years of interest that fall in each bucket (columns) on principal that reprices at each midpoint (rows)."""
    years = np.maximum(np.minimum(buckets.upper / 12, buckets.times[:, None]) - buckets.lower / 12, 0)
    years[0, 0] = buckets.times[0]
    return np.tril(years)
