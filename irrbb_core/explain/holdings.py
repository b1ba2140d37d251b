"""Banks' positions with their behaviour and options, and their value under a rulebook's scenarios."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from irrbb_core.arrays import Floats, Ints
from irrbb_core.errors import InputError
from irrbb_core.measures import ShockedCurves
from irrbb_core.rulebooks import Rulebook


@dataclass(frozen=True)
class Holdings:
    """In the reporting currency. The first axes of each array are banks × currencies.

    The last are buckets for `gaps`, scenarios × buckets for `gap_changes` and scenarios for the add-ons in `options`.
    The scenarios are all of `rulebook.scenario_names`.
    """

    rulebook: Rulebook
    currencies: tuple[str, ...]
    gaps: Floats
    gap_changes: Floats
    options: Floats

    def __post_init__(self) -> None:
        shape = (len(self.gaps), len(self.currencies), len(self.rulebook.scenario_names), len(self.rulebook.buckets))
        if (self.gaps.shape, self.gap_changes.shape, self.options.shape) != ((*shape[:2], shape[3]), shape, shape[:3]):
            raise InputError(f"holdings must fit banks × currencies × scenarios × buckets, which is {shape}")
        if not all(np.isfinite(array).all() for array in (self.gaps, self.gap_changes, self.options)):
            raise InputError("holdings must be finite")

    @classmethod
    def of_gaps(cls, rulebook: Rulebook, gaps: Mapping[str, Floats]) -> "Holdings":
        """With no behaviour and no options, from each currency's gaps: banks × buckets, or one bank's buckets."""
        stacked = np.stack([np.atleast_2d(np.asarray(part, dtype=float)) for part in gaps.values()], axis=1)
        shape = (*stacked.shape[:2], len(rulebook.scenario_names))
        return cls(rulebook, tuple(gaps), stacked, np.zeros((*shape, stacked.shape[2])), np.zeros(shape))

    def take(self, banks: Ints | slice) -> "Holdings":
        return Holdings(self.rulebook, self.currencies, self.gaps[banks], self.gap_changes[banks], self.options[banks])

    def value_changes(self, curves: Mapping[str, ShockedCurves], scenarios: Sequence[str]) -> Floats:
        """Shocked minus base value: banks × scenarios × currencies × (each bucket, behaviour, options).

        Behaviour is kept whole: by bucket it would show the principal that moves, which dwarfs the change in value.
        """
        own = [self.rulebook.scenario_names.index(name) for name in scenarios]
        parts = []
        for at, currency in enumerate(self.currencies):
            shocked = curves[currency]
            units = shocked.unit_changes[[shocked.scenarios.index(name) for name in scenarios]]
            behaviour = (self.gap_changes[:, at][:, own] * (shocked.unit_values + units)).sum(axis=2)
            parts.append(np.dstack([self.gaps[:, at, None] * units, behaviour, self.options[:, at][:, own]]))
        return np.stack(parts, axis=2)
