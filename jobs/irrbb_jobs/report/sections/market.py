"""The curve's factors, and what share prices say."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from irrbb_jobs.report import charts
from irrbb_jobs.report.blocks import Block, Cell, Grid, Section
from irrbb_jobs.report.facts import Facts
from irrbb_jobs.report.words import count, day, label, listing, number, percent, title

_FACTORS = ("level", "slope", "curvature")
_CURRENCIES_CHARTED = 2
_BANKS_CHARTED = 4
_CONVERGED = {True: Cell("Yes"), False: Cell("Not converged", "bad")}


def curve_factors(facts: Facts) -> Section | None:
    when = facts.today if facts.as_of else "as_of = (SELECT max(as_of) FROM curve_factors)"
    factors = facts.snapshot.rows("curve_factors", when)
    if factors.empty:
        return None
    home = facts.currency(facts.subject)
    models = sorted(
        factors.groupby(["currency", "model"]), key=lambda item: (item[0][0] != home, item[0][0], item[0][1] != "daily")
    )
    rows = []
    for (currency, model), own in models:
        shares = own.set_index("factor")["explained_share"]
        changes = "daily, for share prices" if model == "equity" else model
        figures = [*(percent(shares.get(name)) for name in _FACTORS), percent(shares.sum())]
        rows.append([currency, changes, *figures, number(own["observations"].max(), 0)])
    blocks: list[Block] = []
    if len(tenors := facts.snapshot.rows("curve_tenors", facts.today, "model = 'daily'")):
        for currency in sorted(set(tenors["currency"]), key=lambda name: (name != home, name))[:_CURRENCIES_CHARTED]:
            draw = partial(_draw_loadings, tenors[tenors["currency"] == currency].sort_values("tenor"))
            y = "Correlation with the factor, −1 to +1"
            blocks.append(charts.chart(f"{currency}: loadings of daily changes", draw, "Term, years", y))
    headers = ("Curve", "Changes", *(f">{title(name)}" for name in _FACTORS), ">All kept", ">Observations")
    heading = f"Share of variance explained, at {day(factors['as_of'].iloc[0])}"
    blocks.append(Grid(heading, headers, rows, "curve_factors", wide=len(blocks) != 1))
    (currency, _), first = models[0]
    answer = f"{count(len(first), 'factor explains', 'factors explain')} {percent(first['explained_share'].sum())}"
    return Section("factors", "Curve factors", f"{answer} of the variance of changes in the {currency} curve.", blocks)


def _draw_loadings(tenors: pd.DataFrame, axes: Axes) -> None:
    for name in _FACTORS:
        if tenors[f"loading_{name}"].notna().any():
            axes.plot(tenors["tenor"], tenors[f"loading_{name}"], marker="o", label=title(name))
    axes.axhline(0, color=charts.GREY, linewidth=0.8)


def betas(facts: Facts) -> Section | None:
    yearly = facts.snapshot.rows("equity_yearly_betas", f"year <= {facts.as_of.year}" if facts.as_of else "true")
    if yearly.empty:
        return None
    latest = yearly[yearly["year"] == yearly.groupby("bank_id")["year"].transform("max")]
    cells = {(row.bank_id, row.factor): row for row in latest.itertuples()}
    converged = yearly.groupby("bank_id")["converged"].all()
    counts = yearly.reindex(columns=["bank_id", "suspect_jumps"])  # release 0.1.0 did not count them
    jumpy = set(counts.loc[counts["suspect_jumps"] > 0, "bank_id"])
    banks = sorted(converged.index, key=lambda bank: (bank != facts.subject, -abs(cells[bank, "level"].beta)))
    rows: list[list[Cell | str]] = []
    for bank in banks:
        own = [cells[bank, factor] for factor in ("market", *_FACTORS)]
        scales = (1, 100, 100, 100)
        figures = [
            f"{number(by * row.beta)} ({number(by * row.beta_low)} to {number(by * row.beta_high)})"
            for by, row in zip(scales, own, strict=True)
        ]
        verdict = (
            Cell("Suspect prices", "bad") if bank in jumpy and converged[bank] else _CONVERGED[bool(converged[bank])]
        )
        rows.append([facts.name(bank), verdict, str(own[0].year), *figures])
    headers = ("Share", "Converged", "Year", ">Market", *(f">{title(name)}" for name in _FACTORS))
    note = (
        "Means of daily betas, with credible intervals. Market: % return for 1% on the index. The others: % return for"
        " one percentage point of the factor. Each fit uses the whole price history."
    )
    draw = partial(_draw_betas, facts, yearly[yearly["factor"] == "level"].sort_values("year"), banks[:_BANKS_CHARTED])
    y = "Price rise (+) or fall (−), % per point"
    blocks: list[Block] = [charts.chart("Beta to the level of rates", draw, "Year", y, "Bands are credible intervals.")]
    blocks += _implied_moves(facts, banks)
    blocks.append(Grid("Betas in the latest year", headers, rows, "equity_yearly_betas", note))
    doubtful = [facts.name(bank) for bank in banks if not converged[bank]]
    alerts = [f"The betas of {listing(doubtful)} did not converge; do not rely on them."] if doubtful else []
    if jumpy:
        names = listing([facts.name(bank) for bank in banks if bank in jumpy])
        alerts.append(f"The betas of {names} rest on price jumps that may be false, such as a split; see the warnings.")
    answer = " ".join([f"How the price of {count(len(banks), 'share')} moves with the curve.", *alerts])
    return Section("betas", "Share-price betas", answer, blocks, alerts)


def _caveat(rows: pd.DataFrame) -> str:
    if not rows["converged"].all():
        return " (not converged)"
    return " (suspect prices)" if "suspect_jumps" in rows and (rows["suspect_jumps"] > 0).any() else ""


def _draw_betas(facts: Facts, level: pd.DataFrame, banks: list[str], axes: Axes) -> None:
    for bank, colour in zip(banks, charts.COLOURS, strict=False):
        own = level[level["bank_id"] == bank]
        caveat = _caveat(own)
        name = f" {facts.name(bank)}{caveat}"
        axes.plot(own["year"], 100 * own["beta"], "o:" if caveat else "o-", color=colour, label=name)
        axes.fill_between(own["year"], 100 * own["beta_low"], 100 * own["beta_high"], color=colour, alpha=0.12, lw=0)
    axes.axhline(0, color=charts.GREY, linewidth=0.8)
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:.0f}"))


def _implied_moves(facts: Facts, banks: list[str]) -> list[Block]:
    moves = facts.rows("equity_scenarios")
    bank = next((bank for bank in banks if bank in set(moves.get("bank_id", ()))), None)
    if bank is None:
        return []
    own = moves[moves["bank_id"] == bank].sort_values("price_move")
    rows = [
        [
            label(row.scenario),
            percent(row.price_move, signed=True),
            f"{percent(row.price_move_low)} to {percent(row.price_move_high)}",
            percent(row.delta_eve_to_capital, signed=True),
        ]
        for row in own.itertuples()
    ]
    heading = f"{facts.name(bank)}{_caveat(own)} · rise (+) or fall (−)"
    headers = ("Scenario", ">Share price", ">Interval", f">EVE, % of {facts.capital}")
    note = "The move that the betas imply, beside the unweighted change in economic value. Here a loss is negative."
    return [Grid(heading, headers, rows, "equity_scenarios", note, wide=False)]
