"""The page's sections. Each is a function of the facts that gives None where it has no data."""

from irrbb_jobs.report.sections import answers, backtests, capital, deposits, earnings, exposure, market, remedies

FOUR_QUESTIONS = (answers.where, answers.why, remedies.what_breaks, remedies.what_fixes)
DETAILS = (
    exposure.scenarios,
    earnings.earnings,
    exposure.gap_ladder,
    exposure.trends,
    exposure.losses,
    capital.capital,
    backtests.backtests,
    market.curve_factors,
    deposits.deposits,
    market.betas,
)
