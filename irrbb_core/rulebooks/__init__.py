"""Supervisory rulebooks: buckets, shocks, floors, aggregation and thresholds as data."""

from irrbb_core.rulebooks.buckets import Buckets, Settings
from irrbb_core.rulebooks.load import SHIPPED, load_rulebook
from irrbb_core.rulebooks.model import BASE, DEPOSIT_CATEGORIES, PERCENTILES, SHORT_RATES_RISE, SIX, Rulebook

__all__ = [
    "BASE",
    "DEPOSIT_CATEGORIES",
    "PERCENTILES",
    "SHIPPED",
    "SHORT_RATES_RISE",
    "SIX",
    "Buckets",
    "Rulebook",
    "Settings",
    "load_rulebook",
]
