"""The paper's plots."""

from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from irrbb_core.deposits import RateModel
from irrbb_core.deposits.rates import PARAMETERS
from irrbb_jobs.papers.dal_pra_mantovani.study import Series, fits, series_of
from irrbb_jobs.papers.dal_pra_mantovani.tables import long_run_line
from irrbb_jobs.papers.drawing import panels
from irrbb_jobs.papers.source import NotStored, Source
from irrbb_jobs.report.charts import AMBER, GREY, NAVY, PALE

# Up to the balance limit, the part of that below and above the mean plus one deviation, or with no limit.
Band = Literal["within", "small", "large", "all"]


def lagged_model(source: Source) -> Figure:
    series = series_of(source, "asset", "retail")
    fit, history = fits(source).loc[series.key], series.history().dropna()
    if pd.isna(fit["one_stage_beta"]) or pd.isna(fit["lagged_beta"]):
        raise NotStored(f"segment {series.segment} has no rate model: {fit['details']}")
    figure, (levels, errors) = panels(series.title, columns=2)
    levels.plot(history["rate"], ".", color=GREY, label="Customer rate")
    rates, market = history["rate"].to_numpy() / 100, history["market_rate"].to_numpy() / 100
    lag = max(int(fit["lag_months"]), 1)
    for prefix, months, name, colour in (("one_stage", 0, "Same month", NAVY), ("lagged", lag, "Lagged", AMBER)):
        model = RateModel.from_row({each: fit[f"{prefix}_{each}"] for each in PARAMETERS} | {"lag_months": months})
        starts = range(lag, len(rates) - 1)
        fitted = [100 * model.forecast(rates[at], market[at : at + 2], market[:at])[-1] for at in starts]
        line = pd.Series(fitted, history.index[lag + 1 :])
        levels.plot(line, color=colour, label=f"{name}, R² {fit[f'{prefix}_r_squared']:.2f}")
        errors.plot(100 * (history["rate"] - line).dropna(), color=colour)
    levels.set(title="Fitted one month ahead", ylabel="%")
    errors.set(title="Errors", ylabel="Basis points")
    levels.legend()
    return figure


def scatter(side: str, customers: str, band: Band, source: Source) -> Figure:
    series = series_of(source, side, customers)
    rates, words = _rates(series, band)
    line = long_run_line(rates["rate"], rates["market_rate"])
    figure, (axes,) = panels(f"{series.title}: {words}")
    axes.plot(rates["market_rate"], rates["rate"], color=PALE)
    axes.plot(rates["market_rate"], rates["rate"], "o", color=NAVY, markersize=3, label="Months, joined in order")
    if not np.isnan(line["β"]):
        ends = rates["market_rate"].agg(["min", "max"])
        label = f"α {line['α, %']:.2f}%, β {line['β']:.3f}, R² {line['R²']:.3f}"
        axes.plot(ends, line["α, %"] + line["β"] * ends, color=AMBER, label=label)
    axes.set(xlabel="Market rate, %", ylabel="Customer rate, %")
    axes.legend()
    return figure


def rates_over_time(side: str, customers: str, band: Band, source: Source) -> Figure:
    series = series_of(source, side, customers)
    rates, words = _rates(series, band)
    figure, (axes,) = panels(f"{series.title}: {words}")
    axes.plot(rates["rate"], color=NAVY, label="Customer rate")
    axes.plot(rates["market_rate"], color=AMBER, label="Market rate")
    axes.set(ylabel="%")
    axes.legend()
    return figure


def distribution(band: Literal["small", "large"], source: Source) -> Figure:
    series = series_of(source, "liability", "retail")
    limits, (lower, _) = series.limits(), series.round_limits()
    above, up_to = (0.0, lower) if band == "small" else (lower, limits.index[-1])
    counts = limits["customers"].diff().fillna(limits["customers"])
    counts = counts[(counts.index > above) & (counts.index <= up_to)]
    figure, (axes,) = panels(f"{series.title}: {_words(above, up_to)}")
    axes.bar(np.arange(len(counts)), counts, color=NAVY)
    labels = [f"{limit:,.10g}" for limit in counts.index]
    axes.set_xticks(np.arange(len(counts)), labels, rotation=90 if len(counts) > 12 else 0)
    axes.set(xlabel="Balance, from the limit before up to", ylabel="Customers")
    return figure


def _bounds(series: Series, band: Band) -> tuple[float, float]:
    lower, upper = series.round_limits()
    return {"within": (0.0, upper), "small": (0.0, lower), "large": (lower, upper)}[band]


def _words(above: float, up_to: float) -> str:
    return f"balances {f'from {above:,.10g} ' if above else ''}up to {up_to:,.10g}"


def _rates(series: Series, band: Band) -> tuple[pd.DataFrame, str]:
    history = series.history()
    if band != "all":
        bounds = _bounds(series, band)
        rate, words = series.rate(*bounds), _words(*bounds)
    elif fits(series.source).loc[series.key, "source"] == "accounts":
        rate, words = series.rate(), "no balance limit"
    else:
        rate, words = history["rate"], "the history as given"
    rates = history.assign(rate=rate).dropna()
    if rates.empty:
        raise NotStored(f"segment {series.segment} has no month with a customer and a market rate: {words}")
    return rates, words
