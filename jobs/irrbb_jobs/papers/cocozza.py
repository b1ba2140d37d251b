"""The tables and figures of Cocozza, Curcio, Gianfrancesco and Onorato."""

from irrbb_jobs.papers.exhibits import Paper

PAPER = Paper(
    "Cocozza, Curcio, Gianfrancesco and Onorato",
    "Interest rate risk and bank internal capital: what implications from the new supervisory framework?",
    (),
)
