"""What each task of job `earnings` is given, and the rows in which it hands its sums on."""

import datetime as dt
from collections.abc import Mapping, Set
from dataclasses import dataclass, fields

import pandas as pd

from irrbb_core.contracts.settings import ContractSettings
from irrbb_core.earnings.accruals import Accruals
from irrbb_core.earnings.ladder import AT_SIGHT, BANDS, DEPOSIT_METHODS
from irrbb_core.earnings.paths import Paths
from irrbb_core.earnings.settings import PLAN, EarningsSettings
from irrbb_core.income.settings import NiiSettings
from irrbb_core.market import Market
from irrbb_core.rulebooks import Rulebook
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.deposits.settings import DepositSettings
from irrbb_jobs.tables.schema import unpack

TERMS, GIVEN_FLOWS, PAY_OUTS = "terms", "given_flows", "pay_outs"
METHODS = (TERMS, GIVEN_FLOWS, PAY_OUTS, BANDS, AT_SIGHT, *DEPOSIT_METHODS, PLAN)
ARRAYS = [field.name for field in fields(Accruals)]


@dataclass(frozen=True)
class Model:
    """`banks` are all the ids of the banks input."""

    rulebooks: Mapping[str, Rulebook]
    market: Market
    banks: Set[str]
    settings: EarningsSettings
    contracts: ContractSettings
    nii: NiiSettings
    deposits: DepositSettings

    @classmethod
    def of(cls, ctx: Context) -> "Model":
        section = ctx.config.section
        return cls(
            ctx.rulebooks,
            ctx.market,
            set(ctx.setup.register["bank_id"]),
            section(EarningsSettings),
            section(ContractSettings),
            section(NiiSettings),
            section(DepositSettings),
        )

    def paths(self, rulebook: str, currency: str, as_of: dt.date) -> Paths:
        return Paths(self.rulebooks[rulebook], self.market.history(currency), as_of, self.settings)

    def at_its_dates(self, rows: Rows) -> Rows:
        first = self.settings.first_date
        return rows.where(f"as_of >= DATE '{first}'") if first else rows

    def inside(self, counterparties: pd.Series) -> pd.Series:
        """An outside counterparty plays no part, and would only keep rows from being added up."""
        return counterparties.where(counterparties.isin(self.banks), None)


def accrual_rows(keys: pd.DataFrame, accruals: Accruals) -> pd.DataFrame:
    vectors = {name: list(getattr(accruals, name).reshape(len(keys), -1)) for name in ARRAYS if name != "opening"}
    return keys.assign(opening=accruals.opening, **vectors)


def read_accruals(rows: pd.DataFrame, shape: tuple[int, int]) -> Accruals:
    """Rows of ACCRUALS under one rulebook, each as a group of its own. `shape` is paths × months."""
    amounts = unpack(rows["amounts"]).reshape(len(rows), 2, 2, *shape)
    return Accruals(rows["opening"].to_numpy(dtype=float), amounts, unpack(rows["traits"]), unpack(rows["doubts"]))
