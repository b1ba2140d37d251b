"""Synthetic deposit histories for two banks, accounts for a third, and a rulebook that slots deposits from them."""

import numpy as np
import pandas as pd

from irrbb_core.arrays import stream
from irrbb_core.deposits.synthetic import PAPER_CORE_SHARES, PAPER_PARAMETERS, synthetic_rates, synthetic_volumes
from irrbb_jobs.demo.sample import Sample

_MONTHS, _ACCOUNT_MONTHS, _CUSTOMERS = 96, 36, 1000
# Each follows one of the paper's four series: its side and customers there, then the ladder's category.
_SEGMENTS = {
    "households": ("liability", "retail", "nmd_retail_transactional"),
    "firms": ("liability", "wholesale", "nmd_wholesale"),
    "overdrafts": ("asset", "retail", "overdraft"),
    "firm_overdrafts": ("asset", "wholesale", "overdraft"),
}
_SHARE_OF_CATEGORY = {"overdrafts": 0.12, "firm_overdrafts": 0.88}
# The paper gives none of these, so they are invented.
_RATE_NOISE, _GROWTH, _PERSISTENCE = 0.0005, 0.003, 0.8
_LARGE_CUSTOMERS_SPREAD_PCT = {"liability": 0.3, "asset": 2.0}
_QUANTILE_AT_1_PERCENT = -2.326


def add(sample: Sample) -> None:
    last_date = max(sample.banks["as_of"])
    curve = sample.curve.loc[: pd.Timestamp(last_date)].iloc[:, 0]
    market = curve.groupby(curve.index.to_period("M")).mean().dropna().tail(_MONTHS) / 100
    ladder = sample.ladder[sample.ladder["as_of"] == last_date]
    balances = ladder.groupby(["bank_id", "category"])["amount"].sum()
    histories = {
        (bank, segment): _history(bank, segment, market, balances[bank, _SEGMENTS[segment][-1]])
        for bank in ("B01", "B02")
        for segment in ("households", "firms", "overdrafts")
    }
    # B02 buys another bank's business customers, so that the demo also has a fit that fails.
    histories["B02", "firms"].loc[: len(market) - 8, "volume"] *= 0.6
    sample.add_input("deposit_history", pd.concat(histories.values()).round(4), rate_unit="percent")
    accounts = []
    for segment, (*_, category) in _SEGMENTS.items():
        balance = balances["B03", category] * _SHARE_OF_CATEGORY.get(segment, 1)
        history = _history("B03", segment, market, balance).assign(market_rate=100 * market.to_numpy())
        accounts.append(_accounts(history.tail(_ACCOUNT_MONTHS), segment))
    sample.add_input("accounts", pd.concat(accounts), rate_unit="percent")
    sample.config["rulebooks"].append({"name": "eu_modelled", "extends": "eu_2024", "deposits": "modelled"})


def _history(bank: str, segment: str, market: pd.Series, balance: float) -> pd.DataFrame:
    side, customers, category = _SEGMENTS[segment]
    random = stream(1, "deposits", bank, segment)
    rates = synthetic_rates(random, market.to_numpy(), _RATE_NOISE, **PAPER_PARAMETERS[side, customers])
    sigma = np.log(PAPER_CORE_SHARES[side, customers]) / _QUANTILE_AT_1_PERCENT
    volumes = synthetic_volumes(random, len(market), balance, _GROWTH, sigma, _PERSISTENCE)
    keys = {"bank_id": bank, "segment": segment, "month": market.index.astype(str), "side": side, "category": category}
    return pd.DataFrame({**keys, "volume": volumes, "rate": 100 * rates})


def _accounts(history: pd.DataFrame, segment: str) -> pd.DataFrame:
    """Shares out each month's volume. Five customers are far too large to model, and a sixth is intragroup.

    Their rates are tied to the market's, and every other customer has a spread of its own about the segment's.
    """
    random, is_large = stream(1, "accounts", segment), np.arange(_CUSTOMERS) < 6
    sizes = random.lognormal(0, 0.5, _CUSTOMERS) * np.where(is_large, 30, 1)
    shares = sizes * random.lognormal(0, 0.05, (len(history), _CUSTOMERS))
    customer = np.tile(np.arange(_CUSTOMERS), len(history))
    rows = history.loc[history.index.repeat(_CUSTOMERS)]
    ordinary = rows["rate"] + random.normal(0, 0.1, _CUSTOMERS)[customer]
    tied = rows["market_rate"] + rows["side"].map(_LARGE_CUSTOMERS_SPREAD_PCT)
    return rows.assign(
        customer_id=np.array([f"C{number:04d}" for number in range(_CUSTOMERS)])[customer],
        balance=(rows["volume"] * (shares / shares.sum(axis=1, keepdims=True)).ravel()).round(6),
        rate=np.where(is_large[customer], tied, ordinary).round(4),
        intragroup=customer == 5,
    ).drop(columns=["volume", "market_rate"])
