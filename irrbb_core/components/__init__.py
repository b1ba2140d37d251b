"""Principal components of curve changes, and the scenarios drawn from them (Fiori and Iannotti, 2006)."""

from irrbb_core.components.diagnostics import diagnose, unit_root
from irrbb_core.components.horizons import daily_changes, implied_horizon, last_daily_changes
from irrbb_core.components.model import Calibration, CurveModel, JointModel, fit_curve
from irrbb_core.components.pca import Components, principal_components
from irrbb_core.components.stress import TABLE_12, Stress, stress_curve

__all__ = [
    "TABLE_12",
    "Calibration",
    "Components",
    "CurveModel",
    "JointModel",
    "Stress",
    "daily_changes",
    "diagnose",
    "fit_curve",
    "implied_horizon",
    "last_daily_changes",
    "principal_components",
    "stress_curve",
    "unit_root",
]
