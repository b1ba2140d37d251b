"""The tables and figures of Foos, Lütkebohmert, Markovych and Pliszka (2017)."""

from functools import partial

from irrbb_core.equity.returns import FACTORS
from irrbb_jobs.papers.exhibits import Exhibit, Paper
from irrbb_jobs.papers.foos import exposures, market, panel


def _regressions(first: int, basis: str, on: str, note: str) -> list[Exhibit]:
    return [
        Exhibit(
            f"Table {first + at}",
            f"{factor.title()} betas regressed on {on}",
            partial(panel.regressions, factor, basis),
            f"As Table {first}." if at else note,
        )
        for at, factor in enumerate(FACTORS[1:])
    ]


_DEFINITIONS = "It defines the items of a commercial database, and has no figures."
PAPER = Paper(
    "Foos et al. (2017)",
    "Euro area banks' interest rate risk exposure to level, slope and curvature swings in the yield curve",
    (
        Exhibit(
            "Figure 1",
            "Swings in the curve",
            market.swings,
            "The sample's two largest, at `equity.tenors`. The paper picks 22 April and 4 December 2008.",
        ),
        Exhibit("Table 1", "Banks by country", exposures.countries, "Countries come from `bank_characteristics`."),
        Exhibit("Figure 2", "Factor loadings", market.loadings, "With each factor's share of the variance."),
        Exhibit("Figure 3", "The factors day by day", market.courses),
        Exhibit(
            "Table 2",
            "Correlations of the factors",
            market.correlations,
            "The curve's factors are uncorrelated on the curve's days, and nearly so on those shared with the index.",
        ),
        Exhibit(
            "Figure 4",
            "Market, level, slope and curvature betas by year",
            exposures.boxes,
            "Each box holds the middle half of the banks.",
            picture=True,
        ),
        Exhibit(
            "Table 3",
            "Signs of the characteristics' effects",
            panel.signs,
            "A sign where Tables 4 to 6 have it at the 10% level and never the opposite; else ~. The authors' expected"
            " signs are left out.",
        ),
        Exhibit("Figure 5", "Profitability by year", panel.profitability_lines, "The first six columns of Table 9."),
        *_regressions(
            4,
            "same_year",
            "the same year's characteristics",
            "A column for each list in `equity.regressors` and each period. Brackets hold t statistics, and stars mark"
            " the 10%, 5% and 1% levels.",
        ),
        Exhibit("Figure 6", "Normal quantile plots of the factors", market.normal_quantiles),
        Exhibit(
            "Table 7",
            "Each bank's mean betas",
            exposures.whole_period,
            "The paper's stand beside a bank whose id is its name there, or its ticker, such as `DBK.DE`.",
        ),
        Exhibit(
            "Table 8",
            "The same by sub-period",
            exposures.sub_periods,
            "For `equity.periods`, or else the two halves of the sample.",
        ),
        Exhibit(
            "Table 9",
            "Profitability by year",
            panel.profitability,
            "The characteristics that `conf/foos.yml` names for it; without any of them, all that you gave.",
        ),
        Exhibit("Table 10", "A representative balance sheet", note="It lists a database's items, and has no figures."),
        Exhibit("Table 11", "Definitions of assets", note=_DEFINITIONS),
        Exhibit("Table 12", "Definitions of liabilities", note=_DEFINITIONS),
        *_regressions(13, "two_year_average", "two-year averages", "Laid out as Table 4."),
    ),
)
