"""Synthetic deposit histories for two banks, accounts for a third, and a rulebook that slots deposits from them."""

import numpy as np
import pandas as pd

from irrbb_core.arrays import stream
from irrbb_core.deposits.rates import PARAMETERS
from irrbb_core.deposits.synthetic import synthetic_rates, synthetic_volumes
from irrbb_jobs.demo.sample import Sample

_MONTHS, _ACCOUNT_MONTHS, _CUSTOMERS = 96, 36, 700
# Side, category, σ of volumes, then α, β, θ, γ⁺ and γ⁻. All are invented.
_SEGMENTS = {
    "households": ("liability", "nmd_retail_transactional", 0.02, (0.006, 0.45, -0.7, 0.34, 0.42)),
    "firms": ("liability", "nmd_wholesale", 0.025, (0.009, 0.8, -0.75, 0.68, 0.78)),
    "overdrafts": ("asset", "overdraft", 0.015, (0.06, 0.78, -0.7, 0.74, 0.7)),
}


def add(sample: Sample) -> None:
    last_date = max(sample.banks["as_of"])
    curve = sample.curve.loc[: pd.Timestamp(last_date)].iloc[:, 0]
    market = curve.groupby(curve.index.to_period("M")).mean().dropna().tail(_MONTHS) / 100
    ladder = sample.ladder[sample.ladder["as_of"] == last_date]
    balances = ladder.groupby(["bank_id", "category"])["amount"].sum()
    histories = [_history(bank, segment, market, balances) for bank in ("B01", "B02") for segment in _SEGMENTS]
    # B02 buys another bank's business customers, so that the demo also has a fit that fails.
    histories[4].loc[: len(market) - 8, "volume"] *= 0.6
    sample.add_input("deposit_history", pd.concat(histories).round(4), rate_unit="percent")
    firms = _history("B03", "firms", market, balances).tail(_ACCOUNT_MONTHS)
    sample.add_input("accounts", _accounts(firms), rate_unit="percent")
    sample.config["rulebooks"].append({"name": "eu_modelled", "extends": "eu_2024", "deposits": "modelled"})


def _history(bank: str, segment: str, market: pd.Series, balances: pd.Series) -> pd.DataFrame:
    side, category, sigma, parameters = _SEGMENTS[segment]
    random = stream(1, "deposits", bank, segment)
    rates = synthetic_rates(random, market.to_numpy(), 0.0004, **dict(zip(PARAMETERS, parameters, strict=True)))
    volumes = synthetic_volumes(random, len(market), balances[bank, category], 0.003, sigma)
    keys = {"bank_id": bank, "segment": segment, "month": market.index.astype(str), "side": side, "category": category}
    return pd.DataFrame({**keys, "volume": volumes, "rate": 100 * rates})


def _accounts(history: pd.DataFrame) -> pd.DataFrame:
    """Shares out each month's volume. The first five customers are far too large to model; the sixth is intragroup."""
    random = stream(1, "accounts")
    sizes = random.lognormal(0, 0.2, _CUSTOMERS) * np.where(np.arange(_CUSTOMERS) < 6, 30, 1)
    shares = sizes * random.lognormal(0, 0.05, (len(history), _CUSTOMERS))
    customer = np.tile(np.arange(_CUSTOMERS), len(history))
    rows = history.loc[history.index.repeat(_CUSTOMERS)]
    return rows.assign(
        customer_id=[f"C{number:04d}" for number in customer],
        balance=(rows["volume"] * (shares / shares.sum(axis=1, keepdims=True)).ravel()).round(6),
        rate=rows["rate"].round(4),
        intragroup=customer == 5,
    ).drop(columns="volume")
