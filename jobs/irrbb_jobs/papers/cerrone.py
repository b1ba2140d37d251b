"""The tables of Cerrone et al. (2017). The paper has no figures."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from irrbb_core.backtests import Loss, scores
from irrbb_core.measures.eve import PAIRS
from irrbb_jobs.papers.drawing import Picture, panels
from irrbb_jobs.papers.exhibits import Exhibit, Paper
from irrbb_jobs.papers.italian_market import CERRONE_KEY_RATES
from irrbb_jobs.papers.key_rates import annual_change_moments, key_rate_chart, key_rates, year_axis
from irrbb_jobs.papers.scored_banks import CELL, EXPOSED, composition, scored, with_average
from irrbb_jobs.papers.source import Source

_METHODS = ["parallel", "percentile", "historical", "monte_carlo"]
_TYPES = {"up": "A", "down": "L", "risk_neutral": "RN"}
_PARTS = ["Overall", "On", "Off"]
_PANELS = {
    "frequency": "A: frequency",
    "under_severity": "B: severity of underestimates",
    "over_severity": "C: severity of overestimates",
    "proximity": "D: proximity",
}
_MINOR_BANK = 3.5e9


def _rulebook(source: Source) -> str:
    return source.subject("eve", "rulebook", scenario="percentile_up")["rulebook"]


def _shocked(source: Source, **where: Any) -> pd.DataFrame:
    """Each scenario's `risk_indicator`, and its `off_balance` part. A currency's parts count as its whole does."""
    weighted = "delta_eve_off_balance * coalesce(delta_eve_weighted / nullif(delta_eve, 0), 1)"
    by_currency = scored(source, "eve_by_currency", f"scenario, {weighted} AS off_balance", **where)
    off_balance = by_currency.groupby([*CELL, "scenario"], as_index=False)["off_balance"].sum()
    rows = scored(source, "eve", "scenario, risk_indicator, capital", **where).merge(off_balance, how="inner")
    return rows.assign(off_balance=-rows["off_balance"] / rows["capital"])


def exposures(source: Source) -> pd.DataFrame:
    """A row for each bank, date and method: its `type` of exposure, and its risk indicator's parts in percent."""
    rulebook, frames = _rulebook(source), []
    for method in _METHODS[:2]:
        rows = _shocked(source, rulebook=rulebook, scenario=PAIRS[method])
        worst = rows.sort_values(["risk_indicator", "scenario"]).drop_duplicates(CELL, keep="last")
        direction = np.where(worst["scenario"] == PAIRS[method][0], "up", "down")
        is_exposed = worst["risk_indicator"] > EXPOSED
        frames.append(worst.assign(method=method, direction=np.where(is_exposed, direction, "risk_neutral")))
    confidence = source.config(source.rows("backtests", "DISTINCT run_id"))["backtest"]["confidence"]
    columns = "method, direction, risk_indicator, var_off_balance / capital AS off_balance"
    frames.append(scored(source, "risk", columns, rulebook=rulebook, method=_METHODS[2:], confidence=confidence))
    rows = pd.concat(frames, ignore_index=True)
    return rows[[*CELL, "method"]].assign(
        type=rows["direction"].map(_TYPES),
        Overall=100 * rows["risk_indicator"],
        On=100 * (rows["risk_indicator"] - rows["off_balance"]),
        Off=100 * rows["off_balance"],
    )


def _by_method(table: pd.DataFrame, figures: list[str]) -> pd.DataFrame:
    """Turns the index's `method` into groups of columns, in the paper's order."""
    wide = table.unstack("method").swaplevel(axis=1)
    return wide[[(method, figure) for method in _METHODS for figure in figures if (method, figure) in wide]].round(2)


def size_and_derivatives(source: Source) -> pd.DataFrame:
    subject = source.subject("balance_sheets", "rulebook")
    items = scored(source, "balance_sheets", "off_balance", **subject)
    users = items.groupby(["bank_id", "as_of"], as_index=False)["off_balance"].any()
    stored = source.rows("banks")
    banks = users.merge(stored, on=["bank_id", "as_of"], how="inner")
    assets = banks["total_assets"].astype(float)
    amounts = assets * (source.config(stored).get("amount_unit") or np.nan)
    figures = {
        "Mean total assets": assets,
        "Mean own funds": banks["own_funds"].astype(float),
        "Total assets below 3.5 bn, % of banks": (100 * (amounts < _MINOR_BANK)).where(amounts.notna()),
        "Off-balance-sheet positions, % of banks": 100 * banks["off_balance"],
    }
    return with_average(pd.DataFrame(figures).groupby(banks["as_of"]).mean().T).round(2)


def _counts(source: Source) -> pd.DataFrame:
    rows = exposures(source)
    counts = pd.crosstab([rows["as_of"], rows["method"]], rows["type"]).reindex(
        columns=list(_TYPES.values()), fill_value=0
    )
    return _by_method(counts, list(_TYPES.values()))


def exposure_types(source: Source) -> pd.DataFrame:
    return with_average(_counts(source).T).T.round(2)


