"""The paper's tables, of which it calls four figures and leaves most without a number."""

import numpy as np
import pandas as pd

from irrbb_core.deposits import fit_rates
from irrbb_core.deposits.rates import PARAMETERS
from irrbb_core.errors import InputError
from irrbb_jobs.papers.dal_pra_mantovani.study import (
    SEGMENT,
    Series,
    fits,
    latest_concentration,
    moments,
    series_of,
    subject,
)
from irrbb_jobs.papers.source import Source

_LIMITS_SHOWN = 4
_SYMBOLS = dict(zip(PARAMETERS, ("α, %", "β", "θ", "γ⁺", "γ⁻"), strict=True))
# The limit, the column of its rate in deposit_concentration, and those of its β and core in deposit_models.
_LIMITED_OR_NOT = (
    ("none", "rate", "unlimited_beta", "unlimited_core_share"),
    ("applied", "modelled_rate", "one_stage_beta", "core_share"),
)
# Section 2.2: what the paper expects of Italy's banks.
_ITALY = pd.DataFrame(
    {
        "β, Italy": ["0.3 to 0.4", "0.6 to 0.85"],
        "R², Italy": ["at least 0.6 to 0.7", "near 0.5"],
        "Core, %, Italy": ["80 to 85", "75 to 80"],
    },
    pd.Index(["liability", "asset"], name="side"),
)


def herfindahl(source: Source) -> pd.DataFrame:
    names = {"hhi": "HH index", "equivalent_customers": "Equivalent number", "customers": "Customers"}
    return _of_bank(source, _named(latest_concentration(source), names).round({"HH index": 6, "Equivalent number": 2}))


def top_customers(source: Source) -> pd.DataFrame:
    shares = 100 * latest_concentration(source)["top_share"].astype(float)
    return _of_bank(source, shares.round(3).to_frame("Weight of the top customers, %"))


