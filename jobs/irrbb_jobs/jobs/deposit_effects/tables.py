"""The tables of job `deposit_effects`."""

from irrbb_jobs.jobs.nii.tables import FLOOR_INCOME
from irrbb_jobs.tables.common import LADDER_PARTS, MONEY, RESULT_KEYS, SCENARIO
from irrbb_jobs.tables.schema import Column, Table

_RULE = Column("rule", "string", "fixed or modelled")
SIGHT_FLOWS = Table(
    "sight_flows",
    "The positions that have a modelled profile, slotted both ways",
    (*LADDER_PARTS.keys, _RULE),
    LADDER_PARTS.values,
    stored=False,
)
SIGHT_FLOORS = Table("sight_floors", "Their floors", (*FLOOR_INCOME.keys, _RULE), FLOOR_INCOME.values, stored=False)
_DIRECTION = "up or down, whichever of the scenario and its opposite loses more; risk_neutral if neither loses"
DEPOSIT_EFFECTS = Table(
    "deposit_effects",
    "The change in value and income under the fixed deposit rule, beside that under the model. A loss is negative.",
    (*RESULT_KEYS, Column("measure", "string", "eve or nii"), SCENARIO),
    (
        Column("delta_fixed", "double", "The whole bank's change under the fixed rule", MONEY),
        Column("delta_modelled", "double", "The same under the model, as in `eve` or `nii`", MONEY),
        Column("difference", "double", "delta_modelled less delta_fixed", MONEY),
        Column("risk_indicator_fixed", "double", "The weighted loss over capital under the fixed rule", "fraction"),
        Column("risk_indicator_modelled", "double", "The same under the model", "fraction"),
        Column("direction_fixed", "string", _DIRECTION, nullable=True),
        Column("direction_modelled", "string", "The same under the model", nullable=True),
        Column("direction_flips", "boolean", "Whether one direction is up and the other down"),
        Column("assets", "double", "Sight assets that have a modelled profile", MONEY),
        Column("assets_delta_fixed", "double", "Their part of delta_fixed", MONEY),
        Column("assets_delta_modelled", "double", "Their part of delta_modelled", MONEY),
        Column("liabilities", "double", "Deposits that have a modelled profile", MONEY),
        Column("liabilities_delta_fixed", "double", "Their part of delta_fixed", MONEY),
        Column("liabilities_delta_modelled", "double", "Their part of delta_modelled", MONEY),
    ),
)
