"""A synthetic banking group with the average balance sheet of Cerrone et al. (2017), table 3."""

import datetime as dt

import numpy as np
import pandas as pd

from irrbb_core.arrays import stream

GROUP, SUBGROUP, FOREIGN = "GROUP", "NORTH", "US01"
BANKS = tuple(f"B{number:02d}" for number in range(1, 28))
DATES = tuple(dt.date(year, 12, 31) for year in range(2006, 2025))

_SHORT = {"0M-1M": 0.35, "1M-3M": 0.35, "3M-6M": 0.2, "6M-1Y": 0.1}
_MEDIUM = {"1Y-3Y": 0.55, "3Y-5Y": 0.45}
_LONG = {"5Y-10Y": 0.62, "10Y-20Y": 0.32, ">20Y": 0.06}
_SIGHT = {"sight": 1.0}
# Side, category, bands, and percent of that side. The paper gives the totals; the split within each is invented.
_MIX = (
    ("asset", "securities", _SHORT, 10.95),
    ("asset", "securities", _MEDIUM, 3.21),
    ("asset", "securities", _LONG, 1.89),
    ("asset", "overdraft", _SIGHT, 12.0),
    ("asset", "loans", _SHORT, 53.02),
    ("asset", "loans", _MEDIUM, 5.37),
    ("asset", "loans", _LONG, 4.12),
    ("liability", "nmd_retail_transactional", _SIGHT, 22.0),
    ("liability", "nmd_retail_other", _SIGHT, 8.0),
    ("liability", "nmd_wholesale", _SIGHT, 6.77),
    ("liability", "current_accounts", _SIGHT, 8.56),
    ("liability", "term_deposits", _SHORT, 10.23),
    ("liability", "term_deposits", _MEDIUM, 1.18),
    ("liability", "term_deposits", _LONG, 0.21),
    ("liability", "bonds", _SHORT, 21.78),
    ("liability", "bonds", _MEDIUM, 10.79),
    ("liability", "bonds", _LONG, 0.62),
)
_OFF_BALANCE_PERCENT = 9.6
_LADDER = ["bank_id", "as_of", "currency", "side", "band", "amount", "category", "off_balance", "counterparty_id"]


def parent_of(bank: str) -> str | None:
    return None if bank == GROUP else SUBGROUP if bank in BANKS[:8] else GROUP


def synthetic_group(dollars: pd.DataFrame, seed: int = 1) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `banks` and `ladder` inputs, in millions."""
    banks, ladder = [], []
    fx = dollars.set_index("date")["rate"]
    for bank in (*BANKS, FOREIGN):
        generator = stream(seed, "bank", bank)
        size, capital_ratio = generator.lognormal(np.log(1400), 0.6), generator.uniform(0.075, 0.11)
        # A bank keeps its own leaning, above all in how long it lends, and drifts a little each year.
        spread = np.array([0.55 if side == "asset" and bands is _LONG else 0.2 for side, _, bands, _ in _MIX])
        leaning, hedge = generator.normal(-(spread**2) / 2, spread), generator.uniform(0.25, 0.75)
        for as_of in DATES:
            size *= np.exp(generator.normal(0.035, 0.02))
            leaning += generator.normal(0, 0.05, len(_MIX))
            currency, rate = ("USD", fx.asof(pd.Timestamp(as_of))) if bank == FOREIGN else ("EUR", 1.0)
            tier1 = size * capital_ratio * generator.uniform(0.96, 1.04)
            banks.append((bank, as_of, tier1, 1.15 * tier1, size, parent_of(bank)))
            rows = _balance_sheet(size * rate, (size - tier1) * rate, leaning, hedge)
            ladder += [(bank, as_of, currency, *row, None) for row in rows]
            funding = (0.02 * size * rate, "intragroup", False)
            ladder.append((bank, as_of, currency, "liability", "1Y-3Y", *funding, parent_of(bank)))
            ladder.append((parent_of(bank), as_of, currency, "asset", "1Y-3Y", *funding, bank))
    members = pd.DataFrame(banks, columns=["bank_id", "as_of", "tier1", "own_funds", "total_assets", "parent_id"])
    return _with_groups(members).round(1), pd.DataFrame(ladder, columns=_LADDER).round(3)


def _balance_sheet(assets: float, liabilities: float, leaning: np.ndarray, hedge: float) -> list[tuple]:
    rows = []
    weights = np.array([percent for *_, percent in _MIX]) * np.exp(leaning)
    for name, total in (("asset", assets), ("liability", 0.98 * liabilities)):
        on_side = np.array([side == name for side, *_ in _MIX])
        for (side, category, bands, _), weight in zip(_MIX, weights / weights[on_side].sum(), strict=True):
            rows += [
                (side, band, total * weight * share, category, False) for band, share in bands.items() if side == name
            ]
    # Swaps turn some fixed-rate bonds and some long loans into floating ones; the rest are short forward legs.
    notional = assets * _OFF_BALANCE_PERCENT / (100 - _OFF_BALANCE_PERCENT)
    receive, pay = 0.5 * hedge, 0.15 * (1 - hedge)
    legs = [
        ("asset", "1Y-5Y", receive),
        ("asset", "3M-6M", 1 - receive),
        ("liability", "5Y-10Y", pay),
        ("liability", "3M-6M", 1 - pay),
    ]
    return rows + [(side, band, notional * share, "swaps", True) for side, band, share in legs]


def _with_groups(members: pd.DataFrame) -> pd.DataFrame:
    capital = ["tier1", "own_funds", "total_assets"]
    groups = [
        rows.groupby("as_of", as_index=False)[capital].sum().assign(bank_id=name, parent_id=parent_of(name))
        for name, rows in ((GROUP, members), (SUBGROUP, members[members["parent_id"] == SUBGROUP]))
    ]
    banks = pd.concat([*groups, members], ignore_index=True)[members.columns]
    names = {GROUP: "Synthetic Group", SUBGROUP: "Synthetic North Holding"}
    return banks.assign(
        name=[names.get(bank, f"Synthetic Bank {bank}") for bank in banks["bank_id"]],
        country=np.where(banks["bank_id"] == FOREIGN, "US", "IT"),
    )
