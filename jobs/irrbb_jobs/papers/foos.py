"""The tables and figures of Foos et al. (2017)."""

from irrbb_jobs.papers.exhibits import Paper

PAPER = Paper(
    "Foos et al. (2017)",
    "Euro area banks' interest rate risk exposure to level, slope and curvature swings in the yield curve",
    (),
)
