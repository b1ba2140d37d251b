"""New business, compiled. It starts with a month, and is counted by its age in months.

Arrays by month × path are flat here, so that each inner loop is long enough to run on vectors.
"""

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.compiled import kernel
from irrbb_core.contracts.columns import REPAYMENT_TYPES

_BULLET, _ANNUITY = map(REPAYMENT_TYPES.index, ("bullet", "annuity"))


@kernel(error_model="numpy")
def fill_profile(
    repayment: int, months: int, step: int, rate: float, balloon: float, prepayment_rate: float, profile: Floats
) -> None:
    """The share of a loan for `months` that is left at each age. It repays every `step` months, down to `balloon`."""
    instalments, growth = -(-months // step), max(1 + rate * step / 12, 0.01)
    is_annuity = repayment == _ANNUITY and abs(growth - 1) > 1e-12
    instalment = (growth - 1) / (growth**instalments - 1) if is_annuity else 1 / instalments
    instalment *= 0.0 if repayment == _BULLET else 1 - balloon
    left, kept, due = 1.0, 1.0, step
    profile[:] = 0.0
    for age in range(min(months, len(profile))):
        if age == due:
            left, due = left - instalment, due + step
            instalment *= growth if is_annuity else 1.0
        profile[age] = left * kept
        kept *= 1 - prepayment_rate / 12


@kernel(error_model="numpy", fastmath={"contract"})
def fill_volumes(shortfall: Floats, profile: Floats, unit: Floats, volumes: Floats) -> None:
    """What must be written in each month to make up the shortfall. `unit` is room for the same of one in month 1."""
    months = len(profile)
    paths = len(shortfall) // months
    unit[:], volumes[:] = 0.0, 0.0
    unit[0] = 1.0
    for wait in range(months):
        written = unit[wait]
        if written == 0:
            continue
        for age in range(np.uint64(1), np.uint64(months - wait)):
            unit[np.uint64(wait) + age] -= written * profile[age]
        for at in range(np.uint64((months - wait) * paths)):
            volumes[at + np.uint64(wait * paths)] += written * shortfall[at]


@kernel(error_model="numpy", fastmath={"contract"})
def fill_annual_interest(
    volumes: Floats, profile: Floats, reset_months: int, coupons: Floats, interest: Floats
) -> None:
    """New business takes the coupon of the month in which it is written, and a new one every `reset_months`."""
    months, fixed_at = len(profile), 0
    paths = len(volumes) // months
    interest[:] = 0.0
    for age in range(months):
        left = profile[age]
        if left == 0:
            break
        if age == fixed_at + reset_months:
            fixed_at = age
        for at in range(np.uint64((months - age) * paths)):
            interest[at + np.uint64(age * paths)] += left * volumes[at] * coupons[at + np.uint64(fixed_at * paths)]
