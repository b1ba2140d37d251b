"""The tables and figures of Fiori and Iannotti (2006)."""

from irrbb_jobs.papers.exhibits import Paper

PAPER = Paper("Fiori and Iannotti (2006)", "Scenario based principal component value-at-risk", ())
