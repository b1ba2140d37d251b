"""The tables of job `assumptions`."""

from irrbb_jobs.tables.common import ASSUMPTION_KEYS, CAPITAL, CURRENCY, MONEY, RESULT_KEYS
from irrbb_jobs.tables.schema import Column, Table

OWN_EFFECTS = Table(
    "own_effects",
    "What each change adds to a bank's own changes in value and income, before consolidation. Keys may repeat",
    (*RESULT_KEYS, CURRENCY, Column("counterparty_id", "string", "", nullable=True), *ASSUMPTION_KEYS),
    (
        Column("eve", "vector", "By the rulebook's scenarios; empty if not computed", "own currency", True),
        Column("nii", "vector", "By its income scenarios, without the basis add-on", "own currency", True),
        Column("basis", "vector", "Under the two basis shocks", "own currency", True),
        Column("reason", "string", "What was left out or taken for granted", nullable=True),
    ),
    stored=False,
)
ASSUMPTION_EFFECTS = Table(
    "assumption_effects",
    "The worst loss of value and of income when one assumption is moved. A bank has only those that touch it.",
    (
        *RESULT_KEYS,
        Column("measure", "string", "eve or nii; or earnings, market_value or var, for the most used own limit on it"),
        *ASSUMPTION_KEYS,
    ),
    (
        Column("change", "string", "The change in words"),
        Column("loss_before", "double", "The largest weighted loss in the tested scenarios, as things are", MONEY),
        Column("loss", "double", "The same after the change; empty if not computed", MONEY, nullable=True),
        Column("effect", "double", "loss less loss_before: more risk is positive", MONEY, nullable=True),
        Column("risk_indicator", "double", "loss over capital", "fraction", nullable=True),
        CAPITAL,
        Column("worst_scenario", "string", "The scenario of that loss", nullable=True),
        Column("rank", "int", "Of the assumption, from 1, by the larger of its two effects", nullable=True),
        Column("would_breach", "boolean", "Whether a limit that is now met would be breached", nullable=True),
        Column("breached_limits", "string", "Which: the outlier test, and own limits on the measure", nullable=True),
        Column("reason", "string", "What was left out or taken for granted", nullable=True),
    ),
)
