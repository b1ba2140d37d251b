"""A fixed deposit rule, and a bank's deposit models, after a change in the core, its life or the pass-through."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from irrbb_core.assumptions.settings import CORE, LIFE, PASS_THROUGH, Change
from irrbb_core.deposits import ModelSettings
from irrbb_core.deposits.pooling import Segment, profile_rows
from irrbb_core.positions import Band, parse_band
from irrbb_core.rulebooks import Rulebook
from irrbb_core.rulebooks.model import DepositCategory, DepositRule


def with_changed_rule(rulebook: Rulebook, change: Change) -> Rulebook:
    """The core is whatever is not at sight. A fixed rule names no pass-through, so that comes out of the core."""
    rule, life = rulebook.deposit_rule, change.multiplier(LIFE)
    bands = [parse_band(band) for band in rule.bands]
    is_core = np.array([band.end > 0 for band in bands])
    passed_on = 100 * change.shift if change.assumption == PASS_THROUGH else 0.0

    def changed(percentages: Sequence[float]) -> tuple[float, ...]:
        core = np.array(percentages)[is_core]
        if not core.any():
            return (100.0, *core)
        total = np.clip(core.sum() * change.multiplier(CORE) - passed_on, 0, 100)
        return (100 - total, *(core * total / core.sum()))

    def case(rows: Mapping[DepositCategory, Sequence[float]]) -> dict[DepositCategory, tuple[float, ...]]:
        return {category: changed(percentages) for category, percentages in rows.items()}

    names = ("sight", *(str(Band(life * band.start, life * band.end)) for band in bands if band.end > 0))
    rule = DepositRule(bands=names, base=case(rule.base), up=case(rule.up), down=case(rule.down))
    return rulebook.model_copy(update={"deposit_rule": rule})


def changed_profiles(
    rulebook: Rulebook, segments: Sequence[Segment], estimates: pd.DataFrame, settings: ModelSettings, change: Change
) -> Iterator[pd.DataFrame]:
    """`profile_rows` as they would be with the change in the settings. It needs no new fit."""
    changed = [_changed_segment(segment, change) for segment in segments]
    return profile_rows(with_changed_rule(rulebook, change), changed, estimates, _changed_settings(settings, change))


def changed_model_values(settings: ModelSettings, change: Change) -> dict[str, float]:
    """The three settings of a deposit model that a change may move."""
    return {
        "core_multiplier": settings.core_multiplier * change.multiplier(CORE),
        "life_multiplier": settings.life_multiplier * change.multiplier(LIFE),
        "pass_through_shift": settings.pass_through_shift + change.shift * (change.assumption == PASS_THROUGH),
    }


def _changed_settings(settings: ModelSettings, change: Change) -> ModelSettings:
    return settings.model_copy(update=changed_model_values(settings, change))


def _changed_segment(segment: Segment, change: Change) -> Segment:
    fit, own = segment.fit, _changed_settings(segment.fit.settings, change)
    if fit.volumes is None:
        return segment
    volumes = replace(fit.volumes, core_multiplier=own.core_multiplier, life_multiplier=own.life_multiplier)
    return replace(segment, fit=replace(fit, settings=own, volumes=volumes))
