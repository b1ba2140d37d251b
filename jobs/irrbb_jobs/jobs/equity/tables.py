"""The tables of job `equity`."""

from irrbb_jobs.tables.common import BANK_ID, CURRENCY, MONEY, RESULT_KEYS, SCENARIO
from irrbb_jobs.tables.schema import Column, Table

_FACTOR = Column("factor", "string", "market, level, slope or curvature")
_LAW = Column("law", "string", "The error law: skew_normal, skew_t or skew_ged")
_CONVERGED = Column("converged", "boolean", "Whether the fit has R-hat under 1.01 and an effective size of 400")
_JUMPS = Column(
    "suspect_jumps",
    "int",
    "Unshared price jumps in the fitted sample that equity.jumps does not settle; one false jump ruins a fit",
    nullable=True,
)
_BETA_UNIT = "log return per unit of market log return, or per percentage point of a curve factor"
_BETA = (
    Column("beta", "double", "The posterior mean", _BETA_UNIT),
    Column("beta_low", "double", "Lower end of the credible interval"),
    Column("beta_high", "double", "Upper end of the credible interval"),
    _LAW,
    _CONVERGED,
    _JUMPS,
)
BETAS = Table(
    "equity_betas",
    "The share's conditional covariance with each factor, over that factor's conditional variance.",
    (BANK_ID, Column("date", "date", "The trading day"), _FACTOR),
    _BETA,
)
YEARLY_BETAS = Table(
    "equity_yearly_betas",
    "The mean of each calendar year's daily betas.",
    (BANK_ID, Column("year", "int", "The calendar year"), _FACTOR),
    (*_BETA, Column("days", "int", "The trading days in the mean")),
)

_FIT = (
    Column("dic", "double", "The deviance information criterion, of returns scaled to variance 1"),
    Column("effective_parameters", "double", "The DIC's penalty"),
    Column("r_hat", "double", "The largest R-hat of any parameter; empty if no chain moved", nullable=True),
    Column("effective_sample_size", "double", "The smallest of any parameter, in the bulk or the tails"),
    Column("acceptance_rate", "double", "The mean chance of accepting a proposal", "fraction"),
    _CONVERGED,
    Column("draws", "int", "Draws after warm-up, over all chains"),
    Column("days", "int", "The number of daily returns"),
    Column("first_date", "date", "The day of the first return"),
    Column("last_date", "date", "The day of the last return"),
)
FITS = Table(
    "equity_fits",
    "How well each error law fits, and how well its posterior was sampled.",
    (BANK_ID, _LAW),
    (Column("chosen", "boolean", "Whether this law has the bank's lowest DIC, and so gives its betas"), *_FIT, _JUMPS),
)

_MOVE = (
    Column("price_move", "double", "The relative change in the share price, from the joint betas", "fraction"),
    Column("price_move_low", "double", "Lower end of the credible interval", "fraction"),
    Column("price_move_high", "double", "Upper end of the credible interval", "fraction"),
    Column("price_move_single_betas", "double", "The same from the sum of the betas in equity_betas", "fraction"),
    Column("spanned_share", "double", "The part of the scenario's sum of squares within the three factors", "fraction"),
    _CONVERGED,
    _JUMPS,
)
SCENARIOS = Table(
    "equity_scenarios",
    "The share-price move that each scenario implies, next to the change in economic value.",
    (*RESULT_KEYS, SCENARIO),
    (
        *_MOVE,
        Column("delta_eve", "double", "From `eve`, where the bank has positions", MONEY, nullable=True),
        Column("delta_eve_to_capital", "double", "delta_eve over capital; a loss is negative", "fraction", True),
    ),
)
REGRESSIONS = Table(
    "equity_regressions",
    "Yearly betas on bank characteristics, with country and year effects and errors clustered by bank.",
    (
        Column("model", "string", "The name of the list of regressors; main if there is one list"),
        Column("period", "string", "all, or a sub-period such as 2005-2009"),
        Column("basis", "string", "same_year, or two_year_average of the regressors"),
        Column("factor", "string", "level, slope or curvature"),
        Column("regressor", "string", "A column of bank_characteristics"),
    ),
    (
        Column("coefficient", "double", "The change in the beta for one unit of the regressor"),
        Column("standard_error", "double", "Clustered by bank"),
        Column("t_statistic", "double", "coefficient over standard_error"),
        Column("p_value", "double", "Two-sided, on banks − 1 degrees of freedom"),
        Column("observations", "int", "The bank-years used"),
        Column("banks", "int", "The banks used"),
        Column("incomplete", "int", "Bank-years with a beta that were left out for lack of a regressor"),
        Column("r_squared", "double", "With the effects", "fraction"),
        Column("converged", "boolean", "Whether every beta used comes from a fit that converged"),
        Column("suspect_jumps", "int", "The sum of suspect_jumps over the banks used", nullable=True),
    ),
    whole=True,
)
SERIES = Table(
    "equity_series",
    "The market's daily series that the betas were fitted on, and the curve behind the factors.",
    (
        CURRENCY,
        Column("series", "string", "market, level, slope or curvature; or rate, the zero rate at a tenor"),
        Column("tenor", "double", "The point of the curve, for series rate", "years", nullable=True),
        Column("date", "date", "The trading day"),
    ),
    (
        Column(
            "value", "double", "The index's log return; a factor's change in percentage points; a rate as a fraction"
        ),
    ),
)
CHARACTERISTICS = Table(
    "equity_characteristics",
    "The input bank_characteristics as it was read, a row for each of its numeric columns.",
    (BANK_ID, Column("year", "int", "The calendar year"), Column("characteristic", "string", "The column's name")),
    (
        Column("country", "string", "The bank's country in that year"),
        Column("value", "double", "As in the input", nullable=True),
    ),
)

# Handed from one step of the job to the next.
_RETURNS = (Column("dates", "vector", "Days since 1970"), Column("returns", "vector", "Days × the five series"))
TASKS = Table("equity_tasks", "A fit to make", (BANK_ID, _LAW), _RETURNS, stored=False)
SAMPLES = Table(
    "equity_samples",
    "A fit with its thinned draws",
    TASKS.keys,
    (*_RETURNS, *_FIT, Column("sample", "vector", "Draws × parameters"), Column("parameters", "int", "How many")),
    stored=False,
)
PARAMETERS = Table(
    "equity_parameters",
    "Each parameter's posterior",
    (*TASKS.keys, Column("parameter", "string", "Its name")),
    tuple(Column(name, "double", "", nullable=True) for name in ("mean", "deviation", "r_hat", "effective_size")),
    stored=False,
)
MOVES = Table("equity_moves", "equity_scenarios before `eve` is joined", SCENARIOS.keys, _MOVE, stored=False)
