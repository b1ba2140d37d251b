"""The record of a five-year zero-coupon bond, long and short, on the real curves: month-ends, 99%, no floor."""

import pandas as pd

from irrbb_core.curves import zero_history
from irrbb_core.rulebooks import load_rulebook
from irrbb_jobs.inputs.readers import CurveSource, read_curve
from irrbb_jobs.jobs.backtest.tables import ADVISED_CAPITAL, BACKTESTS
from tests.jobs.jobs.backtest.cases import backtests_of, book_of, market_of
from tests.shared_data import real_data

CURVES = {"EUR": ("eur_ecb_aaa_spot_daily.csv", "zero"), "USD": ("usd_treasury_par_daily.csv", "par")}
METHODS = ["parallel", "historical", "all_history", "stressed_historical", "filtered_historical"]
_BUCKETS = {"upper_months": [float("inf")], "midpoints": [5]}
RULEBOOK = load_rulebook({"name": "zero", "extends": "basel_2016", "buckets": _BUCKETS})


def real_market(currency):
    name, kind = CURVES[currency]
    return market_of(zero_history(currency, read_curve(CurveSource(path=str(real_data(name)))), kind))


def zero_bond_record(currency, methods=METHODS, every="ME", paths=10_000, advised=False):
    """Rows of `backtests`, and the advised capital as method `advised`. B0 is long its capital, and B1 short."""
    market, frames = real_market(currency), []
    settings = {"methods": methods, "daily": None} | ({} if advised else {"capital_methods": None})
    backtests = backtests_of(market, backtest=settings, simulate={"filtered_scenarios": paths})
    for day in pd.date_range("2010-09-30", "2025-06-30", freq=every).date:
        face = 100 / market.history(currency).at(day).discount(5)
        gaps = face * pd.DataFrame([[1, 0], [-1, 0]]).to_numpy()[:, None, :, None]
        made = backtests.measure(book_of(gaps, RULEBOOK, day, (currency,)))
        frames.append(made[BACKTESTS])
        if advised and made[BACKTESTS] is not None:
            frames.append(made[ADVISED_CAPITAL].eval("ex_ante = risk_indicator").assign(method="advised"))
    return pd.concat(frames, ignore_index=True)
