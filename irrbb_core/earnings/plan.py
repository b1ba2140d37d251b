"""New business that brings one product up to its planned balances."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.contracts.columns import REPAYMENT_TYPES
from irrbb_core.earnings.accruals import BALANCE, INTEREST, TRAITS
from irrbb_core.earnings.paths import OVERNIGHT, Paths

PLAN_TERMS = ("term", "spread", "rate_type", "repayment_type", "reset_frequency")
_MONTH = 1 / 12


@dataclass(frozen=True)
class Product:
    """What a product is today. `held` (path × month) is the balance that the plan does not have to write.

    `constant` is (balance, interest) × path × month on a constant balance sheet, and `renewed` the part of it whose
    place the plan takes. `traits` has TRAITS.
    """

    held: Floats
    constant: Floats
    renewed: Floats
    traits: Floats

    def mean(self, trait: str) -> float:
        weight = self.traits[TRAITS.index("weight")]
        return float(self.traits[TRAITS.index(trait)] / weight) if weight > 0 else 0.0


@dataclass(frozen=True)
class _Business:
    """By age in months: the share that is `left`, and the age at which its rate was set. `coupons` is path × month."""

    left: Floats
    fixed_at: np.ndarray
    coupons: Floats


def planned_business(paths: Paths, product: Product, plan: pd.DataFrame) -> Floats:
    """(Balance, interest) × path × month. `plan` has `month`, `balance` and PLAN_TERMS, with the two terms in years.

    A row holds from its month up to the next row. The months before the first are the constant balance sheet's.
    """
    months, rows = paths.shape[1], list(plan.sort_values("month").itertuples())
    in_force = np.searchsorted([row.month for row in rows], np.arange(1, months + 1), side="right") - 1
    on_own_terms = SimpleNamespace(**dict.fromkeys(PLAN_TERMS))
    kinds: dict[str, _Business] = {}
    new = np.zeros((2, *paths.shape))
    for month, at in enumerate(in_force):
        row = rows[at] if at >= 0 else on_own_terms
        terms = str([getattr(row, name) for name in PLAN_TERMS])
        if terms not in kinds:
            kinds[terms] = _business(paths, product, row)
        business, ages = kinds[terms], slice(months - month)
        target = row.balance if at >= 0 else product.constant[BALANCE, :, month]
        volume = np.maximum(target - product.held[:, month] - new[BALANCE, :, month], 0)
        balances = volume[:, None] * business.left[ages]
        new[BALANCE, :, month:] += balances
        new[INTEREST, :, month:] += balances * business.coupons[:, month + business.fixed_at[ages]] / 12
    # What those months wrote on the product's mean terms was needed only to know how much of it lasts into the plan.
    return np.where(in_force < 0, product.renewed, new)


def _business(paths: Paths, product: Product, row: Any) -> _Business:
    """A term that the row leaves empty is the product's own: the mean by balance, or the commonest kind."""
    from irrbb_core.earnings.renewal import fill_profile  # numba is slow to import, and many runs need none

    ages = np.arange(paths.shape[1])
    if product.mean("at_sight") > 0.5 and pd.isna([row.term, row.spread, row.rate_type]).all():
        balance, interest = product.constant
        rates = np.divide(12 * interest, balance, out=np.zeros_like(balance), where=balance != 0)
        return _Business((ages == 0).astype(float), ages, rates)

    term = _given(row.term, max(round(12 * product.mean("term")) / 12, OVERNIGHT))
    floats = _given(row.rate_type, "floating" if product.mean("floating") > 0.5 else "fixed") == "floating"
    usual_reset = product.mean("reset") / product.mean("floating") if product.mean("floating") > 0 else _MONTH
    index_term = min(_given(row.reset_frequency, usual_reset), term) if floats else term
    period = index_term if floats else min(_MONTH, term)
    index = paths.par_rates(np.array([index_term]), np.array([period]))[..., 0]
    coupons = index + _given(row.spread, product.mean("spread"))

    linear, annuity = product.mean("linear"), product.mean("annuity")
    usual_repayment = REPAYMENT_TYPES[int(np.argmax([1 - linear - annuity, linear, annuity]))]
    repayment, left = REPAYMENT_TYPES.index(_given(row.repayment_type, usual_repayment)), np.empty(len(ages))
    fill_profile(repayment, max(round(12 * term), 1), 1, float(coupons[0, 0]), 0.0, 0.0, left)
    return _Business(left, ages - ages % max(round(12 * index_term), 1), coupons)


def _given(value: Any, otherwise: Any) -> Any:
    return otherwise if pd.isna(value) else value
