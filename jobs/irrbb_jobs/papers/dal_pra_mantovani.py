"""The tables and figures of Dal Prà and Mantovani (2011)."""

from irrbb_jobs.papers.exhibits import Paper

PAPER = Paper(
    "Dal Prà and Mantovani (2011)",
    "Beyond stress testing: modelling liquidity and interest rate risks for (real) corporate measures",
    (),
)
