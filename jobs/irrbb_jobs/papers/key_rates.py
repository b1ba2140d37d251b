"""The stored curves in the 14 Italian time bands, beside the market figures of the two papers on capital."""

import datetime as dt
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from irrbb_core.arrays import Floats
from irrbb_core.curves import Curve, CurveHistory
from irrbb_core.rulebooks import load_rulebook
from irrbb_core.scenarios import scenario_move
from irrbb_jobs.papers.drawing import Picture, panels
from irrbb_jobs.papers.italian_market import CERRONE_ANNUAL_CHANGES, COCOZZA_SCENARIOS
from irrbb_jobs.papers.source import Source

Published = Mapping[int, Sequence[float]]
_BUCKETS = load_rulebook("italy_2013").buckets
_MOMENTS = ["mean", "volatility", "maximum", "minimum", "kurtosis", "skewness"]
_MOST_OWN_DATES = 14
# The columns of Cocozza's table 1 after the rates.
_FLOORS = {"": "none", " NNC": "zero", " LB_EBA": "eba_2018"}
_SHOCKS = (
    ("PSU", "parallel_up", [""]),
    ("PSD", "parallel_down", _FLOORS),
    ("SRU", "short_up", [""]),
    ("SRD", "short_down", _FLOORS),
    ("STEEP", "steepener", _FLOORS),
    ("FLAT", "flattener", _FLOORS),
)


def stored_curves(source: Source) -> dict[dt.date, Curve]:
    """Each reporting date's base curve, through the midpoints of all rulebooks."""
    subject = source.subject("shocked_curves", "currency")
    rows = source.rows("shocked_curves", "DISTINCT as_of, midpoint, base_rate", **subject)
    rows = rows.sort_values(["as_of", "midpoint"]).drop_duplicates(["as_of", "midpoint"])
    return {day: Curve(own["midpoint"].to_numpy(), own["base_rate"].to_numpy()) for day, own in rows.groupby("as_of")}


def key_rates(published: Published, source: Source) -> pd.DataFrame:
    """The paper's year-ends, each with our rates if they are stored. If none is, our latest dates follow."""
    curves = stored_curves(source)
    shared = [day for day in curves if _is_year_end(day) and day.year in published]
    rows: dict[tuple[str, str], Sequence[float] | Floats] = {}
    for year, rates in published.items():
        rows[f"{year}-12-31", "paper"] = rates
        rows |= {(str(day), "ours"): 100 * curves[day].rates(_BUCKETS.times) for day in shared if day.year == year}
    for day in [] if shared else list(curves)[-_MOST_OWN_DATES:]:
        rows[str(day), "ours"] = 100 * curves[day].rates(_BUCKETS.times)
    return pd.DataFrame(rows, _BUCKETS.labels).T.rename_axis(["date", "source"]).round(2)


def year_axis(panel: Axes, dates: pd.Index) -> Floats:
    """Places for dates on a narrow panel, where each year's end stands at that year's tick."""
    panel.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    panel.ticklabel_format(axis="x", useOffset=False)
    panel.set_xlabel("End of year")
    days = pd.DatetimeIndex(dates)
    return np.asarray(days.year + days.month / 12 - 1)


def key_rate_chart(published: Published, source: Source) -> Picture:
    table, bands = key_rates(published, source), ("3M-6M", "4Y-5Y", "10Y-15Y")
    currency = source.subject("shocked_curves", "currency")["currency"]
    figure, axes = panels(f"Key rates, %: the paper's euro rates and our {currency} curve", columns=3, sharey=True)
    for panel, band in zip(axes, bands, strict=True):
        for name, style in (("paper", "o"), ("ours", ".-")):
            rates = table[band].xs(name, level="source")
            panel.plot(year_axis(panel, rates.index), rates, style, label=name)
        panel.set_title(band)
    axes[0].legend()
    return figure


def annual_change_moments(source: Source) -> pd.DataFrame:
    """Cerrone's table 2. Each band takes the nearest tenor of job pc_var."""
    subject = source.subject("curve_tenors", "currency", model="annual")
    rows = source.rows("curve_tenors", f"as_of, tenor, {', '.join(_MOMENTS)}", **subject)
    day = _year_end_or_latest(set(rows["as_of"]), 2013)
    rows = rows[rows["as_of"] == day].sort_values("tenor")
    nearest = rows.iloc[np.abs(rows["tenor"].to_numpy() - _BUCKETS.times[:, None]).argmin(axis=1)]
    ours = nearest[_MOMENTS].astype(float).set_axis(_BUCKETS.labels) * [100, 100, 100, 100, 1, 1] - [0, 0, 0, 0, 3, 0]
    paper = pd.DataFrame(CERRONE_ANNUAL_CHANGES, _MOMENTS).T.reindex(_BUCKETS.labels)
    table = pd.concat({"paper": paper, "ours": ours}, axis=1).swaplevel(axis=1)[_MOMENTS]
    table["tenor", "ours"] = nearest["tenor"].to_numpy()
    table = table.rename(columns={"kurtosis": "excess kurtosis", "volatility": "standard deviation"})
    return table.rename_axis(f"ours at {day}").round(2)


def scenario_table(source: Source) -> pd.DataFrame:
    """Cocozza's table 1: as printed, computed from its rates, and computed from the stored curve."""
    curves, printed = stored_curves(source), np.array(COCOZZA_SCENARIOS)
    day = _year_end_or_latest(set(curves), 2020)
    on_its_rates = scenario_moves(Curve(_BUCKETS.times, printed[:, 0] / 100))
    tables = {
        "paper": pd.DataFrame(printed, on_its_rates.index, on_its_rates.columns),
        "ours, on its rates": on_its_rates,
        f"ours at {day}": scenario_moves(curves[day]),
    }
    return pd.concat(tables, names=["source", "band"]).swaplevel().loc[_BUCKETS.labels].round(2) + 0.0


def scenario_moves(curve: Curve) -> pd.DataFrame:
    """The rates and the six euro shocks under each floor, in percent, by the paper's rules."""
    day = dt.date(2020, 12, 31)
    history = CurveHistory("EUR", np.array([day], dtype="datetime64[D]"), curve.tenors, curve.zero_rates[None])
    rules = {"name": "cocozza", "extends": "italy_2013", "buckets": "cocozza", "floor_tenor": "upper_bound"}
    rulebooks = {suffix: load_rulebook({**rules, "floor": floor}) for suffix, floor in _FLOORS.items()}
    columns = {"rate": curve.rates(rulebooks[""].buckets.times)}
    for name, scenario, suffixes in _SHOCKS:
        columns |= {name + suffix: scenario_move(rulebooks[suffix], scenario, history, day) for suffix in suffixes}
    return 100 * pd.DataFrame(columns, _BUCKETS.labels)


def _is_year_end(day: dt.date) -> bool:
    """Or the year's last business day."""
    return day.month == 12 and day.day >= 28


def _year_end_or_latest(days: set[dt.date], year: int) -> dt.date:
    return max([day for day in days if day.year == year and _is_year_end(day)] or days)
