"""Entities by scenario, the gap ladder, trends and loss distributions."""

from functools import partial
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from irrbb_jobs.report import charts
from irrbb_jobs.report.blocks import EVERY_BANK, Block, Cell, Grid, Section, Tone, verdict_cell
from irrbb_jobs.report.facts import Facts, capital_name, untested_scenarios
from irrbb_jobs.report.sections.answers import by_band
from irrbb_jobs.report.words import (
    MEASURES,
    NOUNS,
    against,
    amount,
    count,
    day,
    label,
    level,
    listing,
    method_name,
    percent,
    title,
)

_HORIZONS = {"1Y": "One year", "1Y_sqrt": "One year, scaled from one day", "1D": "One day"}
_BOTH_VARS = (
    "The VaR includes options and changes in customers' behaviour. The one on base flows leaves them out, as the"
    " backtests do."
)
_HEAT: tuple[tuple[float, Tone], ...] = ((0.75, "heat3"), (0.5, "heat2"), (0.25, "heat1"), (0, ""))


def scenarios(facts: Facts) -> Section | None:
    blocks = [_by_scenario(facts, measure, rows) for measure in MEASURES if len(rows := facts.rows(measure))]
    if not blocks:
        return None
    if len(facts.rulebooks) > 1:
        blocks.append(_by_rulebook(facts))
    own = facts.tests[(facts.tests["bank_id"] == facts.subject) & (facts.tests["risk_indicator"] > 0)]
    worst = [
        f"most {NOUNS[row.measure]} in {label(row.worst_scenario)}" for row in own.sort_values("measure").itertuples()
    ]
    answer = f"{facts.subject_name} loses {listing(worst)}." if worst else "The loss in each scenario."
    answer += " The other entities follow it, the largest loss first." if len(facts.banks) > 1 else ""
    return Section("scenarios", "Entities by scenario", answer, blocks)


def _heat(value: float, test: Any, is_tested: bool) -> Cell:
    if pd.isna(value) or value < 0 or test is None:
        return Cell(percent(value), "muted" if value < 0 else "")
    if test.is_outlier and is_tested and value > test.threshold:
        return Cell(against(value, test.threshold), "bad")
    return Cell(against(value, test.threshold), next(tone for least, tone in _HEAT if value >= least * test.threshold))


def _by_scenario(facts: Facts, measure: str, rows: pd.DataFrame) -> Grid:
    table = rows.pivot(index="bank_id", columns="scenario", values="risk_indicator")
    own = facts.rules.get("user_scenarios", {})
    names = [name for name in dict.fromkeys([*facts.rules.get("scenarios", ()), *own, *table]) if name in table]
    untested = set(names) & set(untested_scenarios(facts.rules))
    tests = {test.bank_id: test for test in facts.tests[facts.tests["measure"] == measure].itertuples()}
    losses = {bank: tests[bank].risk_indicator if bank in tests else loss for bank, loss in table.max(axis=1).items()}
    banks = sorted(table.index, key=lambda bank: (bank != facts.subject, -losses[bank]))
    lines = [
        [
            Cell(facts.name(bank), "strong" if bank == facts.subject else ""),
            verdict_cell(tests[bank].is_outlier) if bank in tests else "Not tested",
            *(_heat(value, tests.get(bank), name not in untested) for name, value in zip(names, values, strict=True)),
        ]
        for bank, values in zip(banks, table.loc[banks, names].to_numpy().tolist(), strict=True)
    ]
    note = (
        "Gains count only as far as the rulebook allows. Shading deepens at each quarter of the limit; red is above it."
    )
    note += " * Not part of the outlier test." if untested else ""
    if measure == "nii":
        months = " or ".join(map(str, sorted(set(rows["horizon_months"]))))
        note += f" Income is over {months} months, on a constant balance sheet."
        if estimated := rows.loc[rows["method"] != "standardised", "bank_id"].nunique():
            note += f" For {count(estimated, 'entity', 'entities')} it rests wholly or partly on repricing gaps."
    headers = ("Entity", "Verdict", *(f">{title(name)}{'*' * (name in untested)}" for name in names))
    heading = f"{MEASURES[measure]} · loss (+) or gain (−), % of {facts.capital}"
    return Grid(heading, headers, lines, measure, note, visible=8, most=EVERY_BANK, wide=len(names) > 2)