def exposure_chart(source: Source) -> Picture:
    counts = _counts(source)
    methods = counts.columns.unique("method")
    figure, axes = panels(f"Banks by type of exposure, under {_rulebook(source)}", columns=len(methods), sharey=True)
    names = ["A: loses on a rise", "L: loses on a fall", "RN: risk-neutral"]
    for panel, method in zip(axes, methods, strict=True):
        panel.stackplot(year_axis(panel, counts.index), counts[method].fillna(0).T, labels=names, step="mid")
        panel.set_title(method)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=len(names))
    return figure


def indicators_by_type(source: Source) -> pd.DataFrame:
    rows = exposures(source)
    return _by_method(rows[rows["type"] != "RN"].groupby(["type", "method"])[_PARTS].mean(), _PARTS)


def indicators_by_lasting_type(source: Source) -> pd.DataFrame:
    rows = exposures(source)
    is_constant = rows.groupby(["bank_id", "method"])["type"].transform("nunique") == 1
    is_exposed = rows["type"] != "RN"
    # A risk-neutral bank sets no capital aside.
    parts = rows[_PARTS].where(is_exposed, 0)
    rows = rows.assign(**parts, type=(rows["type"] + "*").where(is_constant & is_exposed, "O"))
    groups = rows.groupby(["type", "method"])
    return _by_method(groups[_PARTS].mean().assign(Banks=groups["bank_id"].nunique()), ["Banks", *_PARTS])


def backtest_results(source: Source) -> pd.DataFrame:
    columns = "method, ex_ante, ex_post, ex_ante_on_balance, ex_post_on_balance"
    rows = scored(source, "backtests", columns, rulebook=_rulebook(source), method=_METHODS)
    typed = rows.merge(exposures(source), on=[*CELL, "method"], how="inner")
    rows = pd.concat([rows.assign(type="W"), typed[typed["type"] != "RN"]], ignore_index=True)
    on_balance = rows.assign(ex_ante=rows["ex_ante_on_balance"], ex_post=rows["ex_post_on_balance"])
    both = pd.concat([rows.assign(basis="Overall"), on_balance.assign(basis="On")], ignore_index=True)
    by_date = scores(both, ["type", "method", "basis", "as_of"], Loss(alpha=1, beta=1))
    # A date with no bank of a type has no miss, and so the frequencies of the types add up.
    dates = by_date.groupby("method")["as_of"].transform("nunique")
    groups = by_date.assign(frequency=by_date["frequency"] / dates).groupby(["type", "method", "basis"])
    means = groups.agg(dict.fromkeys(_PANELS, "mean") | {"frequency": "sum"})
    types = [name for name in ("W", "A", "L") if name in means.index]
    tables = {title: _by_method(means[score].unstack("basis"), _PARTS).loc[types] for score, title in _PANELS.items()}
    return pd.concat(tables, names=["panel"])


PAPER = Paper(
    "Cerrone et al. (2017)",
    "Does prudential regulation contribute to effective measurement and management of interest rate risk?",
    (
        Exhibit(
            "Table 1",
            "Key rates at each year-end",
            partial(key_rates, CERRONE_KEY_RATES),
            "Percent. The paper's are EONIA, Euribor and swap rates; ours are the stored curve's zero rates.",
        ),
        Exhibit("Figure A", "Three key rates", partial(key_rate_chart, CERRONE_KEY_RATES), "Ours; it draws Table 1."),
        Exhibit(
            "Table 2",
            "Annual changes of the key rates",
            annual_change_moments,
            "Percentage points, at the end of 2013 or else the latest date. Ours are at the nearest tenor of job"
            " `pc_var`. The paper's three shortest bands are not carried over.",
        ),
        Exhibit(
            "Table 3",
            "Assets, liabilities and off-balance-sheet positions by term",
            composition,
            "Percent of each side, averaged over the banks. The items are your products.",
        ),
        Exhibit(
            "Table 4",
            "The banks' size and use of derivatives",
            size_and_derivatives,
            "Any off-balance-sheet position counts as a derivative. The share of small banks needs `amount_unit`.",
        ),
        Exhibit(
            "Table 5",
            "Number of banks by type of exposure and method",
            exposure_types,
            "A loses on a rise, L on a fall, and RN on neither. A bank that loses on both counts by its larger loss.",
        ),
        Exhibit("Figure B", "Types of exposure by method", exposure_chart, "Ours; it draws Table 5.", picture=True),
        Exhibit(
            "Table 6",
            "Mean risk indicators by type of exposure",
            indicators_by_type,
            "Percent of capital. On and Off are the parts on and off the balance sheet, and add up to Overall.",
        ),
        Exhibit(
            "Table 7",
            "Mean risk indicators by lasting type of exposure",
            indicators_by_lasting_type,
            "`A*` and `L*` had that type at every date, and O are the others. A risk-neutral date counts as zero.",
        ),
        Exhibit(
            "Table 8",
            "Backtest scores",
            backtest_results,
            "Means over the dates; panels B to D are in percentage points. W is all banks; A and L are each method's"
            " own types of Table 5. On measures the on-balance-sheet positions afresh.",
        ),
    ),
)
