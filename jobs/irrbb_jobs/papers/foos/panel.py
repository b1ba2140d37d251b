"""What explains the betas."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from irrbb_core.equity.returns import FACTORS
from irrbb_jobs.papers.drawing import panels
from irrbb_jobs.papers.foos.exposures import doubts
from irrbb_jobs.papers.source import NotStored, Source

_STARS = (0.1, 0.05, 0.01)
# The columns of table 9, as conf/foos.yml names them.
_PROFITABILITY = (
    *("roaa", "roae", "net_interest_margin", "net_interest_income_to_assets", "net_interest_income_to_revenue"),
    "cost_to_income",
)
_MOST_PANELS = 6


def signs(source: Source) -> pd.DataFrame:
    rows = source.rows("equity_regressions", basis="same_year")

    def sign(own: pd.DataFrame) -> str:
        found = set(np.sign(own.loc[own["p_value"] < _STARS[0], "coefficient"]))
        return "+" if found == {1} else "−" if found == {-1} else "~"

    table = pd.Series({keys: sign(own) for keys, own in rows.groupby(["regressor", "factor"])}).unstack()
    table = table.reindex(columns=list(FACTORS[1:])).fillna("")
    return table.assign(doubts=pd.Series({name: doubts(own) for name, own in rows.groupby("regressor")}))


def regressions(factor: str, basis: str, source: Source) -> pd.DataFrame:
    rows = source.rows("equity_regressions", factor=factor, basis=basis)
    rows = rows.assign(is_part=rows["period"] != "all").sort_values(["model", "is_part", "period"])
    columns = {}
    for keys, own in rows.groupby(["model", "period"], sort=False):
        cells = {row.regressor: _cell(row.coefficient, row.t_statistic, row.p_value) for row in own.itertuples()}
        fit = own.iloc[0]
        totals = {"Observations": fit["observations"], "Banks": fit["banks"], "R²": f"{fit['r_squared']:.2f}"}
        columns[keys] = pd.Series(cells | totals | {"Doubts": doubts(own)})
    order = [*sorted(set(rows["regressor"])), *totals, "Doubts"]
    return pd.DataFrame(columns).reindex(order).fillna("").rename_axis(columns=["Model", "Period"])


def _cell(coefficient: float, t_statistic: float, p_value: float) -> str:
    return f"{coefficient:.3g}{'*' * sum(p_value < level for level in _STARS)} ({t_statistic:.2f})"


def _yearly_means(source: Source) -> pd.DataFrame:
    """Years × the measures of profitability, over the banks that have betas; without any, × all characteristics."""
    fitted = source.rows("equity_fits", "DISTINCT bank_id")["bank_id"].tolist()
    rows = source.rows("equity_characteristics", bank_id=fitted)
    means = rows.pivot_table("value", "year", "characteristic", "mean")
    if means.empty:
        raise NotStored("inputs.bank_characteristics has no value for a bank with betas")
    return means[[name for name in _PROFITABILITY if name in means] or means.columns]


def profitability(source: Source) -> pd.DataFrame:
    return _yearly_means(source).rename_axis(index="Year", columns="Mean over the banks, in the input's units").round(4)


def profitability_lines(source: Source) -> Figure:
    means = _yearly_means(source).iloc[:, :_MOST_PANELS]
    rows = (means.shape[1] + 2) // 3
    columns = -(-means.shape[1] // rows)
    figure, grid = panels("Means over the banks, in the input's units", rows, columns, height=2.5)
    for axes, (name, values) in zip(grid, means.items(), strict=False):
        axes.plot(values, marker="o")
        axes.set_title(str(name))
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.ticklabel_format(useOffset=False)
    for unused in grid[means.shape[1] :]:
        unused.set_axis_off()
    return figure
