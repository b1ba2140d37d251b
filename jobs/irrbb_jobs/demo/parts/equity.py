"""Three of the demo's banks are listed: synthetic share prices, and the characteristics behind their betas."""

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats, stream
from irrbb_core.curves import CurveHistory
from irrbb_core.equity.factors import curve_factors
from irrbb_core.equity.synthetic import simulate
from irrbb_jobs.demo.group import BANKS, GROUP, SUBGROUP
from irrbb_jobs.demo.sample import Sample
from irrbb_jobs.jobs.equity.settings import EquitySettings

# With each bank's usual loans over assets.
LISTED = {GROUP: 0.6, SUBGROUP: 0.75, BANKS[8]: 0.45}
YEARS = 5
# ω, α and β of the index's and of a bank's own noise, then a, b, their skews and ν.
_NOISE = np.array([0.03, 0.03, 0.1, 0.1, 0.87, 0.87, 0.0, 0.0, 0.9, 1.0, 6.0])


def add(sample: Sample) -> None:
    last = max(sample.banks["as_of"])
    curve = sample.curve.loc[str(last.year - YEARS + 1) : str(last)].interpolate(axis=1).dropna()
    if len(curve) < 750:  # a user's own curve can be too short for any bank to be fitted
        return
    days = curve.index.to_numpy("datetime64[D]")
    history = CurveHistory("EUR", days, curve.columns.to_numpy(float), curve.to_numpy() / 100)
    factors = (
        curve_factors(history, EquitySettings.model_validate({}).times, days[0], days[-1])
        .levels.diff()
        .fillna(0)
        .to_numpy()
    )
    years = np.arange(last.year - YEARS, last.year + 1)
    market = 0.0002 + 0.01 * _noise("index", len(days))[:, 0] + 0.02 * factors[:, 0]
    returns, characteristics = {"INDEX": market}, []
    for bank, usual in LISTED.items():
        random = stream(1, "listed", bank)
        loans = usual + random.normal(0, 0.04, len(years))
        # These two explain nothing. They give the paper's figure of profitability something to show.
        earnings = stream(1, "earnings", bank).normal([0.004, 0.018], [0.003, 0.002], (len(years), 2))
        known = {"loans_to_assets": loans, "roaa": earnings[:, 0], "net_interest_margin": earnings[:, 1]}
        characteristics.append(pd.DataFrame({"bank_id": bank, "year": years, "country": "IT", **known}))
        # Banks that lend more gain more from higher rates. The cycle gives the correlations something to track.
        cycle = np.sin(np.arange(len(days)) / 60 + random.uniform(0, 6))
        level = 0.15 * loans[curve.index.year - years[0]] - 0.05 + 0.03 * cycle
        own = level * factors[:, 0] + 0.03 * factors[:, 1] + 0.012 * _noise(bank, len(days))[:, 1]
        returns[bank] = (1.1 - 0.5 * cycle) * market + own
    prices = 100 * np.exp(pd.DataFrame(returns, curve.index.rename("date")).cumsum())
    sample.add_input("prices", prices.round(4).reset_index())
    sample.add_input("bank_characteristics", pd.concat(characteristics).round(4))
    # Two laws and half the usual chains, to keep the demo short. The test of convergence is the same.
    sample.config["equity"] = {
        "market": "INDEX",
        "laws": ["skew_t", "skew_ged"],
        "chains": 2,
        "warmup": 120,
        "draws": 500,
        "regressors": ["loans_to_assets"],
    }


def _noise(name: str, days: int) -> Floats:
    return simulate(_NOISE, "skew_t", np.eye(2), days, stream(1, "share", name))
