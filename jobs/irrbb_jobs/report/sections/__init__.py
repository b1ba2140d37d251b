"""The page's sections. Each is a function of the facts that gives None where it has no data."""

from irrbb_jobs.report.sections import (
    answers,
    assumptions,
    backtests,
    capital,
    deposits,
    earnings,
    exposure,
    limits,
    market,
    remedies,
)

FOUR_QUESTIONS = (answers.where, answers.why, remedies.what_breaks, remedies.what_fixes)
DETAILS = (
    limits.limits,
    assumptions.assumptions,
    exposure.scenarios,
    earnings.earnings,
    limits.market_value,
    exposure.gap_ladder,
    exposure.trends,
    exposure.losses,
    capital.capital,
    backtests.backtests,
    market.curve_factors,
    deposits.deposits,
    market.betas,
)
