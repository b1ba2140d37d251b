"""The paper's sample, 2005 to 2014, as far as the real data has it."""

import numpy as np
import pandas as pd

from irrbb_core.curves import CurveHistory, parse_tenor
from irrbb_core.equity.factors import curve_factors
from irrbb_core.equity.returns import aligned_returns
from tests.shared_data import real_data

PRICES, CURVES = "eur_bank_share_prices_daily.csv", "eur_ecb_aaa_spot_daily.csv"
TENORS = np.array([0.25, 0.5, 1, 2, 3, 4, 5, 10, 15])


def history():
    curves = pd.read_csv(real_data(CURVES), index_col="date")
    tenors = np.array([parse_tenor(name) for name in curves])
    return CurveHistory("EUR", curves.index.to_numpy("datetime64[D]"), tenors, curves.to_numpy() / 100)


def factors():
    return curve_factors(history(), TENORS, np.datetime64("2005-01-01"), np.datetime64("2014-12-31"))


def prices():
    return pd.read_csv(real_data(PRICES), index_col="date", parse_dates=True)


def returns(bank):
    closes = prices()
    return aligned_returns(closes[bank], closes["STOXX50E"], factors().levels)
