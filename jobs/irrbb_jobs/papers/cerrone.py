"""The tables and figures of Cerrone et al. (2017)."""

from irrbb_jobs.papers.exhibits import Paper

PAPER = Paper(
    "Cerrone et al. (2017)",
    "Does prudential regulation contribute to effective measurement and management of interest rate risk?",
    (),
)
