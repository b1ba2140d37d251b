"""The rows that say what the betas and the regressions rest on."""

import json

import numpy as np
import pandas as pd

from irrbb_core.components import diagnose
from irrbb_core.curves import CurveHistory
from irrbb_core.equity.factors import CurveFactors
from irrbb_core.equity.returns import FACTORS
from irrbb_jobs.jobs.equity.inputs import numeric_columns
from irrbb_jobs.jobs.equity.study import Study


def factor_rows(factors: CurveFactors, currency: str) -> pd.DataFrame:
    """Of `curve_factors`."""
    changes = np.diff(factors.levels, axis=0)
    return diagnose((changes - changes.mean(axis=0)) / changes.std(axis=0, ddof=1)).assign(
        currency=currency,
        as_of=factors.levels.index[-1].date(),
        model="equity",
        factor=FACTORS[1:],
        explained_share=factors.explained_share,
        eigenvector=[json.dumps(own.round(8).tolist()) for own in factors.loadings.T],
    )


def series_rows(study: Study, history: CurveHistory) -> pd.DataFrame:
    """Of `equity_series`."""
    common, tenors = study.common, study.factors.tenors
    changes = pd.DataFrame(common.values[:, 1:], columns=FACTORS).assign(date=common.dates.astype(object))
    days = study.factors.levels.index
    rates = pd.DataFrame(history.rates(tenors, history.rows(days)), columns=tenors).assign(date=days.date)
    parts = [changes.melt("date", var_name="series"), rates.melt("date", var_name="tenor").assign(series="rate")]
    return pd.concat(parts, ignore_index=True).assign(currency=history.currency)


def characteristic_rows(characteristics: pd.DataFrame) -> pd.DataFrame:
    """Of `equity_characteristics`."""
    keys, names = ["bank_id", "year", "country"], numeric_columns(characteristics)
    return pd.concat([characteristics[keys].assign(characteristic=name, value=characteristics[name]) for name in names])
