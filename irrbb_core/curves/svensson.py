"""Zero rates from the parameters of Svensson (1994), in the form that the ECB publishes."""

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.errors import InputError


def svensson_rates(betas: Floats, taus: Floats, tenors: Floats) -> Floats:
    """Continuous zero rates (dates × tenors), in the unit of the betas.

    `betas` is dates × 4, `taus` is dates × 2 in years, and `tenors` are in years.
    """
    if not (np.all(taus > 0) and np.all(tenors > 0)):
        raise InputError("Svensson's tau1 and tau2, and the tenors, must be positive")
    scaled = tenors / taus[:, :, None]
    slope = -np.expm1(-scaled) / scaled
    hump = slope - np.exp(-scaled)
    return betas[:, [0]] + betas[:, [1]] * slope[:, 0] + betas[:, [2]] * hump[:, 0] + betas[:, [3]] * hump[:, 1]
