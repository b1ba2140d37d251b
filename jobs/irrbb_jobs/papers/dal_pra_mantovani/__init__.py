"""The tables and figures of Dal Prà and Mantovani (2011)."""

from functools import partial

from irrbb_jobs.papers.dal_pra_mantovani import tables
from irrbb_jobs.papers.dal_pra_mantovani.figures import distribution, lagged_model, rates_over_time, scatter
from irrbb_jobs.papers.exhibits import Exhibit, Paper

_RETAIL_DEPOSITS, _WHOLESALE_DEPOSITS = ("liability", "retail"), ("liability", "wholesale")
_RETAIL_OVERDRAFTS, _WHOLESALE_OVERDRAFTS = ("asset", "retail"), ("asset", "wholesale")

_CONCENTRATION = (
    Exhibit("Table 1", "Herfindahl-Hirschman index", tables.herfindahl),
    Exhibit("Table 2", "Weight of the top 20 customers", tables.top_customers),
    Exhibit(
        "Tables by limit",
        "Stock, customers and concentration by balance limit",
        tables.by_balance_limit,
        "The four tables of section 2.1, in one. The paper's Gini column cannot be a Gini coefficient; ours is",
    ),
)
_RATE_MODEL = (
    Exhibit(
        "Table of stages",
        "R² in one stage and in two",
        tables.stages,
        "Section 2.2. Ours are all of the monthly changes, so one stage never has the lower, as it does in the paper",
    ),
    Exhibit("Table of constraints", "The responses to rises and falls", tables.constraints, "Section 2.2"),
    Exhibit(
        "Table of benchmarks",
        "β, R² and core beside those of Italy's banks",
        tables.benchmarks,
        "The market figures that section 2.2 gives in its text",
    ),
    Exhibit(
        "Figure 1",
        "The model and the lagged model, retail overdrafts",
        lagged_model,
        "The paper finds an R² of 0.85, and 0.24 with the lag",
        picture=True,
    ),
    Exhibit(
        "Table in Figure 2",
        "Distribution of retail deposits",
        tables.balance_statistics,
        "Percentiles are given by the stored limits that they lie between",
    ),
    Exhibit(
        "Figure 3",
        "Retail deposit rate against the market's, within the limit",
        partial(scatter, *_RETAIL_DEPOSITS, "within"),
        "The line is the regression on levels",
        picture=True,
    ),
    Exhibit("Figure 4", "The same for small balances", partial(scatter, *_RETAIL_DEPOSITS, "small")),
    Exhibit("Figure 5", "Those rates over time", partial(rates_over_time, *_RETAIL_DEPOSITS, "small")),
    Exhibit(
        "Figure 6",
        "Retail depositors with small balances",
        partial(distribution, "small"),
        "Ranges widen with the balance. `deposits.balance_limits` adds even ones",
    ),
    Exhibit("Figure 7", "Those with larger balances", partial(distribution, "large")),
    Exhibit(
        "Figure 8",
        "Wholesale overdraft rate against the market's, within the limit",
        partial(scatter, *_WHOLESALE_OVERDRAFTS, "within"),
    ),
    Exhibit("Figure 9", "The same for small balances", partial(scatter, *_WHOLESALE_OVERDRAFTS, "small")),
    Exhibit("Figure 10", "The same for larger balances", partial(scatter, *_WHOLESALE_OVERDRAFTS, "large")),
    Exhibit(
        "Figure 11",
        "Wholesale overdraft rates over time, within the limit",
        partial(rates_over_time, *_WHOLESALE_OVERDRAFTS, "within"),
    ),
)
_RESULTS = (
    Exhibit(
        "Table of fits by limit",
        "α, β and R² with and without the balance limit",
        tables.with_and_without_limit,
        "Section 3. They come from the levels, as in the paper; β in one stage stands beside them",
    ),
    Exhibit("Figure 12", "Retail overdraft rate, with no limit", partial(scatter, *_RETAIL_OVERDRAFTS, "all")),
    Exhibit("Figure 13", "Earnings on overdrafts against new defaults", note="No input holds defaults"),
    Exhibit("Figure 14", "Retail deposit rate, with no limit", partial(scatter, *_RETAIL_DEPOSITS, "all")),
    Exhibit(
        "Figure 15",
        "Wholesale deposit rate, with no limit",
        partial(scatter, *_WHOLESALE_DEPOSITS, "all"),
        "Figures 15 and 16 have one caption; the sides follow the order of the text",
    ),
    Exhibit("Figure 16", "Wholesale overdraft rate, with no limit", partial(scatter, *_WHOLESALE_OVERDRAFTS, "all")),
    Exhibit(
        "Table in Figure 17",
        "The parameters that are applied",
        tables.applied_parameters,
        "The paper mislabels its middle rows: the second is retail deposits, the third wholesale overdrafts",
    ),
    Exhibit(
        "Table in Figure 18",
        "Effect on earnings",
        partial(tables.impact, "nii"),
        "Under the rulebook's `parallel_up`; the paper takes 100 bp. The fixed rule stands for its bank's old model",
    ),
    Exhibit("Table in Figure 19", "Effect on economic value", partial(tables.impact, "eve"), "As for Figure 18"),
)

PAPER = Paper(
    "Dal Prà and Mantovani (2011)",
    "Beyond stress testing: modelling liquidity and interest rate risks for (real) corporate measures",
    (*_CONCENTRATION, *_RATE_MODEL, *_RESULTS),
)