def by_balance_limit(source: Source) -> pd.DataFrame:
    measures, tables = ["balance", "customers", "top_share", "gini"], {}
    for key, latest in latest_concentration(source).iterrows():
        rows = {}
        if latest["customers"]:
            limits = Series(source, *key).limits().drop_duplicates("customers").iloc[:-1]
            if latest["status"] == "ok":
                rows[f"{latest['balance_limit']:,.6g} (applied)"] = [latest[f"modelled_{name}"] for name in measures]
            higher = limits[limits["customers"] > latest["modelled_customers"]]
            for limit, row in higher.iloc[:: max(-(-len(higher) // _LIMITS_SHOWN), 1)].iterrows():
                rows[f"{limit:,.10g}"] = row[measures].tolist()
        rows["none"] = latest[measures].tolist()
        tables[key] = pd.DataFrame.from_dict(rows, orient="index", columns=measures, dtype=float)
    found = pd.concat(tables, names=[*SEGMENT, "upper limit"])
    columns = {
        "Stock": found["balance"],
        "Customers": found["customers"].astype(int),
        "Average": found["balance"] / found["customers"],
        "Top customers' stock": found["top_share"] * found["balance"],
        "Their weight, %": 100 * found["top_share"],
        "Gini": found["gini"],
    }
    return _of_bank(source, pd.DataFrame(columns).round(3))


def stages(source: Source) -> pd.DataFrame:
    names = {
        "one_stage_r_squared": "R², one stage",
        "two_stage_r_squared": "R², two stages",
        "lagged_r_squared": "R², lagged",
        "one_stage_beta": "β, one stage",
        "two_stage_beta": "β, two stages",
        "stages": "Stages chosen",
        "error_correction_p": "p, long-run relation",
        "cointegration_p": "p, Engle-Granger",
    }
    return _of_bank(source, _named(fits(source), names).round(4))


def constraints(source: Source) -> pd.DataFrame:
    rows = fits(source)
    names = {"one_stage_gamma_up": "γ⁺, free", "one_stage_gamma_down": "γ⁻, free", "rules": "Rules applied"}
    table = _named(rows, names | {"gamma_up": "γ⁺", "gamma_down": "γ⁻", "rate_model": "Rate model"}).round(3)
    table.insert(0, "Constraint", np.where(rows.index.get_level_values("side") == "asset", "γ⁺ ≥ γ⁻", "γ⁺ ≤ γ⁻"))
    return _of_bank(source, table)


def benchmarks(source: Source) -> pd.DataFrame:
    rows = fits(source)
    ours = _named(rows, {"beta": "β", "two_stage_long_run_r_squared": "R²", "core_share": "Core, %"}).astype(float)
    ours["Core, %"] *= 100
    table = ours.round(3).join(_ITALY)[[name + end for name in ours for end in ("", ", Italy")]]
    return _of_bank(source, table.join(_named(rows, {"status": "Status", "rate_model": "Rate model"})))


def balance_statistics(source: Source) -> pd.DataFrame:
    series = series_of(source, "liability", "retail")
    limits = series.limits()
    everyone, bounds = limits.iloc[-1], np.append(0, limits.index)
    reached = limits["customers"] / everyone["customers"]

    def between(position: int) -> str:
        return f"{bounds[position]:,.10g} to {bounds[position + 1]:,.10g}"

    def quantile(level: float) -> str:
        return between(int(np.searchsorted(reached, level)))

    mean, deviation = moments(everyone)
    values = {
        "Mean": f"{mean:,.6g}",
        "Standard deviation": f"{deviation:,.6g}",
        "Median": quantile(0.5),
        "Mode": between(int(np.argmax(np.diff(reached, prepend=0) / np.diff(bounds)))),
        "95th percentile": quantile(0.95),
        "99th percentile": quantile(0.99),
        "Total": f"{everyone['balance']:,.2f}",
    }
    return pd.Series(values).to_frame(series.title)


def with_and_without_limit(source: Source) -> pd.DataFrame:
    models, rows = fits(source), {}
    for (side, currency), segments in latest_concentration(source).groupby(["side", "currency"]):
        interest, balances, market = [], [], pd.Series(dtype=float)
        for key in segments.index:
            series, fit = Series(source, *key), models.loc[key]
            months = series.concentration()
            interest.append(100 * months["rate"].astype(float) * months["balance"])
            balances.append(months["balance"])
            if fit["source"] != "accounts" or not fit["months"]:
                continue
            market = series.history()["market_rate"]
            for limit, rate, beta, core in _LIMITED_OR_NOT:
                line = long_run_line(100 * months[rate].astype(float), market)
                rows[*key, limit] = line | {"β, one stage": fit[beta], "Core": fit[core]}
        total = pd.concat(interest, axis=1).sum(axis=1, skipna=False) / pd.concat(balances, axis=1).sum(axis=1)
        rows[side, "(total)", currency, "none"] = long_run_line(total, market)
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis([*SEGMENT, "upper limit"])
    return _of_bank(source, table.astype(float).round(4))


def long_run_line(rate: pd.Series, market: pd.Series) -> dict[str, float]:
    """The regression on levels, which is the paper's first stage. Rates are in percent."""
    months = pd.concat([rate, market], axis=1).dropna().sort_index().to_numpy() / 100
    try:
        model = fit_rates(months[:, 0], months[:, 1])
    except InputError:
        return dict.fromkeys(("α, %", "β", "R²"), np.nan)
    return {"α, %": 100 * model.alpha.value, "β": model.beta.value, "R²": model.long_run_r_squared}


def applied_parameters(source: Source) -> pd.DataFrame:
    rows = fits(source)
    table = _named(rows, _SYMBOLS | {"core_share": "Core, %"}).astype(float)
    table[["α, %", "Core, %"]] *= 100
    table = table[["α, %", "β", "γ⁺", "γ⁻", "θ", "Core, %"]].round(3)
    table.loc[rows["status"] == "failed"] = np.nan
    names = {"status": "Status", "rate_model": "Rate model", "reasons": "Findings"}
    return _of_bank(source, table.join(_named(rows, names)))


def impact(measure: str, source: Source) -> pd.DataFrame:
    chosen = source.subject("deposit_effects", "rulebook", **subject(source), measure=measure, scenario="parallel_up")
    effect, rows = source.rows("deposit_effects", **chosen).iloc[0], {}
    for name, part in (("Sight assets", "assets"), ("Sight deposits", "liabilities")):
        rows[name] = [effect[part], effect[f"{part}_delta_fixed"], effect[f"{part}_delta_modelled"]]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["Outstanding", "Fixed rule", "Model"])
    whole = pd.Series({"Fixed rule": effect["delta_fixed"], "Model": effect["delta_modelled"]})
    table.loc["All other items"] = whole - table.sum()
    table.loc["Total"] = whole
    table["Gap"] = table["Model"] - table["Fixed rule"]
    models = fits(source).reset_index()
    # Balances are in each segment's own currency, so only one currency can be weighted.
    models = models[models["currency"] == source.subject("deposit_models", "currency", **subject(source))["currency"]]
    for name, side in (("Sight assets", "asset"), ("Sight deposits", "liability")):
        own = models[models["side"] == side]
        modelled = own["balance"] * own["modelled_share"] * (own["status"] != "failed")
        if modelled.sum():
            betas = own["beta"].astype(float).where(own["rate_model"] != "none").fillna(0)
            table.loc[name, "Coverage, %"] = 100 * modelled.sum() / own["balance"].sum()
            table.loc[name, "Weighted β"] = np.average(betas, weights=modelled)
    return table.round(3).rename_axis(columns=f"{chosen['bank_id']}, {chosen['as_of']}, {chosen['rulebook']}")


def _named(rows: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    return rows[list(names)].rename(columns=names)


def _of_bank(source: Source, table: pd.DataFrame) -> pd.DataFrame:
    return table.rename_axis(columns="{bank_id}, {as_of}".format(**subject(source)))
