"""The banks' risk under each measure. Losses are positive."""

from typing import Any

import numpy as np
import pandas as pd

from irrbb_core.components import implied_horizon
from irrbb_core.components.basel_1996 import basel_1996_losses
from irrbb_jobs.papers.fiori_iannotti.curve_figures import LAWS
from irrbb_jobs.papers.source import NotStored, Source

Subject = dict[str, Any]
_BASEL = {"basel": "Basel II", "adjusted_basel": "Adjusted Basel II"}
_LAW_NAMES = {law: label for law, (label, _) in LAWS.items()}
_REFERENCES = ("pc_logit", "pc_kernel", "pc_normal")  # the paper's is the first


def method_name(method: str) -> str:
    return _LAW_NAMES.get(method) or f"Historical, {method.removeprefix('historical_')} days"


def single_banks(source: Source, rows: pd.DataFrame, subject: Subject) -> pd.DataFrame:
    """Without the groups, whose positions are their members'."""
    banks = source.rows("banks", as_of=subject["as_of"])
    return rows[rows["bank_id"].isin(banks.loc[~banks["is_group"], "bank_id"])]


def _risk(source: Source, subject: Subject, **where: Any) -> pd.DataFrame:
    return single_banks(source, source.rows("risk", **subject, **where), subject)


def _one_day_var(source: Source, subject: Subject) -> pd.DataFrame:
    """Banks × methods: the historical ones, then the laws."""
    var = _risk(source, subject, horizon="1D", job="pc_var").pivot(index="bank_id", columns="method", values="var")
    return var[[*sorted(set(var) - set(LAWS), reverse=True), *(law for law in LAWS if law in var)]]


def _caption(source: Source, subject: Subject) -> str:
    currency = source.rows("banks", as_of=subject["as_of"])["reporting_currency"].iloc[0]
    return f"{subject['rulebook']} at {subject['as_of']}, {currency}"


def _with_mean(table: pd.DataFrame) -> pd.DataFrame:
    """A column that lacks a bank has no mean, since it would not compare with the others'."""
    return pd.concat([table, table.mean(skipna=False).to_frame("Mean").T])


def one_day(source: Source) -> pd.DataFrame:
    subject = _subject(source, "risk", horizon="1D", job="pc_var")
    var, rows = _one_day_var(source, subject), _risk(source, subject, horizon="1D", job="pc_var")
    # A law comes after the historical methods in the alphabet, and pc_normal last.
    last = rows.sort_values("method").groupby("bank_id").last()
    home = source.rows("banks", as_of=subject["as_of"])["reporting_currency"].iloc[0]
    gaps = source.rows("gaps", "bank_id, currency, assets", **subject)
    assets = gaps.groupby("bank_id")["assets"].sum()
    at_home = gaps["assets"].where(gaps["currency"] == home, 0).groupby(gaps["bank_id"]).sum()
    parts = {
        "Assets, %": (100 * at_home / assets).reindex(var.index).to_frame(f"In {home}"),
        "One-day VaR": var.rename(columns=method_name),
        "% of capital": 100 * var.filter(LAWS).div(last["capital"], axis=0).rename(columns=method_name),
    }
    table = pd.concat(parts, axis=1, names=[_caption(source, subject), None])
    by_direction = {
        label: _with_mean(table[last["direction"] == direction])
        for direction, label in {"up": "Rises", "down": "Falls", "risk_neutral": "Neither"}.items()
        if (last["direction"] == direction).any()
    }
    return pd.concat(by_direction, names=["Exposed to", "Bank"]).round(2)


def _subject(source: Source, table: str, **where: Any) -> Subject:
    found = source.subject(table, "as_of", "rulebook", **where)
    return {column: found[column] for column in ("as_of", "rulebook")}


def _basel_subject(source: Source) -> Subject:
    try:
        return _subject(source, "stress_losses", stress="basel")
    except NotStored as error:
        raise NotStored(f"it needs a rulebook on durations, such as basel_2004: {error}") from None


def _basel_losses(source: Source, subject: Subject) -> pd.DataFrame:
    """Banks × the three supervisory measures, each in its worse direction, and the capital."""
    rows = single_banks(source, source.rows("stress_losses", **subject, stress=list(_BASEL)), subject)
    losses = -rows.pivot_table("delta_eve_weighted", "bank_id", "stress", "min")[list(_BASEL)].rename(columns=_BASEL)
    gaps = source.rows("gaps", "bank_id, currency, midpoint, gap", **subject)
    gaps["loss"] = basel_1996_losses(gaps["gap"], gaps["midpoint"])
    losses.insert(0, "Basel I", gaps.groupby(["bank_id", "currency"])["loss"].sum().abs().groupby("bank_id").sum())
    return losses.clip(lower=0).assign(capital=rows.groupby("bank_id")["capital"].first())


def _laws_and_basel(source: Source) -> tuple[pd.DataFrame, pd.DataFrame, str]:
    """The one-day VaR under each law, the reference first; the supervisory losses; and a caption."""
    subject = _basel_subject(source)
    basel = _basel_losses(source, subject).drop(columns="capital")
    var = _one_day_var(source, subject).filter(_REFERENCES).reindex(basel.index).rename(columns=method_name)
    if var.empty:
        raise NotStored("table risk has no one-day principal-component VaR; table warnings says why")
    return var, basel, _caption(source, subject)


def horizons(source: Source) -> pd.DataFrame:
    var, basel, caption = _laws_and_basel(source)
    days = pd.DataFrame(implied_horizon(basel, var.iloc[:, :1]), basel.index, basel.columns)
    change = 100 * (basel["Adjusted Basel II"] / basel["Basel II"].replace(0, np.nan) - 1)
    parts = {
        "One-day VaR": var,
        "Supervisory loss": basel.assign(**{"Adjustment, %": change}),
        f"Days until the {var.columns[0].lower()} VaR reaches it": days,
    }
    return _with_mean(pd.concat(parts, axis=1, names=[caption, None])).round(2)


def ranking(source: Source) -> pd.DataFrame:
    var, basel, caption = _laws_and_basel(source)
    losses = var.join(basel).dropna().sort_values(var.columns[0], ascending=False, kind="stable")
    ranks = losses.rank(ascending=False, method="min").astype(int)
    agreement = losses.corr("spearman").iloc[:1].set_axis(["Rank correlation"]).map("{:.3f}".format)
    return pd.concat([ranks, agreement]).rename_axis(columns=caption)


def one_year(source: Source) -> pd.DataFrame:
    subject = _basel_subject(source)
    basel, rows = _basel_losses(source, subject), _risk(source, subject, horizon=["1Y", "1Y_sqrt"])
    confidence = source.config(source.rows("stress_losses", **subject, stress="basel"))["pc_var"]["confidence"]
    rows = rows[np.isclose(rows["confidence"], confidence)]
    indicators = rows.pivot(index="bank_id", columns=["method", "horizon"], values="risk_indicator")
    wanted = {
        ("pc_normal", "1Y"): "Normal, one year",
        ("pc_logit", "1Y_sqrt"): "Logit, one day × √time",
        ("historical", "1Y"): "Historical",
    }
    table = basel[list(_BASEL.values())].div(basel["capital"], axis=0)
    for key, name in wanted.items():
        table[name] = indicators.get(key, np.nan)
    caption = f"{subject['rulebook']} at {subject['as_of']}, % of capital"
    return _with_mean(100 * table).rename_axis(columns=caption).round(1)
