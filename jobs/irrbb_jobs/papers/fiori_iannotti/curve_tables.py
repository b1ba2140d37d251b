"""The tables about the curve, each beside the paper's."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from irrbb_jobs.papers.fiori_iannotti import published
from irrbb_jobs.papers.source import Source, filled

BASIS_POINTS = 10_000
_RATE_UNITS = ["mean", "volatility", "minimum", "maximum"]
_NAMES = {
    "mean": "Mean",
    "volatility": "Standard deviation",
    "minimum": "Minimum",
    "maximum": "Maximum",
    "skewness": "Skewness",
    "kurtosis": "Kurtosis",
    "excess_kurtosis": "Excess kurtosis",
    "shapiro_wilk": "Shapiro-Wilk W",
    "shapiro_wilk_p": "Shapiro-Wilk p",
    "arch_lm": "ARCH",
    "arch_lm_p": "ARCH p",
    "dickey_fuller": "Dickey-Fuller",
}
_LOADINGS = {f"loading_{name}": name.title() for name in published.FACTORS}


def described(subject: Mapping[str, Any]) -> str:
    return f"{subject['currency']} at {subject['as_of']}"


def curve_rows(source: Source, table: str, index: str, **where: Any) -> tuple[pd.DataFrame, str]:
    """One curve's rows at one date, and that choice in words."""
    subject = source.subject(table, "currency", "as_of", **where)
    return source.rows(table, **subject).set_index(index).sort_index(), described(subject)


def _beside(ours: pd.DataFrame, theirs: pd.DataFrame, names: Mapping[str, str], caption: str) -> pd.DataFrame:
    """Two columns for each of `names` that ours has, or one where the paper lacks it. The rows are ours."""
    columns = {
        (label, whose): rows[name].reindex(ours.index).astype(float)
        for name, label in names.items()
        for whose, rows in (("irrbb", ours), ("Paper", theirs))
        if name in rows and name in ours
    }
    return pd.DataFrame(columns).rename_axis(index=None, columns=[caption, None])


def _by_tenor(ours: pd.DataFrame, table: str, names: Mapping[str, str], caption: str) -> pd.DataFrame:
    both = _beside(ours, published.by_tenor(table), names, caption)
    return both.rename(index=lambda years: f"{12 * years:g}M" if years < 1 else f"{years:g}Y")


def levels(source: Source) -> pd.DataFrame:
    rows, curve = curve_rows(source, "curve_tenors", "tenor", model="daily")
    filled(rows, "rate_mean")[[f"rate_{name}" for name in _RATE_UNITS]] *= 100
    names = {f"rate_{name}": label for name, label in _NAMES.items()}
    return _by_tenor(rows, "1", names, f"{curve}, %").T.round(3)


def changes(source: Source) -> pd.DataFrame:
    rows, curve = curve_rows(source, "curve_tenors", "tenor", model="daily")
    rows[_RATE_UNITS] *= 100
    rows["excess_kurtosis"] = rows.pop("kurtosis") - 3
    return _by_tenor(rows, "2A", _NAMES, f"{curve}, points").T.round(3) + 0.0


def _factors(source: Source) -> tuple[pd.DataFrame, str]:
    rows, curve = curve_rows(source, "curve_factors", "factor", model="daily")
    return rows.sort_values("eigenvalue", ascending=False), curve


def variance(source: Source) -> pd.DataFrame:
    rows, curve = _factors(source)
    values, shares = rows["eigenvalue"], 100 * rows["explained_share"]
    ours = pd.concat(
        [values, -values.diff().shift(-1), shares, shares.cumsum()], axis=1, keys=published.TABLE_3.columns
    )
    return _beside(ours, published.TABLE_3, {name: name for name in ours}, curve).round(2)


def papers_loadings(source: Source) -> tuple[pd.DataFrame, str]:
    """Tenors × the loadings kept, with the paper's sign for the slope."""
    rows, curve = curve_rows(source, "curve_tenors", "tenor", model="daily")
    return (rows[list(_LOADINGS)].astype(float) * [1, -1, 1]).dropna(axis=1, how="all"), curve


def loadings(source: Source) -> pd.DataFrame:
    rows, curve = papers_loadings(source)
    return _by_tenor(rows, "4", _LOADINGS, curve).round(2) + 0.0


def scores(source: Source) -> pd.DataFrame:
    rows, curve = _factors(source)
    rows[_RATE_UNITS] = rows[_RATE_UNITS].mul(np.sqrt(rows["eigenvalue"]), axis=0)
    if "slope" in rows.index:
        mirrored = -rows.loc["slope", ["mean", "skewness", "maximum", "minimum"]].to_numpy(float)
        rows.loc["slope", ["mean", "skewness", "minimum", "maximum"]] = mirrored
    return _beside(rows, published.TABLE_5, _NAMES, curve).T.round(3) + 0.0


def par_bonds(source: Source) -> pd.DataFrame:
    rows, curve = curve_rows(source, "curve_tenors", "tenor", model="daily")
    filled(rows, "par_yield")["par_yield"] *= 100
    names = {"par_yield": "Par yield, %", "par_duration": "Modified duration", "par_convexity": "Convexity"}
    return _by_tenor(rows, "6", names, curve).round(2)


def worst_cases(source: Source) -> pd.DataFrame:
    rows, curve = curve_rows(source, "curve_tenors", "tenor", model="annual")
    names = {"percentile_1": "1st percentile", "percentile_99": "99th percentile"}
    moves = BASIS_POINTS * filled(rows, "percentile_1")[list(names)]
    return _by_tenor(moves, "10", names, f"{curve}, bp").round().astype("Int64")


def stress_moves(source: Source) -> tuple[pd.DataFrame, str]:
    """Tenors × stresses, in basis points."""
    rows, curve = curve_rows(source, "curve_envelopes", "tenor", horizon="1Y")
    return BASIS_POINTS * rows.pivot(columns="name", values="move_up"), f"{curve}, {rows['confidence'].iloc[0]:.1%}"


def stresses(source: Source) -> pd.DataFrame:
    moves, curve = stress_moves(source)
    return _by_tenor(moves, "12", {name: name for name in moves}, f"{curve}, bp").round().astype("Int64")
