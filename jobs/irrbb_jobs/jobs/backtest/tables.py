"""The tables of job `backtest`."""

import math

from irrbb_jobs.tables.common import AS_OF, BANK_ID, CAPITAL, MONEY, PRODUCT, RESULT_KEYS, RULEBOOK, SIDE
from irrbb_jobs.tables.schema import Column, Table

_METHOD = Column("method", "string", "The measure that is tested")
_POINTS = "percentage points"
_EXPOSURE = Column(
    "exposure_class", "string", "Of the base flows under the parallel pair: up, down, both or risk_neutral"
)
_LOSS = (
    Column("alpha", "double", "The loss function's power for an underestimate"),
    Column("beta", "double", "Its power for an overestimate"),
)
_SAMPLE = (
    RULEBOOK,
    Column("basis", "string", "total or on_balance"),
    Column("exposure", "string", "all, or the one exposure class that was scored"),
    *_LOSS,
)
_OVERLAP = " The samples overlap: choose one basis, exposure, alpha and beta."
_SCORES = (
    Column("observations", "int", "Bank-dates in the sample"),
    Column("frequency", "int", "How many of them lost more than the ex-ante figure"),
    Column("under_severity", "double", "Mean underestimate; 0 with none", _POINTS),
    Column("over_severity", "double", "Mean overestimate; 0 with none", _POINTS),
    Column("proximity", "double", "Mean absolute error", _POINTS),
    Column("loss", "double", "Mean of (1 + absolute error in points) to the power alpha or beta"),
    Column("under_severity_alpha", "double", "Mean of (1 + underestimate in points) to the power alpha; 0 with none"),
)


def _sign_test(prefix: str, unit: str) -> tuple[Column, ...]:
    return (
        Column(f"{prefix}_observations", "int", f"The number of {unit}"),
        Column(f"{prefix}_non_negative", "int", "Those on which the method's loss is not below the rival's"),
        Column(f"{prefix}_statistic", "double", "Normal approximation; negative favours the method"),
        Column(f"{prefix}_p", "double", "Exact and one-sided; small where the method is better"),
    )


