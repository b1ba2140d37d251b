"""The three balance sheets, and the gap that may open in each."""

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.earnings.accruals import NEW
from irrbb_core.earnings.paths import OVERNIGHT, Paths
from irrbb_core.earnings.settings import RUN_OFF

_ROUNDING = 1e-11  # of the gross balance


def on_sheet(sheet: str, amounts: Floats) -> Floats:
    """`Accruals.amounts` as a balance sheet has them: a run-off writes no new business."""
    if sheet == RUN_OFF:
        amounts = amounts.copy()
        amounts[:, :, NEW] = 0
    return amounts


def funding_gap(net_growth: Floats, gross_balance: Floats) -> Floats:
    """The growth of assets less that of liabilities, without what is only rounding."""
    return np.where(np.abs(net_growth) > _ROUNDING * gross_balance, net_growth, 0.0)


def funding_rates(paths: Paths, sheet: str) -> Floats:
    """Path × month: a month's interest on a gap of one."""
    if getattr(paths.settings.funding_gap, sheet) == "ignored":
        return np.zeros(paths.shape)
    overnight = np.array([OVERNIGHT])
    return paths.par_rates(overnight, overnight)[..., 0] / 12
