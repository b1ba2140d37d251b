"""A change in an assumption as the settings and inputs that whole jobs are run on."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from irrbb_core.assumptions.contracts import changed_contract_settings
from irrbb_core.assumptions.settings import FLOOR, LIFE, PASS_THROUGH, SLOTTING, Change
from irrbb_core.assumptions.slotting import changed_model_values, with_changed_rule
from irrbb_core.contracts.settings import ContractSettings
from irrbb_core.deposits import ModelSettings
from irrbb_core.earnings.settings import DepositBetas, EarningsSettings
from irrbb_core.income.settings import NiiSettings
from irrbb_core.rulebooks import DEPOSIT_CATEGORIES
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.inputs.run_setup import Setup
from irrbb_jobs.jobs.context import Variation
from irrbb_jobs.jobs.deposits.settings import DepositSettings
from irrbb_jobs.tables.sql import one_of


def variation_of(setup: Setup, change: Change) -> Variation:
    section = setup.config.section
    if change.assumption in SLOTTING:
        rulebooks = {name: with_changed_rule(rulebook, change) for name, rulebook in setup.rulebooks.items()}
        sections = {
            "deposits": _deposits(section(DepositSettings), change),
            "earnings": _earnings(section(EarningsSettings), change),
        }
        return Variation(replace(_with_sections(setup, **sections), rulebooks=rulebooks))
    if change.assumption == FLOOR:
        is_deposit = one_of("category", DEPOSIT_CATEGORIES)
        edits = {"ladder": partial(_own_floors, change, "true"), "contracts": partial(_own_floors, change, is_deposit)}
        return Variation(_with_sections(setup, nii=_floors(section(NiiSettings), change)), edits)
    return Variation(_with_sections(setup, contracts=changed_contract_settings(section(ContractSettings), change)))


def _with_sections(setup: Setup, **sections: Any) -> Setup:
    return replace(setup, config=setup.config.model_copy(update=sections))


def _deposits(settings: DepositSettings, change: Change) -> DepositSettings:
    """A segment's own value of a setting is moved too."""
    segments = []
    for entry in settings.segments:
        own = entry.model_extra or {}
        changed = changed_model_values(ModelSettings.model_validate(own), change)
        segments.append(entry.model_copy(update={name: value for name, value in changed.items() if name in own}))
    return settings.model_copy(update={**changed_model_values(settings, change), "segments": tuple(segments)})


def _earnings(settings: EarningsSettings, change: Change) -> EarningsSettings:
    def changed(betas: DepositBetas) -> DepositBetas:
        shift = change.shift * (change.assumption == PASS_THROUGH)
        values: dict[str, float] = {
            name: float(np.clip(beta + shift, 0, max(beta, 1)))
            for name, beta in (("beta_up", betas.beta_up), ("beta_down", betas.beta_down))
        }
        if betas.run_off_months:
            values["run_off_months"] = max(round(betas.run_off_months * change.multiplier(LIFE)), 1)
        return betas.model_copy(update=values)

    return settings.model_copy(update={"deposits": {name: changed(own) for name, own in settings.deposits.items()}})


def _floors(settings: NiiSettings, change: Change) -> NiiSettings:
    raised: dict[str, float] = {
        name: percent + 100 * change.size for name, percent in settings.deposit_floors_pct.items()
    }
    floors = {**dict.fromkeys(DEPOSIT_CATEGORIES, 0.0), **raised} if change.direction == "up" else {}
    return settings.model_copy(update={"deposit_floors_pct": floors})


def _own_floors(change: Change, condition: str, rows: Rows) -> Rows:
    changed = f"floor + CAST({change.size!r} AS DOUBLE)" if change.direction == "up" else "NULL"
    return rows.assign(floor=f"CASE WHEN side = 'liability' AND {condition} THEN {changed} ELSE floor END")
