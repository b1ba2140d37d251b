"""The curve and the four factors."""

import json
from statistics import NormalDist

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from irrbb_core.curves import parse_tenor
from irrbb_core.equity.returns import FACTORS
from irrbb_jobs.papers.drawing import panels
from irrbb_jobs.papers.foos import published
from irrbb_jobs.papers.source import Source, filled
from irrbb_jobs.report.charts import GREY, NAVY

_SCALES = {"market": (100, "Log return, %")} | dict.fromkeys(FACTORS[1:], (1, "Change, percentage points"))


def _factors(source: Source) -> tuple[pd.DataFrame, str]:
    """Dates × factors, and the curve and years in words."""
    rows = source.rows("equity_series", series=FACTORS)
    daily = rows.pivot(index="date", columns="series", values="value").sort_index()[list(FACTORS)]
    return daily, f"{rows['currency'].iloc[0]}, {daily.index[0].year} to {daily.index[-1].year}"


def swings(source: Source) -> Figure:
    daily, sample = _factors(source)
    rates = source.rows("equity_series", series="rate")
    curves = 100 * rates.pivot(index="date", columns="tenor", values="value").sort_index()
    figure, both = panels(f"The two largest daily swings in curvature: {sample}", columns=2)
    for axes, day in zip(both, sorted(daily["curvature"].abs().nlargest(2).index), strict=True):
        eve = max(daily.index[daily.index < day], default=curves.index[0])
        for date in (eve, day):
            axes.plot(curves.loc[date], marker="o", label=str(date))
        axes.set(xlabel="Maturity, years", ylabel="Zero rate, %")
        axes.legend()
    return figure


def loadings(source: Source) -> Figure:
    # Rows of earlier samples stay in curve_factors, so those of the stored series are picked by their last day.
    last = source.rows("equity_series", "currency, date", series="rate").sort_values("date").iloc[-1]
    rows = source.rows("curve_factors", model="equity", currency=last["currency"], as_of=last["date"])
    tenors = [parse_tenor(tenor) for tenor in source.config(rows)["equity"]["tenors"]]
    figure, (axes,) = panels(f"Eigenvectors of the covariance of daily changes: {_factors(source)[1]}")
    for name, share in published.EXPLAINED_SHARES.items():
        row = filled(rows, "eigenvector").set_index("factor").loc[name]
        label = f"{name.title()}: {row['explained_share']:.2%} of the variance (paper: {share:.2%})"
        axes.plot(tenors, json.loads(row["eigenvector"]), marker="o", label=label)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set(xlabel="Maturity, years", ylabel="Loading")
    figure.legend(loc="outside lower center")
    return figure


def courses(source: Source) -> Figure:
    daily, sample = _factors(source)
    figure, four = panels(f"The factors day by day: {sample}", 2, 2, height=2.3)
    for axes, (name, (scale, unit)) in zip(four, _SCALES.items(), strict=True):
        axes.plot(pd.to_datetime(daily.index), scale * daily[name], linewidth=0.5)
        axes.set(title=name.title(), ylabel=unit)
    return figure


def correlations(source: Source) -> pd.DataFrame:
    daily, sample = _factors(source)
    both = pd.concat({f"irrbb: {sample}": daily.corr(), "Paper: EUR, 2005 to 2014": published.CORRELATIONS}, axis=1)
    return both.rename_axis(None).round(4) + 0.0


def normal_quantiles(source: Source) -> Figure:
    daily, sample = _factors(source)
    normal = np.array([NormalDist().inv_cdf((rank + 0.5) / len(daily)) for rank in range(len(daily))])
    figure, four = panels(f"The factors against a normal law: {sample}", 2, 2, height=2.5)
    for axes, (name, (scale, unit)) in zip(four, _SCALES.items(), strict=True):
        values = scale * np.sort(daily[name])
        axes.plot(normal, values, "o", color=NAVY, markersize=2)
        axes.plot(normal, values.mean() + values.std() * normal, color=GREY, linewidth=0.8)
        axes.set(title=name.title(), xlabel="Normal quantile", ylabel=unit)
    return figure
