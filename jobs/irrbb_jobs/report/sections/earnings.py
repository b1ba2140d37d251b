"""Earnings month by month: the paths, each year's change, and the products behind it."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MultipleLocator

from irrbb_core.earnings.settings import BALANCE_SHEETS
from irrbb_core.rulebooks import BASE
from irrbb_jobs.report import charts
from irrbb_jobs.report.blocks import Block, Cell, Grid, Section
from irrbb_jobs.report.facts import Facts
from irrbb_jobs.report.snapshot import named
from irrbb_jobs.report.words import amount, count, label, listing, number, product_name, shorten, title

_SHEETS = {"constant": "on a constant balance sheet", "run_off": "in run-off", "plan": "under the plan"}
_DEPOSITS = {"fit": "their fitted models", "betas": "the betas in the config", "rule": "the rulebook's deposit rule"}
_MOST_LINES = 10


def earnings(facts: Facts) -> Section | None:
    rows = facts.subject_rows("earnings")
    if rows.empty:
        return None
    rows = _with_years(rows)
    sheets = [sheet for sheet in BALANCE_SHEETS if sheet in set(rows["balance_sheet"])]
    main = rows[rows["balance_sheet"] == sheets[0]]
    changes = _by_year(main[main["scenario"] != BASE], "scenario", "delta_nii")
    changes = changes.loc[changes.min(axis=1).sort_values(kind="stable").index]
    blocks = [_paths(facts, main, list(changes.index)), _years(facts, rows, sheets, list(changes.index))]
    if len(changes):
        blocks.append(_products(facts, sheets[0], changes.index[0]))
    return Section("earnings", "How do earnings develop?", _answer(facts, main, changes), blocks)


def _with_years(rows: pd.DataFrame) -> pd.DataFrame:
    """A last year that is not whole is named by its months."""
    last, first = rows["month"].max(), (rows["month"] - 1) // 12 * 12 + 1
    names = {at: f"Year {at // 12 + 1}" if at + 11 <= last else f"Months {at} to {last}" for at in sorted(set(first))}
    return rows.assign(year=pd.Categorical(first.map(names), list(names.values())))


def _by_year(rows: pd.DataFrame, key: str, column: str) -> pd.DataFrame:
    """A sum of which any part is unknown is unknown."""
    groups = rows.assign(unknown=rows[column].isna(), value=rows[column].astype(float)).groupby(
        [key, "year"], observed=True
    )
    return groups["value"].sum().mask(groups["unknown"].any()).unstack()


def _answer(facts: Facts, rows: pd.DataFrame, changes: pd.DataFrame) -> str:
    currency, sheet = facts.currency(facts.subject), _SHEETS[rows["balance_sheet"].iloc[0]]
    base = _by_year(rows[rows["scenario"] == BASE], "scenario", "nii").iloc[0]
    if pd.isna(base.iloc[0]):
        words = f"{facts.subject_name} has changes in earnings but no level, since {rows['reason'].iloc[0]}."
    else:
        income = facts.money(base.iloc[0], currency)
        words = f"The base income of {facts.subject_name} in {base.index[0].lower()} is {income}."
    if changes.empty:
        return words
    scenario, worst = changes.index[0], changes.iloc[0]
    if worst.min() > -1e-9 * rows["assets"].abs().max():
        return f"{words} No scenario lowers earnings in any year {sheet}."
    loss = facts.money(-worst.min(), currency)
    words += f" The largest fall {sheet} is {loss}, in {worst.idxmin().lower()} of {label(scenario)}."
    return words + (f" That scenario gains in {worst.idxmax().lower()}." if worst.max() > -0.01 * worst.min() else "")


def _paths(facts: Facts, rows: pd.DataFrame, scenarios: list[str]) -> Block:
    has_level, shown = rows["nii"].notna().all(), scenarios[:_MOST_LINES]
    paths = rows.pivot(index="month", columns="scenario", values="nii" if has_level else "delta_nii")

    def draw(axes: Axes) -> None:
        axes.plot(paths.index, paths[BASE], color=charts.INK, label=BASE)
        for at, scenario in enumerate(shown):
            style = "-" if at < len(charts.COLOURS) else "--"
            axes.plot(paths.index, paths[scenario], style, linewidth=1.3, label=shorten(label(scenario), 28))
        axes.xaxis.set_major_locator(MultipleLocator(6 if len(paths) > 12 else 1))

    notes = [f"These are the {_MOST_LINES} with the worst year of {len(scenarios)} scenarios."] * (shown != scenarios)
    if methods := rows["deposit_method"].iloc[0]:
        notes.append(f"Deposit rates follow {listing([_DEPOSITS[name] for name in methods.split(', ')])}.")
    what, unit = "Net interest income" if has_level else "Change in income", facts.unit(facts.currency(facts.subject))
    heading = f"{what} by month, {_SHEETS[rows['balance_sheet'].iloc[0]]}"
    return charts.chart(heading, draw, "Months after the reporting date", f"{unit} a month", " ".join(notes))


def _years(facts: Facts, rows: pd.DataFrame, sheets: list[str], scenarios: list[str]) -> Grid:
    lines: list[list[Cell | str]] = []
    for sheet in sheets:
        own, name = rows[rows["balance_sheet"] == sheet], title(sheet).replace(" ", "-")
        base, changes = own[own["scenario"] == BASE], _by_year(own, "scenario", "delta_nii")
        levels = _by_year(base, "scenario", "nii").iloc[0]
        lines.append(
            [name, Cell("Base income", "strong"), *(Cell(amount(level) or "unknown", "strong") for level in levels)]
        )
        if base["funding_cost"].any():
            cost = _by_year(base, "scenario", "funding_cost").iloc[0]
            lines.append([name, "Of which funding the gap", *(_signed(-value) for value in cost)])
        lines += [[name, title(scenario), *map(_signed, changes.loc[scenario])] for scenario in scenarios]
    note = "Accrued interest. A scenario's row is its change from the base; a loss is negative."
    unfunded = rows.groupby("balance_sheet").filter(
        lambda own: own["funding_gap"].any() and not own["funding_cost"].any()
    )
    if ignored := [_SHEETS[sheet] for sheet in sheets if sheet in set(unfunded["balance_sheet"])]:
        note += f" The gap that opens between assets and liabilities {listing(ignored)} earns and costs nothing."
    note = " ".join([note, *sorted(rows["caveats"].dropna().unique(), key=len)[-1:]])  # the longest holds the others
    return Grid(
        f"Each year's income and change, {facts.unit(facts.currency(facts.subject))}",
        ["Balance sheet", "Scenario", *(f">{year}" for year in rows["year"].cat.categories)],
        lines,
        "earnings",
        note,
        wide=False,
    )


def _products(facts: Facts, sheet: str, scenario: str) -> Grid:
    """A product on both sides, as a swap is, counts net."""
    path = named("balance_sheet", [sheet]), named("scenario", [BASE, scenario])
    rows = _with_years(
        facts.snapshot.rows("earnings_by_product", facts.today, facts.in_rulebook, facts.is_subject, *path)
    )
    levels = _by_year(rows[rows["scenario"] == BASE], "product", "nii").iloc[:, 0]
    changes = _by_year(rows[rows["scenario"] == scenario], "product", "delta_nii")
    changes = changes.sort_values(changes.sum().idxmin(), key=abs, ascending=False, kind="stable")
    unit = facts.unit(facts.currency(facts.subject))
    return Grid(
        f"The change in {label(scenario)}, by product, {unit}",
        ["Product", f">Base, {changes.columns[0].lower()}", *(f">{year}" for year in changes)],
        [
            [product_name(name), amount(levels[name]) or "unknown", *map(_signed, row)]
            for name, row in changes.iterrows()
        ],
        "earnings_by_product",
        f"{count(len(changes), 'product')} {_SHEETS[sheet]}, the largest change first. An expense is negative.",
    )


def _signed(value: float) -> str:
    return ("+" if value > 0 else "") + amount(value) if abs(value) >= 0.01 else number(value, signed=True)
