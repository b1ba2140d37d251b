"""Synthetic markets and banks for the tests of `explain`."""

import datetime as dt

import numpy as np
import pandas as pd

from irrbb_core.curves import CurveHistory, annual_changes, years_after
from irrbb_core.explain import Holdings

AS_OF = dt.date(2024, 12, 31)
TENORS = np.array([0.25, 1, 2, 5, 10, 30])


def history(currency, level, seed=1):
    """Weekly curves that wander in level, slope and curvature, and end flat at `level`."""
    days = pd.date_range(end=AS_OF, periods=420, freq="7D").to_numpy().astype("M8[D]")
    decay = np.exp(-TENORS / 4)
    shapes = np.array([np.ones(6), decay - 0.5, TENORS / 4 * decay])
    paths = np.random.default_rng(seed).normal(0, [0.0012, 0.001, 0.001], (len(days), 3)).cumsum(axis=0)
    return CurveHistory(currency, days, TENORS, level + (paths - paths[-1]) @ shapes)


def changes_of(histories, rulebook, as_of=AS_OF):
    return annual_changes(histories, years_after(as_of, -5), as_of, rulebook.buckets.times)[1]


def random_holdings(rulebook, currencies, banks, seed, behaviour=1.0):
    """Gaps of about 100 a bucket. Behaviour moves money between buckets; options lose."""
    generator = np.random.default_rng(seed)
    shape = (banks, len(currencies), len(rulebook.scenario_names), len(rulebook.buckets))
    moved = behaviour * generator.normal(0, 8, (*shape[:2], 6, shape[3]))
    gaps, options = generator.normal(0, 100, (*shape[:2], shape[3])), -behaviour * generator.uniform(0, 3, shape[:3])
    return Holdings(rulebook, tuple(currencies), gaps, moved - moved.mean(axis=3, keepdims=True), options)


def one_bucket(rulebook, bucket, amount, currency="EUR"):
    return Holdings.of_gaps(rulebook, {currency: amount * np.eye(len(rulebook.buckets))[bucket]})
