"""All the options of some groups of positions, added up over their kinds."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats, Ints
from irrbb_core.books.sums import HOLDER, holders_of
from irrbb_core.contracts import Book, Projection
from irrbb_core.contracts.columns import Columns
from irrbb_core.contracts.rates import ZeroRates
from irrbb_core.measures.responses import added
from irrbb_core.options.prepayment import Prepaying
from irrbb_core.options.pricing import Options, Pricing, Shocked
from irrbb_core.options.traded import is_bought, is_swaption
from irrbb_core.rulebooks import Rulebook

_MOST_WAITING = 200  # responses of one holder that are not yet added up


@dataclass(frozen=True)
class OptionSums:
    """The first axis of each array is the groups of `keys`."""

    pricing: Pricing
    keys: pd.DataFrame
    kinds: Sequence[Options] = ()
    _shocked: dict[str, Shocked] = field(default_factory=dict)

    def values(self, rulebook: Rulebook) -> Floats:
        """Group × (all, those after the income horizon) × (the base value, then the add-on of each scenario)."""
        values = np.zeros((len(self.keys), 2, 1 + len(rulebook.scenario_names)))
        for kind in self.kinds:
            shocked = self._under(rulebook)
            levels = kind.values(shocked)
            values[..., 0] += levels[..., 0]
            scenarios = [1 + rulebook.scenario_names.index(name) for name in shocked.scenarios]
            values[..., scenarios] += levels[..., 1:] - levels[..., :1]
        values[:, 0] += values[:, 1]
        return values

    def payout_changes(self, rates: ZeroRates, scenarios: int, basis_shocks: Floats) -> Floats:
        """Group × (each curve, then each basis shock): the change in pay-outs within the income horizon."""
        payouts = np.zeros((len(self.keys), 1 + scenarios + len(basis_shocks)))
        for kind in self.kinds:
            payouts += kind.payouts(rates, basis_shocks)
        return payouts - payouts[:, :1]

    def prepaying_flows(self, rulebook: Rulebook, scenarios: Sequence[str], income_buckets: int) -> list[Projection]:
        """Those of each table's contracts, with a case for each of the scenarios."""
        tables = [kind for kind in self.kinds if isinstance(kind, Prepaying)]
        return [table.project(self._under(rulebook), scenarios, income_buckets) for table in tables]

    def responses(self, rulebooks: Mapping[str, Rulebook]) -> dict[tuple, Floats]:
        """By rulebook and HOLDER."""
        parts: dict[tuple[str, int], list[Floats]] = defaultdict(list)
        for name, rulebook in rulebooks.items():
            for kind in self.kinds:
                for group, rows in kind.responses(self._under(rulebook)):
                    waiting = [*parts[name, group], rows]
                    parts[name, group] = [added(waiting)] if len(waiting) > _MOST_WAITING else waiting
        if not parts:
            return {}
        holders = self.keys[HOLDER].astype(object).where(self.keys[HOLDER].notna(), None).to_numpy()
        sums = {(name, *holders[group]): added(rows) for (name, group), rows in parts.items()}
        return {key: rows for key, rows in sums.items() if len(rows)}

    def _under(self, rulebook: Rulebook) -> Shocked:
        if rulebook.name not in self._shocked:
            self._shocked[rulebook.name] = Shocked.of(self.pricing, rulebook)
        return self._shocked[rulebook.name]


def options_in_contracts(
    pricing: Pricing, book: Book, first_calls: Floats, tables: Ints, groups: Ints, keys: pd.DataFrame
) -> OptionSums:
    """`first_calls`, `tables` and `groups` are by contract of the book."""
    # The kinds are imported where they are needed, since numba and SciPy are slow to import.
    kinds: list[Options] = []
    if book.has_option.any():
        from irrbb_core.options.caps import CapsAndFloors

        kinds.append(CapsAndFloors(pricing, book.take(book.has_option), groups[book.has_option], holders_of(keys)))
    if not np.isnan(first_calls).all():
        from irrbb_core.options.calls import Calls

        kinds.append(Calls(pricing, book, first_calls, groups, holders_of(keys)))
    for number, table in enumerate(pricing.settings.tables.values()):
        if (own := tables == number).any():
            kinds.append(Prepaying(pricing, table, book.take(own), groups[own], holders_of(keys)))
    return OptionSums(pricing, keys, kinds)


def traded_options(pricing: Pricing, book: Book, columns: Columns, groups: Ints, keys: pd.DataFrame) -> OptionSums:
    """`book` has the contracts that underlie the rows of `columns`."""
    from irrbb_core.options.caps import CapsAndFloors
    from irrbb_core.options.swaptions import Swaptions

    kinds: list[Options] = []
    holders, swaption = holders_of(keys), is_swaption(columns)
    if not swaption.all():
        kinds.append(CapsAndFloors(pricing, book.take(~swaption), groups[~swaption], holders))
    if swaption.any():
        kinds.append(Swaptions(pricing, book.take(swaption), is_bought(columns)[swaption], groups[swaption], holders))
    return OptionSums(pricing, keys, kinds)
