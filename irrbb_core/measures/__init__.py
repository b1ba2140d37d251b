"""Measures: positions times value changes per unit, and what is read from that product."""

from irrbb_core.measures.aggregation import weigh_currencies
from irrbb_core.measures.eve import ShockedCurves, exposure_class, is_outlier, shocked_curves
from irrbb_core.measures.tail import TailMeasures, tail_measures
from irrbb_core.measures.valuation import par_bond_risk, unit_changes, unit_values

__all__ = [
    "ShockedCurves",
    "TailMeasures",
    "exposure_class",
    "is_outlier",
    "par_bond_risk",
    "shocked_curves",
    "tail_measures",
    "unit_changes",
    "unit_values",
    "weigh_currencies",
]
