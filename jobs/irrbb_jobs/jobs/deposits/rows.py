"""A fit as rows of the tables."""

import datetime as dt
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from irrbb_core.deposits import DepositFit, RateModel
from irrbb_core.deposits.pooling import Segment
from irrbb_core.deposits.rates import PARAMETERS


def model_row(segment: Segment) -> dict[str, Any]:
    fit = segment.fit
    months = fit.history["volume"].dropna().index
    row = {
        "category": segment.category,
        "status": fit.status,
        "reasons": ", ".join(dict.fromkeys(finding.code for finding in fit.findings)) or None,
        "details": "; ".join(finding.detail for finding in fit.findings) or None,
        "source": segment.source,
        "first_month": _last_day(months[0]) if len(months) else None,
        "last_month": _last_day(months[-1]) if len(months) else None,
        "months": len(months),
        "balance": segment.balance,
        "modelled_share": segment.modelled_share,
        "rate_model": fit.rate_model,
    }
    if fit.volumes:
        row |= {
            "core_share": fit.volumes.core_share,
            "last_trend": fit.volumes.log_trend[-1],
            "sigma": fit.volumes.sigma,
            "trend_decline": fit.volumes.decline,
        }
    if rates := fit.rates:
        row |= {
            "rate_months": rates.months,
            "stages": rates.applied.stages,
            "cointegration_p": rates.cointegration_p,
            "error_correction_t": rates.test.statistic,
            "error_correction_critical": rates.test.critical_value,
            "error_correction_p": rates.test.p_value,
        }
        for prefix in ("two_stage", "one_stage", "lagged"):
            row |= _parameters(f"{prefix}_", getattr(rates, prefix))
    if shown := _shown_rates(fit):
        row |= {"rules": ", ".join(shown.rules) or None, "lag_months": shown.lag_months, **_parameters("", shown)}
    if unlimited := segment.unlimited:
        row["unlimited_core_share"] = unlimited.volumes.core_share if unlimited.volumes else None
        row |= _parameters("unlimited_", unlimited.rates.one_stage if unlimited.rates else None)
    return row


def _shown_rates(fit: DepositFit) -> RateModel | None:
    """The model that is applied or, where none is, the one that was fitted."""
    return fit.applied_rates or (fit.rates.applied if fit.rates else None)


def _parameters(prefix: str, model: RateModel | None) -> dict[str, float]:
    if model is None:
        return {}
    values = {"r_squared": model.r_squared, "long_run_r_squared": model.long_run_r_squared}
    for name in PARAMETERS:
        values |= {name: getattr(model, name).value, f"{name}_se": getattr(model, name).standard_error}
    return {prefix + name: value for name, value in values.items()}


def _last_day(month: pd.Period) -> dt.date:
    return dt.date(month.year, month.month, month.days_in_month)


def path_rows(fit: DepositFit) -> pd.DataFrame:
    """The history, and what the fit has of the future."""
    history, horizon = fit.history, fit.settings.horizon
    if history.empty:
        return pd.DataFrame()
    past = {name: history[name].to_numpy() for name in ("volume", "rate", "market_rate")}
    future = {}
    if fit.volumes:
        units, trend = history["units"].to_numpy(), np.exp(fit.volumes.log_trend)
        past["trend"] = np.pad(trend, (len(history) - len(trend), 0), constant_values=np.nan) * units
        future["minimum_probable"] = units[-1] * fit.volumes.minimum_probable(np.arange(horizon + 1))
        future["remaining_core"] = units[-1] * fit.volumes.remaining(horizon)
        future["run_off"] = units[-1] * np.append(np.nan, fit.volumes.run_off(horizon))
    # The path of a rate that never settles grows without bound.
    if (rates := _shown_rates(fit)) and -2 < rates.theta.value <= 0:
        future["pass_through_up"], future["pass_through_down"] = rates.pass_through(horizon)
    steps = np.arange(1 - len(history), horizon + 1 if future else 1)
    columns = {name: np.append(values, np.full(steps[-1], np.nan)) for name, values in past.items()}
    columns |= {name: np.append(np.full(-steps[0], np.nan), values) for name, values in future.items()}
    months = (np.datetime64(str(history.index[-1]), "M") + steps + 1).astype("datetime64[D]") - 1
    return pd.DataFrame({"step": steps, "month": months.tolist(), **columns})


def backtest_rows(fit: DepositFit) -> list[dict[str, float]]:
    rows: dict[int, dict[str, float]] = defaultdict(dict)
    for volume in fit.volume_backtests:
        rows[volume.horizon] |= {"volume_origins": volume.origins, "breaches": volume.breaches}
        rows[volume.horizon]["breach_rate"] = volume.breaches / volume.origins
    for rate in fit.rates.backtests if fit.rates else ():
        rows[rate.horizon] |= {"rate_origins": rate.origins, "rate_rmse": rate.model_error}
        rows[rate.horizon]["no_change_rmse"] = rate.no_change_error
    expected = round(1 - fit.settings.confidence, 12)
    return [{"horizon_months": horizon, "expected_breach_rate": expected, **row} for horizon, row in rows.items()]
