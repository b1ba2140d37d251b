"""The fixed rules that spread non-maturity deposits."""

from functools import lru_cache

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.positions.bands import parse_band
from irrbb_core.rulebooks import BASE, SHORT_RATES_RISE, Buckets, Rulebook


def fixed_deposit_shares(rulebook: Rulebook, category: str, behaviour: str = BASE) -> Floats:
    """Share of a deposit category in each bucket, in the base case or under one of the six shocks."""
    rule, buckets = rulebook.deposit_rule, rulebook.buckets
    rows = dict(rule.base.items())
    if behaviour != BASE and rulebook.deposit_scenarios:
        rows |= rule.up if behaviour in SHORT_RATES_RISE else rule.down
    percentages = next((row for name, row in rows.items() if name == category), None)
    if percentages is None:
        return buckets.split(0, 0)
    return np.array(percentages) / 100 @ _spread(buckets, rule.bands)


@lru_cache(maxsize=64)
def _spread(buckets: Buckets, bands: tuple[str, ...]) -> Floats:
    """Bands × buckets."""
    return np.array([buckets.split(band.start, band.end) for band in map(parse_band, bands)])
