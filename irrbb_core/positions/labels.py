"""The labels by which results are split."""

LABELS = ("product", "sector", "accounting")
ACCOUNTING = ("amortised_cost", "fair_value_oci", "fair_value_pnl")  # the first is the default
NO_PRODUCT = "unlabelled"
MOST_LABELS = 1000
"""Combinations of the three, for one bank and date in one input."""
