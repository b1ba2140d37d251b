"""The tables and figures of Fiori and Iannotti (2006)."""

from irrbb_jobs.papers.exhibits import Exhibit, Paper
from irrbb_jobs.papers.fiori_iannotti import backtests, banks, curve_figures, curve_tables

_SLOPE = "The slope has the paper's sign, the opposite of that in the warehouse."
PAPER = Paper(
    "Fiori and Iannotti (2006)",
    "Scenario based principal component value-at-risk",
    (
        Exhibit(
            "Table 1",
            "Rates in levels",
            curve_tables.levels,
            "Ours are zero rates over `pc_var.years`. The paper's are euro par yields from 1999 to September 2003.",
        ),
        Exhibit(
            "Table 2A",
            "Daily changes",
            curve_tables.changes,
            "The paper's Shapiro-Wilk statistic is not W, so only its p-value is shown. There is no Table 2B.",
        ),
        Exhibit(
            "Table 3",
            "Variance explained",
            curve_tables.variance,
            "Compare the shares: the paper's eigenvalues imply 22 tenors, though it lists 13.",
        ),
        Exhibit("Table 4", "Factor loadings", curve_tables.loadings, _SLOPE),
        Exhibit(
            "Table 5",
            "The factors' scores",
            curve_tables.scores,
            "Signed as in Table 4, and scaled as in the paper, to the variance of their eigenvalue.",
        ),
        Exhibit(
            "Table 6",
            "Durations and convexities of par bonds",
            curve_tables.par_bonds,
            "The paper's convexities from two years on are too high by about (1 + y/2)⁴.",
        ),
        Exhibit(
            "Table 7",
            "One-day VaR by method",
            banks.one_day,
            "Banks are split by the moves that cause their loss. Assets are the inflows in `gaps`.",
        ),
        Exhibit(
            "Table 8",
            "The daily backtest",
            backtests.coverage,
            "For `bank`, or else the four with the largest VaR. Mean excess is over the model's VaR.",
        ),
        Exhibit(
            "Table 9A",
            "Supervisory losses and their implied horizons",
            banks.horizons,
            "Basel I weights each band by the maturity method of the 1996 market risk amendment, and nets a"
            " currency's bands in full.",
        ),
        Exhibit(
            "Table 9B",
            "The banks' ranks under each measure",
            banks.ranking,
            "1 is the largest loss in Table 9A, where the paper prints letters.",
        ),
        Exhibit(
            "Table 10",
            "Extreme one-year changes",
            curve_tables.worst_cases,
            "Over a calendar year, where the paper takes 240 working days.",
        ),
        Exhibit("Table 11", "One-year risk by measure", banks.one_year, "The last column needs job `simulate`."),
        Exhibit(
            "Table 12",
            "Stress curves",
            curve_tables.stresses,
            "The paper's columns C, E and H do not follow from the loadings that it states.",
        ),
        Exhibit(
            "Figure 1",
            "Rates and their volatility (1a to 1c)",
            curve_figures.rates_and_volatility,
            "By month, at the stored tenors nearest to the paper's.",
        ),
        Exhibit("Figure 2", "Volatility of rises and of falls (2a to 2c)", curve_figures.rises_and_falls),
        Exhibit("Figure 3", "Factor loadings", curve_figures.loadings, "Signed as in Table 4.", picture=True),
        Exhibit(
            "Figure 4a",
            "Densities of the factors",
            curve_figures.densities,
            "A positive slope steepens. The lower row shows the tails.",
            picture=True,
        ),
        Exhibit("Figure 4b", "Their distribution functions", curve_figures.distribution_functions),
        Exhibit("Figure 5", "Simulated against realised extreme moves (5a and 5b)", curve_figures.envelopes),
        Exhibit(
            "Figure 6",
            "Daily profit and loss against VaR (6a to 6d)",
            backtests.profit_and_loss,
            "For up to four of the banks in `backtest.daily.keep_days`. Dots mark losses beyond the lowest VaR.",
            picture=True,
        ),
        Exhibit("Figure 7", "Stress curves of the separate shocks", curve_figures.stress_curves),
    ),
)
