"""What every job may know before an engine starts: the config, rulebooks, banks and market."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from irrbb_core.distinct import factorized, first_rows, numbered_groups
from irrbb_core.errors import InputError
from irrbb_core.market import Market
from irrbb_core.rulebooks import SIX, Rulebook
from irrbb_core.scenarios import scenario_shift
from irrbb_jobs.config.model import Config
from irrbb_jobs.engine.interface import Engine
from irrbb_jobs.inputs.market import read_market
from irrbb_jobs.inputs.readers import Rule
from irrbb_jobs.inputs.register import memberships, read_register
from irrbb_jobs.tables.scope import Scope, cells_of


@dataclass(frozen=True)
class Setup:
    """`register` and `members` cover all of the banks input; `scope` is what the user asked for."""

    config: Config
    scope: Scope
    rulebooks: dict[str, Rulebook]
    register: pd.DataFrame
    members: pd.DataFrame
    market: Market

    def with_members(self, banks: pd.DataFrame) -> pd.DataFrame:
        """The register's rows for these banks and all their descendants."""
        if len(banks) == len(self.register):
            return self.register
        inside = self.members.merge(banks[["bank_id", "as_of"]], how="inner")
        cells = set(zip(inside["entity_id"], inside["as_of"], strict=True))
        return Scope(cells=frozenset(cells)).select(self.register)

    def shares_data_with(self, other: "Setup") -> bool:
        """Whether the two have the same banks, curves and exchange rates."""
        return self.market is other.market and (self.register is other.register or self.register.equals(other.register))

    def position_rules(self) -> list[Rule]:
        """For ladders and contracts: a known bank, another as counterparty, and a curve, FX rate and shock sizes."""
        known = _index(self.register)
        needed = self.with_members(self.scope.select(self.register))
        dates = sorted(set(needed["as_of"]))
        lacks = partial(_lacks, _index(needed))
        rules = [
            Rule(
                "bank_id",
                partial(_is_unknown, known),
                "unknown bank: the banks input has no row for {bank_id} at {as_of}",
            ),
            Rule("counterparty_id", lambda rows: rows["counterparty_id"] == rows["bank_id"], "is the bank itself"),
            Rule(
                "currency",
                partial(lacks, _having(self.market.curves, dates, lambda name, day: self.market.curves[name].at(day))),
                "inputs.curves has no {currency} curve in the 7 days up to {as_of}",
            ),
            Rule(
                "currency",
                partial(
                    lacks, _having([self.market.reporting_currency, *self.market.exchange_rates], dates, self.market.fx)
                ),
                "inputs.fx has no {currency} rate in the 7 days up to {as_of}",
            ),
        ]
        for rulebook in self.rulebooks.values():
            for currency in self.market.curves:
                try:
                    for scenario in sorted(set(rulebook.scenarios) & set(SIX)):
                        scenario_shift(rulebook, scenario, currency)
                except InputError as error:
                    cause = str(error).replace("{", "{{").replace("}", "}}")
                    rules.append(Rule("currency", partial(_is_currency, currency), cause))
        return rules


def load_setup(
    config: Config, scope: Scope | None = None, engine: Engine | None = None, market: Market | None = None
) -> Setup:
    """`engine` is needed only where the banks or the market are a table. `market` spares reading one."""
    scope = scope or Scope()
    rulebooks = config.load_rulebooks()
    register = read_register(config.inputs.banks, rulebooks.values(), engine)
    if config.inputs.banks:
        if unknown := set(scope.banks or ()) - set(register["bank_id"]):
            raise InputError(f"--bank {min(unknown)}: the banks input has no such bank")
        if not cells_of(scope.select(register)):
            dates = register["as_of"]
            raise InputError(f"no bank reports at the dates asked for; dates run from {dates.min()} to {dates.max()}")
    return Setup(config, scope, rulebooks, register, memberships(register), market or read_market(config, engine))


def _index(banks: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([banks["bank_id"], pd.to_datetime(banks["as_of"])])


def _is_unknown(known: pd.MultiIndex, rows: pd.DataFrame) -> np.ndarray:
    cells = numbered_groups(rows, ["bank_id", "as_of"])
    return np.asarray(~_index(rows[["bank_id", "as_of"]].iloc[first_rows(cells)]).isin(known))[cells]


def _having(currencies: "list[str] | dict", dates: list[dt.date], look_up: Callable[[str, dt.date], object]) -> set:
    found = set()
    for currency in currencies:
        for date in dates:
            try:
                look_up(currency, date)
            except InputError:
                continue
            found.add((currency, pd.Timestamp(date)))
    return found


def _lacks(needed: pd.MultiIndex, available: set, rows: pd.DataFrame) -> np.ndarray:
    """Market data is needed only for the rows that this run values."""
    # Nearly always every currency has its data at every date, which is much quicker to see.
    currencies, dates = factorized(rows["currency"].to_numpy())[1], pd.DatetimeIndex(rows["as_of"].unique())
    if available.issuperset(product(currencies, dates)):
        return np.zeros(len(rows), dtype=bool)
    lacking = (
        ~pd.MultiIndex.from_frame(rows[["currency", "as_of"]]).isin(available) & rows["currency"].notna().to_numpy()
    )
    return lacking & pd.MultiIndex.from_frame(rows[["bank_id", "as_of"]]).isin(needed) if lacking.any() else lacking


def _is_currency(currency: str, rows: pd.DataFrame) -> pd.Series:
    return rows["currency"] == currency
