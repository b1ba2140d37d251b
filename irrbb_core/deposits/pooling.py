"""Pools a bank's fits and own estimates into one profile for each category of its ladder."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.deposits import DepositFit, ModelSettings, bucket_profile, core_by_bucket
from irrbb_core.positions import fixed_deposit_shares, parse_band
from irrbb_core.rulebooks import BASE, SHORT_RATES_RISE, SIX, Rulebook

Key = tuple[str, str, str]  # currency, side, category
# What a segment with no category stands for. Financial customers' deposits are too unlike the others to be implied.
_IMPLIED = {"liability": ("nmd_retail_transactional", "nmd_retail_other", "nmd_wholesale"), "asset": ("overdraft",)}


@dataclass(frozen=True)
class Segment:
    """`balance` leaves out intragroup customers, and `modelled_share` is the part of it that the fit describes.

    `unlimited` is the fit of the whole `balance`, for comparison, where the history comes from accounts.
    """

    name: str
    side: str
    currency: str
    category: str | None
    source: str
    balance: float
    modelled_share: float
    fit: DepositFit
    unlimited: DepositFit | None = None


def categories_of(side: str, category: str | None) -> tuple[str, ...]:
    """The ladder categories that a segment stands for. An implied one gives way to a segment that names it."""
    return (category,) if category else _IMPLIED[side]


def profile_rows(
    rulebook: Rulebook, segments: Sequence[Segment], estimates: pd.DataFrame, settings: ModelSettings | None = None
) -> Iterator[pd.DataFrame]:
    """One bank-date's shares by category, scenario and bucket.

    An own estimate replaces the category's fits, and is moved by the multipliers in `settings`.
    """
    buckets, pools, settings = rulebook.buckets, _pools(segments), settings or ModelSettings()
    for key, rows in estimates.sort_values("band").groupby(["currency", "side", "category"]):
        pools.pop(key, None)
        life, share = settings.life_multiplier, min(rows["core_share"].iloc[0] * settings.core_multiplier, 1.0)
        spread = np.array([buckets.split(life * band.start, life * band.end) for band in map(parse_band, rows["band"])])
        core = share * np.average(spread, axis=0, weights=rows["run_off"])
        yield _rows(rulebook, key, core, ceiling=1, weight=1).assign(
            source="own_estimate", balance=np.nan, segments=None
        )
    for key, pool in pools.items():
        core, ceiling, weight = np.zeros(len(buckets)), 0.0, 0.0
        total = sum(segment.balance for segment in pool)
        if sound := [segment for segment in pool if segment.fit.status != "failed"]:
            balance = sum(segment.balance for segment in sound)
            weight = balance / total
            for segment in sound:
                part = segment.balance * segment.modelled_share / balance
                core, ceiling = core + part * core_by_bucket(segment.fit.not_repriced(), buckets), ceiling + part
        source = "fixed_rule" if not sound else "model" if weight == 1 else "mixed"
        names = ", ".join(segment.name for segment in pool)
        yield _rows(rulebook, key, core, ceiling, weight).assign(
            source=source, balance=total, segments=names, rate=_latest_rate(sound)
        )


def _latest_rate(segments: Sequence[Segment]) -> float:
    """The mean over the balances; NaN unless the last month of every segment has a customer rate."""
    rates = [segment.fit.history["rate"].iloc[-1] for segment in segments]
    return float(np.average(rates, weights=[segment.balance for segment in segments])) if segments else np.nan


def _pools(segments: Sequence[Segment]) -> dict[Key, list[Segment]]:
    named: dict[Key, list[Segment]] = defaultdict(list)
    implied: dict[Key, list[Segment]] = defaultdict(list)
    for segment in segments:
        pools = named if segment.category else implied
        for category in categories_of(segment.side, segment.category):
            pools[segment.currency, segment.side, category].append(segment)
    return {**implied, **named}


def _rows(rulebook: Rulebook, key: Key, core: Floats, ceiling: float, weight: float) -> pd.DataFrame:
    """`core` describes the `weight` of the category's balance that has a model; the rest follows the fixed rule."""
    (currency, side, category), buckets = key, rulebook.buckets
    is_deposit = side == "liability"
    cap = next((cap for name, cap in rulebook.deposit_caps.items() if is_deposit and name == category), None)
    multipliers = {BASE: 1.0}
    if is_deposit and rulebook.deposit_scenarios:
        on_rise, on_fall = rulebook.deposit_multipliers
        multipliers |= {name: on_rise if name in SHORT_RATES_RISE else on_fall for name in SIX}
    profiles = [bucket_profile(core, buckets, cap, multiplier, ceiling) for multiplier in multipliers.values()]
    fixed = np.concatenate(
        [fixed_deposit_shares(rulebook, category, name) if is_deposit else buckets.split(0, 0) for name in multipliers]
    )
    return pd.DataFrame(
        {
            "rulebook": rulebook.name,
            "currency": currency,
            "side": side,
            "category": category,
            "scenario": np.repeat(list(multipliers), len(buckets)),
            "bucket": np.tile(np.arange(1, len(buckets) + 1), len(profiles)),
            "band": buckets.labels * len(profiles),
            "midpoint": np.tile(buckets.times, len(profiles)),
            "share": weight * np.concatenate([profile.capped for profile in profiles]) + (1 - weight) * fixed,
            "uncapped_share": weight * np.concatenate([profile.uncapped for profile in profiles])
            + (1 - weight) * fixed,
            "fixed_share": fixed,
        }
    )
