"""The tables of job `pc_var`."""

from irrbb_core.components.laws import LAWS
from irrbb_jobs.tables.common import AS_OF, CAPITAL, CURRENCY, MONEY, RESULT_KEYS
from irrbb_jobs.tables.schema import Column, Table

_TENOR = Column("tenor", "double", "The point of the curve", "years")


def _diagnostics(unit: str) -> tuple[Column, ...]:
    figures = [
        ("mean", "Mean of the series", unit),
        ("volatility", "Its standard deviation", unit),
        ("minimum", "Its lowest value", unit),
        ("maximum", "Its highest value", unit),
        ("skewness", "0 for a normal law", ""),
        ("kurtosis", "3 for a normal law", ""),
        ("rise_volatility", "Root mean square of the positive values", unit),
        ("fall_volatility", "Root mean square of the negative values", unit),
        ("dickey_fuller", "Unit-root statistic, with a constant", ""),
        ("dickey_fuller_p", "Small where the series is stationary", ""),
        ("arch_lm", "Engle's statistic, with one lag", ""),
        ("arch_lm_p", "Small where volatility clusters", ""),
        ("shapiro_wilk", "Normality statistic W", ""),
        ("shapiro_wilk_p", "Small where the series is not normal; empty above 5,000 observations", ""),
    ]
    return (
        Column("observations", "int", "Changes in the window"),
        *(Column(name, "double", comment, unit, nullable=True) for name, comment, unit in figures),
    )


CURVE_FACTORS = Table(
    "curve_factors",
    "The principal components that were kept, with diagnostics of their scores.",
    (
        CURRENCY,
        AS_OF,
        Column("model", "string", "daily or annual changes, by correlation; or equity: daily changes, by covariance"),
        Column("factor", "string", "level, slope, curvature, factor_4 and so on"),
    ),
    (
        Column("explained_share", "double", "Of the variance; daily and annual standardise each tenor", "fraction"),
        Column("eigenvalue", "double", "Of the correlation matrix", nullable=True),
        *_diagnostics("standard deviations"),
        Column(
            "eigenvector", "string", "For model equity: the loadings at equity.tenors, as a JSON list", nullable=True
        ),
    ),
    shared=True,
)
CURVE_TENORS = Table(
    "curve_tenors",
    "Each tenor's factor loadings, with diagnostics of its changes.",
    (CURRENCY, AS_OF, Column("model", "string", "The changes that were decomposed: daily or annual"), _TENOR),
    (
        *(
            Column(f"loading_{name}", "double", f"Correlation with the {name} factor, if kept", nullable=True)
            for name in ("level", "slope", "curvature")
        ),
        Column("further_loadings", "string", "From the fourth factor on, as a JSON list", nullable=True),
        Column("explained_share", "double", "Of this tenor's variance, by the factors kept", "fraction"),
        *_diagnostics("fraction"),
        Column("rate_dickey_fuller", "double", "Unit-root statistic of the rate itself", nullable=True),
        Column("rate_dickey_fuller_p", "double", "Small where the rate itself is stationary", nullable=True),
        *(
            Column(name, "double", comment, unit, nullable=True)  # release 0.1.0 did not store them
            for name, comment, unit in [
                ("rate_mean", "Mean of the zero rate itself over the window", "fraction"),
                ("rate_volatility", "Its standard deviation", "fraction"),
                ("rate_minimum", "Its lowest value", "fraction"),
                ("rate_maximum", "Its highest value", "fraction"),
                ("percentile_1", "The 1st percentile of the changes", "fraction"),
                ("percentile_99", "Their 99th percentile", "fraction"),
                ("par_yield", "Of a half-yearly bond of this maturity, at the reporting date", "fraction"),
                ("par_duration", "That bond's modified duration", "years"),
                ("par_convexity", "Its convexity", "years squared"),
            ]
        ),
    ),
)
CURVE_MONTHS = Table(
    "curve_months",
    "Each tenor's rate and the volatility of its daily changes, month by month over the window of the daily factors.",
    (CURRENCY, AS_OF, _TENOR, Column("month", "date", "The month's first day")),
    (
        Column("days", "int", "The month's daily changes within the window"),
        Column("rate", "double", "The mean zero rate on those days", "fraction"),
        Column("volatility", "double", "Standard deviation of the changes; empty with one", "fraction", True),
        Column("rise_volatility", "double", "Root mean square of the rises, if any", "fraction", True),
        Column("fall_volatility", "double", "Root mean square of the falls, if any", "fraction", True),
    ),
)
FACTOR_LAWS = Table(
    "factor_laws",
    "The laws from which pc_kernel and pc_logit draw each daily factor, on an even grid.",
    (CURRENCY, AS_OF, Column("factor", "string", "As in curve_factors"), Column("point", "int", "Of the grid, from 0")),
    (
        Column("score", "double", "The factor's value", "standard deviations"),
        Column("kernel_density", "double", "The density of pc_kernel there"),
        Column("kernel_probability", "double", "Its probability of a lower value", "fraction"),
        Column("logit_density", "double", "The density of pc_logit"),
        Column("logit_probability", "double", "Its probability of a lower value", "fraction"),
    ),
)
CURVE_ENVELOPES = Table(
    "curve_envelopes",
    "Each tenor's extreme moves before any floor: the stress curves, and the daily backtest's envelopes.",
    (
        CURRENCY,
        AS_OF,
        Column("horizon", "string", "1Y for a stress curve; 1D for the daily backtest"),
        Column("name", "string", "The stress, or the method"),
        _TENOR,
    ),
    (
        Column("confidence", "double", "The quantile taken from each end", "fraction"),
        Column("move_down", "double", "The model's lower quantile", "fraction"),
        Column("move_up", "double", "The model's upper quantile", "fraction"),
        Column("realised_down", "double", "The lower quantile over the test days", "fraction", nullable=True),
        Column("realised_up", "double", "The upper quantile over the test days", "fraction", nullable=True),
    ),
    shared=True,
)
STRESS_LOSSES = Table(
    "stress_losses",
    "The change in value under each stress curve and supervisory measure, and the horizon that the loss implies.",
    (
        *RESULT_KEYS,
        Column("stress", "string", "A stress of the config; basel; adjusted_basel; or outlier_test"),
        Column("direction", "string", "up or down; worst for outlier_test"),
    ),
    (
        Column("delta_eve", "double", "Shocked less base value, summed over currencies", MONEY),
        Column("delta_eve_weighted", "double", "The same with gains counted as the rulebook says", MONEY),
        Column("risk_indicator", "double", "The weighted loss over capital; a loss is positive", "fraction"),
        CAPITAL,
        *(
            Column(f"implied_days_{law}", "double", f"(Weighted loss ÷ one-day {law} VaR)²", "working days", True)
            for law in LAWS
        ),
    ),
)