def _by_rulebook(facts: Facts) -> Grid:
    rows: list[list[Cell | str]] = []
    for name, rules in facts.rulebooks.items():
        for measure, tests in facts.all_tests[facts.all_tests["rulebook"] == name].groupby("measure"):
            own: list[Cell | str] = ["", "", "", "Not tested"]
            for test in tests[tests["bank_id"] == facts.subject].itertuples():
                loss = f"{against(test.risk_indicator, test.threshold)} of {capital_name(rules)}"
                own = [label(test.worst_scenario), loss, level(test.threshold), verdict_cell(test.is_outlier)]
            rows.append([name, measure.upper(), *own, f"{tests['is_outlier'].sum():,} of {len(tests):,}"])
    headers = ("Rulebook", "Test", "Worst scenario", ">Loss", ">Limit", "Verdict", ">All outliers")
    return Grid(f"{facts.subject_name} under each rulebook", headers, rows, "outlier_tests", wide=False)


def gap_ladder(facts: Facts) -> Section | None:
    gaps = facts.subject_rows("gaps")
    if gaps.empty:
        return None
    currency = facts.currency(facts.subject)
    unit = facts.unit(currency)
    total = gaps.groupby(["bucket", "band"])[["assets", "liabilities", "gap"]].sum().droplevel("bucket")

    def draw(axes: Axes) -> None:
        at = range(len(total))
        axes.bar(at, total["assets"], 0.7, color=charts.PALE, label="Assets")
        axes.bar(at, -total["liabilities"], 0.7, color="#ecd9b4", label="Liabilities")
        axes.bar(at, total["gap"], 0.3, color=charts.NAVY, label="Gap")
        axes.plot(at, total["gap"].cumsum(), color=charts.TEAL, marker="o", label="Cumulative gap")
        charts.categories(axes, list(total.index))

    y = f"Inflow (+) or outflow (−), {unit}"
    note = "On and off the balance sheet, before any shock."
    blocks: list[Block] = [charts.chart("Cash flows, all currencies", draw, "Time to repricing", y, note, height=3.8)]
    if gaps["currency"].nunique() > 1:
        draw_gaps = partial(charts.columns, table=by_band(gaps, "gap"))
        y = f"Net inflow (+) or outflow (−), {unit}"
        blocks.append(charts.chart("Gaps by currency", draw_gaps, "Time to repricing", y, height=3.8))
    widest = total["gap"].abs().idxmax()
    gap = facts.money(total["gap"][widest], currency)
    answer = f"The widest gap of {facts.subject_name} is {gap}, in the {widest} bucket."
    return Section("gaps", "Gap ladder", answer, blocks)


def trends(facts: Facts) -> Section | None:
    columns = "bank_id, as_of, measure, risk_indicator, threshold, is_outlier, run_id"
    history = facts.snapshot.rows("outlier_tests", facts.until_today, facts.in_rulebook, columns=columns)
    if history.empty or history["as_of"].nunique() < 2:
        return None
    y = f"Loss (+) or gain (−), % of {facts.capital}"
    blocks = [
        charts.chart(
            f"{MEASURES[measure]}: worst loss",
            partial(_draw_trend, facts, tests),
            "Reporting date",
            y,
        )
        for measure, tests in history.sort_values("as_of").groupby("measure")
    ]
    answer = f"{count(history['as_of'].nunique(), 'reporting date')} since {day(history['as_of'].min())}."
    if len(own := history[history["bank_id"] == facts.subject].groupby("as_of")["is_outlier"].any()):
        answer += f" {facts.subject_name} was an outlier at {own.sum() or 'none'} of the {len(own)} it reported."
    return Section("trends", "Trends", answer, blocks)


