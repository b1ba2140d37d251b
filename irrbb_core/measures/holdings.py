"""Banks' positions with their behaviour and options: the left-hand side of every value measure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from irrbb_core.arrays import Floats, Ints
from irrbb_core.errors import InputError
from irrbb_core.measures.eve import ShockedCurves
from irrbb_core.rulebooks import BASE, SIX, Rulebook


@dataclass(frozen=True)
class Holdings:
    """In the reporting currency. The first axes of each array are banks × currencies."""

    rulebook: Rulebook
    currencies: tuple[str, ...]
    gaps: Floats
    """… × buckets: the base cash flows."""
    gap_changes: Floats
    """… × the six shocks × buckets: what each one's behaviour adds to them."""
    options: Floats
    """… × the rulebook's scenarios: the add-ons, from pricing each contract."""
    responses: Mapping[int, Mapping[int, Floats]] = field(default_factory=dict)
    """By the position of a bank and of a currency, where there are any: options and prepayment under any move."""

    def __post_init__(self) -> None:
        held, buckets = (len(self.gaps), len(self.currencies)), len(self.rulebook.buckets)
        shapes = (*held, buckets), (*held, len(SIX), buckets), (*held, len(self.rulebook.scenario_names))
        arrays = self.gaps, self.gap_changes, self.options
        if tuple(array.shape for array in arrays) != shapes:
            raise InputError(f"holdings must fit banks × currencies × shocks × buckets, which is {shapes[1]}")
        if not all(np.isfinite(array).all() for array in arrays):
            raise InputError("holdings must be finite")

    @classmethod
    def of_gaps(cls, rulebook: Rulebook, gaps: Mapping[str, Floats]) -> "Holdings":
        """With no behaviour and no options, from each currency's gaps: banks × buckets, or one bank's buckets."""
        stacked = np.stack([np.atleast_2d(np.asarray(part, dtype=float)) for part in gaps.values()], axis=1)
        held, buckets = stacked.shape[:2], stacked.shape[2]
        options = np.zeros((*held, len(rulebook.scenario_names)))
        return cls(rulebook, tuple(gaps), stacked, np.zeros((*held, len(SIX), buckets)), options)

    def __len__(self) -> int:
        return len(self.gaps)

    @property
    def is_linear(self) -> bool:
        """Whether no move changes any cash flow."""
        return not (self.responses or self.gap_changes.any())

    def take(self, banks: Ints | slice) -> "Holdings":
        chosen = np.arange(len(self))[banks].tolist() if self.responses else []
        responses = {new: self.responses[old] for new, old in enumerate(chosen) if old in self.responses}
        arrays = self.gaps[banks], self.gap_changes[banks], self.options[banks]
        return Holdings(self.rulebook, self.currencies, *arrays, responses)

    def in_currencies(self, currencies: tuple[str, ...]) -> "Holdings":
        """With nothing in those that it lacks, and without any other."""
        chosen = np.equal.outer(currencies, self.currencies).astype(float)
        arrays = [np.einsum("gc,bc...->bg...", chosen, array) for array in (self.gaps, self.gap_changes, self.options)]
        places = {old: currencies.index(name) for old, name in enumerate(self.currencies) if name in currencies}
        responses = {
            bank: {places[at]: rows for at, rows in own.items() if at in places} for bank, own in self.responses.items()
        }
        return Holdings(self.rulebook, currencies, arrays[0], arrays[1], arrays[2], responses)

    def value_changes(self, curves: Mapping[str, ShockedCurves], scenarios: Sequence[str]) -> Floats:
        """Shocked minus base value: banks × the rulebook's `scenarios` × currencies × (buckets, behaviour, options).

        Behaviour is kept whole: by bucket it would show the principal that moves, which dwarfs the change in value.
        """
        own = [self.rulebook.scenario_names.index(name) for name in scenarios]
        moved = changes_under(self.rulebook, self.gap_changes, scenarios)
        parts = []
        for at, currency in enumerate(self.currencies):
            shocked = curves[currency]
            units = shocked.unit_changes[[shocked.scenarios.index(name) for name in scenarios]]
            behaviour = (moved[:, at] * (shocked.unit_values + units)).sum(axis=2)
            parts.append(np.dstack([self.gaps[:, at, None] * units, behaviour, self.options[:, at][:, own]]))
        return np.stack(parts, axis=2)


def changes_under(rulebook: Rulebook, gap_changes: Floats, scenarios: Sequence[str]) -> Floats:
    """`gap_changes` (… × the six shocks × buckets) with the rulebook's `scenarios` in place of the shocks."""
    with_base = np.concatenate([np.zeros_like(gap_changes[..., :1, :]), gap_changes], axis=-2)
    return with_base[..., [(BASE, *SIX).index(rulebook.behaviour(name)) for name in scenarios], :]
