"""The figures about the curve and its factors."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from irrbb_jobs.papers.drawing import panels
from irrbb_jobs.papers.fiori_iannotti import published
from irrbb_jobs.papers.fiori_iannotti.curve_tables import BASIS_POINTS, curve_rows, papers_loadings, stress_moves
from irrbb_jobs.papers.source import Source
from irrbb_jobs.report.charts import AMBER, COLOURS, GREY, INK, NAVY, TEAL

LAWS = {"pc_normal": ("Normal", GREY), "pc_logit": ("Logit", AMBER), "pc_kernel": ("Kernel", NAVY)}
_SEPARATE_STRESSES = list("ACDEF")
_SCORES_SHOWN = 5  # standard deviations; the tails' row shows the rest


def _months(source: Source, wanted: Sequence[float]) -> tuple[dict[str, pd.DataFrame], str]:
    """The months of the stored tenors nearest to the paper's."""
    rows, curve = curve_rows(source, "curve_months", "month")
    rows.index = pd.to_datetime(rows.index)
    tenors = dict.fromkeys(min(set(rows["tenor"]), key=lambda tenor: abs(tenor - years)) for years in wanted)
    return {f"{tenor:g} years": rows[rows["tenor"] == tenor] for tenor in tenors}, curve


def rates_and_volatility(source: Source) -> Figure:
    by_tenor, curve = _months(source, (0.25, 5, 15))
    figure, grid = panels(f"Monthly mean rates, and the volatility of daily changes: {curve}", 2, len(by_tenor), 2.0)
    for at, (tenor, rows) in enumerate(by_tenor.items()):
        above, below = grid[at], grid[at + len(by_tenor)]
        above.plot(100 * rows["rate"])
        above.set(title=tenor, ylabel="" if at else "Zero rate, %")
        below.plot(BASIS_POINTS * rows["volatility"].astype(float), color=AMBER)
        below.set(ylabel="" if at else "Volatility, bp a day", ylim=(0, None))
    return figure


def rises_and_falls(source: Source) -> Figure:
    by_tenor, curve = _months(source, (5, 7, 10))
    figure, grid = panels(f"Volatility of daily rises and falls, by month: {curve}", 1, len(by_tenor), 2.5, sharey=True)
    for axes, (tenor, rows) in zip(grid, by_tenor.items(), strict=True):
        axes.plot(BASIS_POINTS * rows["rise_volatility"].astype(float), label="Rises")
        axes.plot(BASIS_POINTS * rows["fall_volatility"].astype(float), label="Falls")
        axes.set_title(tenor)
    grid[0].set(ylabel="Root mean square, bp", ylim=(0, None))
    grid[0].legend()
    return figure


def loadings(source: Source) -> Figure:
    ours, curve = papers_loadings(source)
    figure, (axes,) = panels(f"Loadings of daily changes: {curve}. Dashed: the paper's")
    for name, colour in zip(ours, (NAVY, AMBER, TEAL), strict=False):
        axes.plot(ours[name], marker="o", color=colour, label=name.removeprefix("loading_").title())
        axes.plot(published.by_tenor("4")[name], "--", color=colour, linewidth=0.9)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set(xlabel="Maturity, years", ylabel="Correlation with the factor")
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def _laws(source: Source, figure_name: str) -> tuple[dict[str, pd.DataFrame], str]:
    """For each of the first three factors, scores × laws of the `density` or the `probability`."""
    rows, curve = curve_rows(source, "factor_laws", "score")
    normal = NormalDist().pdf if figure_name == "density" else NormalDist().cdf
    laws = {}
    for factor in published.FACTORS:
        if len(own := rows[rows["factor"] == factor]):
            stored = {f"pc_{law}": own[f"{law}_{figure_name}"] for law in ("logit", "kernel")}
            laws[factor] = pd.DataFrame({"pc_normal": own.index.map(normal), **stored}, own.index)
    return laws, curve


def densities(source: Source) -> Figure:
    laws, curve = _laws(source, "density")
    figure, grid = panels(f"Densities of the daily factors: {curve}", 2, len(laws), height=2.1)
    for at, (factor, rows) in enumerate(laws.items()):
        centre, tails = grid[at], grid[at + len(laws)]
        for law, (label, colour) in LAWS.items():
            centre.plot(rows[law], color=colour, label=label)
            tails.plot(np.log10(rows[law].clip(lower=1e-300)), color=colour)
        centre.set(title=factor.title(), xlim=(-_SCORES_SHOWN, _SCORES_SHOWN), ylabel="" if at else "Density")
        tails.set(xlabel="Standard deviations", ylim=(-4, 0), ylabel="" if at else "Density, power of ten")
    grid[0].legend(handlelength=1)
    return figure


def distribution_functions(source: Source) -> Figure:
    laws, curve = _laws(source, "probability")
    figure, grid = panels(f"Distribution functions of the daily factors: {curve}", 1, len(laws), 2.5, sharey=True)
    for axes, (factor, rows) in zip(grid, laws.items(), strict=True):
        for law, (label, colour) in LAWS.items():
            axes.plot(rows[law], color=colour, label=label)
        axes.set(title=factor.title(), xlabel="Standard deviations", xlim=(-_SCORES_SHOWN, _SCORES_SHOWN))
    grid[0].set_ylabel("Probability of a lower value")
    grid[0].legend(handlelength=1)
    return figure


def envelopes(source: Source) -> Figure:
    rows, curve = curve_rows(source, "curve_envelopes", "tenor", horizon="1D", name=list(LAWS))
    laws = [law for law in LAWS if law in set(rows["name"])]
    heading = f"Extreme daily moves at {rows['confidence'].iloc[0]:.1%}, over the test days: {curve}"
    figure, grid = panels(heading, 1, len(laws), height=2.7, sharey=True)
    for axes, law in zip(grid, laws, strict=True):
        own = BASIS_POINTS * rows.loc[rows["name"] == law, ["move_down", "move_up", "realised_down", "realised_up"]]
        axes.fill_between(own.index, own["move_down"], own["move_up"], color=NAVY, alpha=0.2, lw=0, label="Simulated")
        axes.plot(own["realised_up"], "o-", color=INK, label="Realised")
        axes.plot(own["realised_down"], "o-", color=INK)
        axes.set(title=LAWS[law][0], xlabel="Maturity, years")
    grid[0].set_ylabel("Basis points")
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def stress_curves(source: Source) -> Figure:
    moves, curve = stress_moves(source)
    names = [name for name in _SEPARATE_STRESSES if name in moves] or list(moves)[: len(COLOURS)]
    figure, (left, right) = panels("One-year rise under each stress", columns=2, sharey=True)
    for axes, table, heading in ((left, moves[names], curve), (right, published.by_tenor("12"), "Paper")):
        for name in names if axes is left else _SEPARATE_STRESSES:
            axes.plot(table[name], marker="o", label=f" {name}")
        axes.set(title=heading, xlabel="Maturity, years")
        axes.legend(ncols=3)
    left.set(ylabel="Basis points", ylim=(0, None))
    return figure