def _draw_trend(facts: Facts, tests: pd.DataFrame, axes: Axes) -> None:
    is_own = tests["bank_id"] == facts.subject
    if not is_own.all():
        others = (100 * tests.loc[~is_own, "risk_indicator"]).groupby(tests["as_of"])
        low, high = others.quantile(0.25), others.quantile(0.75)
        axes.fill_between(low.index, low, high, color=charts.PALE, linewidth=0, label="Middle half of the others")
        axes.plot(others.max(), color=charts.AMBER, linewidth=1.2, marker=".", label="Worst of the others")
    own = tests[is_own]
    axes.plot(own["as_of"], 100 * own["risk_indicator"], color=charts.NAVY, marker="o", label=f" {facts.subject_name}")
    limit = 100 * tests.groupby("as_of")["threshold"].min()
    axes.plot(limit, color=charts.RED, linestyle="--", linewidth=1.2, drawstyle="steps-post", label="Limit")
    axes.axhline(0, color=charts.GREY, linewidth=0.8)
    charts.reporting_dates(axes, list(limit.index))


def _differs_from_base_flows(risk: pd.DataFrame) -> pd.Series:
    """Whether options or behaviour count in each VaR. Rows that the first release stored lack the second figure."""
    base = risk.get("var_base_flows", risk["var"]).astype(float)
    return (risk["var"] - base).abs() > 1e-9 * risk["capital"]


def losses(facts: Facts) -> Section | None:
    risk = facts.subject_rows("risk")
    if risk.empty:
        return None
    unit, bins = facts.unit(facts.currency(facts.subject)), facts.subject_rows("loss_distributions")
    rank = risk["horizon"].map({horizon: at for at, horizon in enumerate(_HORIZONS)})
    risk = risk.assign(rank=rank).sort_values(["rank", "confidence", "var"], ascending=[True, False, False])
    blocks: list[Block] = []
    for method, rows in bins.groupby("method") if len(bins) else ():
        for tail in risk[(risk["method"] == method) & (risk["horizon"] == "1Y")].head(1).itertuples():
            draw = partial(_draw_losses, rows, tail, (bins["loss_from"].min(), bins["loss_to"].max()))
            heading = f"{method_name(method)} simulation · {count(tail.scenarios, 'scenario')}"
            blocks.append(charts.chart(heading, draw, f"One-year loss (+) or gain (−), {unit}", "% of scenarios"))
    differs = bool(_differs_from_base_flows(risk).any())
    lines = [
        [
            method_name(row.method),
            _HORIZONS.get(row.horizon, row.horizon),
            level(row.confidence),
            amount(row.var),
            *([amount(row.var_base_flows)] if differs else []),
            f"{amount(row.var_low)} to {amount(row.var_high)}",
            amount(row.es),
            percent(row.risk_indicator, 2),
        ]
        for row in risk.itertuples()
    ]
    figures = (">VaR", *[">On base flows"] * differs, ">Sampling interval", ">ES", f">VaR, % of {facts.capital}")
    heading = f"Value at risk (VaR) and expected shortfall (ES) · loss (+), {unit}"
    note = "Currencies net in full here, unlike in the tests. " + (_BOTH_VARS if differs else "")
    blocks.append(Grid(heading, ("Method", "Horizon", ">Confidence", *figures), lines, "risk", note.strip(), visible=8))
    answer = f"What {facts.subject_name} could lose in economic value, by each method."
    return Section("losses", "Loss distributions", answer, blocks)


def _draw_losses(bins: pd.DataFrame, tail: Any, span: tuple[float, float], axes: Axes) -> None:
    bins = bins.sort_values("bin")
    axes.stairs(100 * bins["share"], [*bins["loss_from"], bins["loss_to"].iloc[-1]], fill=True, color="#9db9d6")
    axes.axvline(tail.var, color=charts.NAVY, label=f"{level(tail.confidence)} VaR {amount(tail.var)}")
    axes.axvline(tail.es, color=charts.RED, linestyle="--", label=f"ES {amount(tail.es)}")
    axes.update_datalim([(edge, 0) for edge in span])  # the same scale for every method
    axes.autoscale_view()
