"""Zero curves and their histories. Rates are fractions, continuously compounded; times are years."""

from irrbb_core.curves.history import Curve, CurveHistory, annual_changes, years_after
from irrbb_core.curves.quotes import zero_history
from irrbb_core.curves.tenors import parse_tenor

__all__ = ["Curve", "CurveHistory", "annual_changes", "parse_tenor", "years_after", "zero_history"]
