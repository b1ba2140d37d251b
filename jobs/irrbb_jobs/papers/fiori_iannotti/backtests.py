"""The daily backtest."""

import pandas as pd
from matplotlib.figure import Figure

from irrbb_jobs.papers.drawing import panels
from irrbb_jobs.papers.fiori_iannotti.banks import method_name, single_banks
from irrbb_jobs.papers.fiori_iannotti.curve_figures import LAWS
from irrbb_jobs.papers.source import NotStored, Source
from irrbb_jobs.report.charts import INK, RED

_BANKS = 4


def _largest(source: Source, rows: pd.DataFrame) -> list[str]:
    """The reader's bank, or else the four with the largest VaR."""
    if bank := source.chosen.get("bank_id"):
        return [bank]
    return list(rows.groupby("bank_id")["mean_var"].mean().nlargest(_BANKS).index)


def coverage(source: Source) -> pd.DataFrame:
    subject = source.subject("daily_backtests", "as_of", "rulebook")
    banks = _largest(source, single_banks(source, source.rows("daily_backtests", **subject), subject))
    rows = source.rows("daily_backtests", **subject, bank_id=banks).sort_values(["bank_id", "method"])
    rows = rows.assign(method=rows["method"].map(method_name)).set_index(["bank_id", "method"])
    columns = {
        "Realised VaR": rows["realised_var"],
        "Model VaR": rows["mean_var"],
        "Coverage, %": 100 * rows["coverage"].astype(float),
        "Exceptions": rows["exceptions"],
        "% of days": 100 * rows["exceptions"] / rows["days"],
        "Mean excess": rows["mean_excess"].astype(float),
        "Kupiec": rows["kupiec"],
        "Kupiec p": rows["kupiec_p"],
    }
    caption = f"{subject['rulebook']}, {rows['days'].iloc[0]} days to {subject['as_of']}"
    return pd.DataFrame(columns).rename_axis(index=["Bank", "Method"], columns=caption).round(2)


def profit_and_loss(source: Source) -> Figure:
    try:
        subject = source.subject("daily_losses", "as_of", "rulebook")
        kept = source.rows("daily_losses", "DISTINCT bank_id", **subject)["bank_id"].tolist()
        banks = _largest(source, source.rows("daily_backtests", **subject, bank_id=kept))
        rows = pd.concat(source.rows("daily_losses", **subject, bank_id=bank, method=list(LAWS)) for bank in banks)
    except NotStored as error:
        raise NotStored(f"it needs backtest.daily.keep_days: {error}") from None
    heading = f"Daily profit and loss against the one-day VaR: positions of {subject['as_of']}, {subject['rulebook']}"
    figure, grid = panels(heading, len(banks), height=2.3)
    for axes, bank in zip(grid, banks, strict=True):
        own = rows[rows["bank_id"] == bank].assign(date=lambda days: pd.to_datetime(days["date"]))
        var = own.pivot(index="date", columns="method", values="var").sort_index()
        loss = own.groupby("date")["loss"].first()
        axes.plot(-loss, color=INK, linewidth=0.6)
        for law in var.filter(LAWS):
            label, colour = LAWS[law]
            axes.plot(-var[law], color=colour, label=f"{label} VaR: {(loss > var[law]).sum()} beyond")
        axes.plot(-loss[loss > var.min(axis=1)], "o", color=RED)
        axes.set(title=bank, ylabel="Profit (+) or loss (−)")
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return figure
