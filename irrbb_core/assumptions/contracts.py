"""The settings of contracts after a change in an assumption, and the results of contracts that have been added up."""

import datetime as dt

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.assumptions.settings import PREPAYMENT, VOLATILITY, Change
from irrbb_core.books.sums import Sums
from irrbb_core.contracts.settings import ContractSettings
from irrbb_core.curves import CurveHistory
from irrbb_core.income import income_scenarios
from irrbb_core.measures import shocked_curves
from irrbb_core.positions.ladder import CASES
from irrbb_core.rulebooks import Rulebook


def changed_contract_settings(settings: ContractSettings, change: Change) -> ContractSettings:
    multipliers = {
        "prepayment_multiplier": settings.prepayment_multiplier * change.multiplier(PREPAYMENT),
        "volatility_multiplier": settings.volatility_multiplier * change.multiplier(VOLATILITY),
    }
    return settings.model_copy(update=multipliers)


def scenario_changes(rulebook: Rulebook, history: CurveHistory, as_of: dt.date, sums: Sums) -> dict[str, Floats]:
    """By group: `eve` by the rulebook's scenarios, `nii` by those of income, and `basis` by the two basis shocks.

    A scenario that the history is too short for, and income under a rulebook that has none, count as zero.
    """
    arrays = {name: array for (owner, name), array in sums.arrays.items() if owner == rulebook.name}
    shocked = shocked_curves(rulebook, history, as_of)
    flows = arrays["principal"] + arrays["interest"] * rulebook.counts_interest
    cases = np.array([CASES.index(rulebook.behaviour(name)) for name in shocked.scenarios], dtype=int)
    eve = arrays["options"][:, 0, 1:].copy()
    columns = [rulebook.scenario_names.index(name) for name in shocked.scenarios]
    eve[:, columns] += shocked.delta_eve(flows[:, 0], flows[:, cases] * (cases > 0)[:, None])
    if "changes" not in arrays:
        return {
            "eve": eve,
            "nii": np.zeros((len(eve), len(income_scenarios(rulebook)))),
            "basis": np.zeros((len(eve), 2)),
        }
    return {"eve": eve, "nii": arrays["changes"].sum(axis=2), "basis": arrays["basis"]}
