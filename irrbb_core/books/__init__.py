"""Whole books: many banks' positions added up, and their value, risk and income."""

from irrbb_core.books.gap_book import GapBook
from irrbb_core.books.gap_sums import add_up_gaps
from irrbb_core.books.risk import risk_rows
from irrbb_core.books.value import BookValue, exposure_classes, value_book

__all__ = ["BookValue", "GapBook", "add_up_gaps", "exposure_classes", "risk_rows", "value_book"]
