"""The banks and their betas."""

import pandas as pd
from matplotlib.figure import Figure

from irrbb_core.equity.returns import FACTORS
from irrbb_jobs.papers.drawing import panels
from irrbb_jobs.papers.foos import published
from irrbb_jobs.papers.source import NotStored, Source
from irrbb_jobs.report.charts import GREY, NAVY, PALE

_MOST_YEAR_LABELS = 10


def doubts(rows: pd.DataFrame) -> str:
    """Why these results may be wrong, or nothing."""
    jumps = "suspect_jumps" in rows and (rows["suspect_jumps"] > 0).any()
    reasons = {"not converged": not rows["converged"].all(), "suspect prices": jumps}
    return ", ".join(reason for reason, found in reasons.items() if found)


def countries(source: Source) -> pd.DataFrame:
    fitted = source.rows("equity_fits", "DISTINCT bank_id")["bank_id"]
    known = source.rows("equity_characteristics").sort_values("year").groupby("bank_id")["country"].last()
    theirs = published.betas().drop_duplicates("name")["country"]
    counts = {"irrbb": known.reindex(fitted).fillna("Not given").value_counts(), "Paper": theirs.value_counts()}
    table = pd.DataFrame(counts).sort_index().fillna(0).astype(int).T
    return table.assign(Total=table.sum(axis=1)).rename_axis(columns="Banks in")


def boxes(source: Source) -> Figure:
    yearly = source.rows("equity_yearly_betas")
    years = sorted(set(yearly["year"]))
    caveat = f" (some: {doubts(yearly)})" if doubts(yearly) else ""
    figure, four = panels(f"Yearly mean betas of {yearly['bank_id'].nunique()} banks{caveat}", 2, 2, height=2.4)
    for axes, name in zip(four, FACTORS, strict=True):
        by_year = yearly[yearly["factor"] == name].groupby("year")["beta"]
        axes.boxplot(
            [by_year.get_group(year) for year in years],
            positions=years,
            widths=0.6,
            patch_artist=True,
            manage_ticks=False,
            boxprops={"facecolor": PALE, "edgecolor": NAVY},
            medianprops={"color": NAVY, "linewidth": 1.5},
            flierprops={"marker": ".", "markersize": 3},
        )
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.set_xticks(years[:: 1 + (len(years) - 1) // _MOST_YEAR_LABELS])
        axes.ticklabel_format(axis="x", useOffset=False)
        axes.set(title=name.title(), ylabel="Beta" if name == "market" else "Log return per point")
    return figure


def whole_period(source: Source) -> pd.DataFrame:
    yearly = source.rows("equity_yearly_betas")
    table = _beside(yearly, published.WHOLE_PERIOD)
    ours = f"irrbb, {yearly['year'].min()}-{yearly['year'].max()}"
    return table.rename(columns={"irrbb": ours, "Paper": f"Paper, {published.WHOLE_PERIOD}"}, level=0)


def sub_periods(source: Source) -> pd.DataFrame:
    yearly = source.rows("equity_yearly_betas")
    first, last = yearly["year"].min(), yearly["year"].max()
    middle = (first + last) // 2
    periods = source.config(yearly)["equity"]["periods"] or [(first, middle), (middle + 1, last)]
    parts = {f"{start}-{end}": yearly[yearly["year"].between(start, end)] for start, end in periods}
    tables = {period: _beside(rows, period) for period, rows in parts.items() if len(rows)}
    if not tables:
        raise NotStored("no beta falls in any of equity.periods")
    for period in sorted(set(published.betas()["period"]) - {published.WHOLE_PERIOD, *tables}):
        tables[period] = _beside(yearly, period).iloc[-1:][["Paper"]]
    table = pd.concat(tables, names=["Period", "Bank"])
    return table.fillna({("irrbb", "doubts"): ""})


def _beside(yearly: pd.DataFrame, period: str) -> pd.DataFrame:
    """Each bank's mean daily betas, and the paper's for `period` where the id is one of its names or tickers."""
    sums = yearly.assign(beta=yearly["beta"] * yearly["days"]).groupby(["bank_id", "factor"])[["beta", "days"]].sum()
    ours = (sums["beta"] / sums["days"]).unstack()[list(FACTORS)]
    theirs = published.betas().query("period == @period")
    by_id = pd.concat([theirs.dropna(subset=key).set_index(key) for key in ("name", "ticker")])[list(FACTORS)]
    matched = by_id.reindex(ours.index)
    mean = "Mean (paper: of its 36 banks)"
    ours.loc[mean], matched.loc[mean] = ours.mean(), theirs[list(FACTORS)].mean()
    ours["doubts"] = pd.Series(
        {bank: doubts(rows) for bank, rows in yearly.groupby("bank_id")} | {mean: doubts(yearly)}
    )
    return pd.concat({"irrbb": ours, "Paper": matched}, axis=1).rename_axis(index="Bank", columns=[None, None]).round(4)