BACKTESTS = Table(
    "backtests",
    "Each one-year measure beside the loss that the same positions made in the following year.",
    (*RESULT_KEYS, _METHOD),
    (
        Column("ex_ante", "double", "The method's risk indicator", "fraction"),
        Column("ex_post", "double", "The following year's loss over capital; a gain is negative", "fraction"),
        Column("ex_ante_on_balance", "double", "ex_ante of the on-balance-sheet positions alone", "fraction"),
        Column("ex_post_on_balance", "double", "ex_post of those positions", "fraction"),
        _EXPOSURE,
        Column("in_sample", "boolean", "False where scoring the bank would count its positions twice"),
    ),
)
BACKTEST_SCORES = Table(
    "backtest_scores", "Each method's scores at each date." + _OVERLAP, (*_SAMPLE, AS_OF, _METHOD), _SCORES, whole=True
)
BACKTEST_LEAGUE = Table(
    "backtest_league",
    "Overall scores and ranks, on the bank-dates that have every method." + _OVERLAP,
    (*_SAMPLE, _METHOD),
    (
        Column("rank", "int", "1 for the lowest loss"),
        Column("verdict", "string", "use; too_many_misses; or beaten by, or not_separated from, the method to use"),
        Column("miss_share", "double", "frequency over observations", "fraction"),
        Column("use_share", "double", "Of resamples of the dates that choose the method", "fraction", nullable=True),
        Column("by_date_p", "double", "Sign test of the method to use against this one, by date", nullable=True),
        Column("pooled_p", "double", "The same over bank-dates; it overstates the evidence", nullable=True),
        *_SCORES,
        Column("dates", "int", "Reporting dates in the sample"),
        Column("first_date", "date", "The earliest of them"),
        Column("last_date", "date", "The latest of them"),
        Column("worst_miss_share", "double", "The verdict's miss_share: of the worst exposure class", "fraction"),
        Column("worst_exposure", "string", "That class; empty with no miss", nullable=True),
    ),
    whole=True,
)
BACKTEST_SIGN_TESTS = Table(
    "backtest_sign_tests",
    "Whether a method's loss is below a rival's more often than not." + _OVERLAP,
    (*_SAMPLE, _METHOD, Column("rival", "string", "The method it is compared with")),
    (*_sign_test("pooled", "bank-dates"), *_sign_test("by_date", "dates at least a year apart")),
    whole=True,
)
ADVISED_METHODS = Table(
    "advised_methods",
    "The method for each bank, from its own backtests on the dates with that exposure. Choose one alpha and beta.",
    (BANK_ID, RULEBOOK, _EXPOSURE, *_LOSS),
    (
        Column("method", "string", "The lowest loss among those that rarely missed; empty if none did", nullable=True),
        Column("verdict", "string", "use; short_record, with fewer than five separate years; or too_many_misses"),
        Column("misses", "int", "Of that method; without one, the fewest of any"),
        Column("loss", "double", "That method's mean loss, as in backtest_league", nullable=True),
        Column("dates", "int", "Reporting dates in the record"),
        Column("years", "int", "Those at least a year apart"),
        Column("first_date", "date", "The earliest date"),
        Column("last_date", "date", "The latest date"),
    ),
    whole=True,
)
ADVISED_CAPITAL = Table(
    "advised_capital",
    "One figure for each bank's internal capital, what sets it, and whether it covered the following year.",
    RESULT_KEYS,
    (
        Column("advised_capital", "double", "The larger of supervisory_loss and simulated_loss, at least 0", MONEY),
        Column("risk_indicator", "double", "advised_capital over capital", "fraction"),
        Column("set_by", "string", "supervisory; one of backtest.capital_methods; or none, where all of them gain"),
        Column("supervisory_loss", "double", "The weighted loss of the outlier test on value", MONEY, nullable=True),
        Column("worst_scenario", "string", "Its scenario", nullable=True),
        Column("simulated_loss", "double", "The largest VaR of backtest.capital_methods", MONEY, nullable=True),
        CAPITAL,
        _EXPOSURE,
        Column("left_out", "string", "Scenarios and methods that the figure lacks, and why", nullable=True),
        Column("ex_post", "double", "The following year's loss over capital, once known", "fraction", nullable=True),
        Column("is_missed", "boolean", "Whether ex_post is above risk_indicator", nullable=True),
    ),
)
TERMS = {"up_to_1Y": 1, "1Y_to_5Y": 5, "over_5Y": math.inf}
"""Each with its upper bound in years."""
BALANCE_SHEETS = Table(
    "balance_sheets",
    "Consolidated principal by product and time to repricing, after the rulebook's deposit rule.",
    (
        *RESULT_KEYS,
        SIDE,
        Column("off_balance", "boolean", "Whether the items are off the balance sheet"),
        PRODUCT,
        Column("term", "string", f"By the buckets' midpoints: {', '.join(TERMS)}"),
    ),
    (Column("amount", "double", "Positive for a liability too", MONEY),),
)
DAILY_BACKTESTS = Table(
    "daily_backtests",
    "One-day VaR against the daily losses of the reporting date's positions, over the days up to that date.",
    (*RESULT_KEYS, _METHOD),
    (
        Column("confidence", "double", "The VaR's confidence level", "fraction"),
        Column("first_day", "date", "The first test day"),
        Column("last_day", "date", "The last test day"),
        Column("days", "int", "Test days"),
        Column("calibrations", "int", "How often the VaR was calibrated"),
        Column("exceptions", "int", "Days on which the loss was above the VaR"),
        Column("mean_var", "double", "The VaR, averaged over the days", MONEY),
        Column("realised_var", "double", "The same quantile of the realised losses", MONEY),
        Column("coverage", "double", "mean_var over realised_var, if that is a loss", "fraction", nullable=True),
        Column("mean_excess", "double", "Mean of loss less VaR over the exceptions", MONEY, nullable=True),
        Column("kupiec", "double", "Likelihood ratio for the number of exceptions"),
        Column("kupiec_p", "double", "Small where they are too many or too few"),
        Column("independence", "double", "Christoffersen's ratio for exceptions on successive days"),
        Column("independence_p", "double", "Small where they depend on the day before"),
        Column("conditional_coverage", "double", "The sum of the two ratios"),
        Column("conditional_coverage_p", "double", "Small where either fails"),
        Column("traffic_light", "string", "The Basel zone: green, yellow or red"),
    ),
)
