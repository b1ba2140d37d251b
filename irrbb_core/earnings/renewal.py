"""New business, compiled. It starts with a month, and is counted by its age in months."""

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.compiled import kernel
from irrbb_core.contracts.columns import REPAYMENT_TYPES

_BULLET, _ANNUITY = map(REPAYMENT_TYPES.index, ("bullet", "annuity"))
_ROUNDING = 1e-13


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
def fill_volumes(shortfall: Floats, profile: Floats, size: float, volumes: Floats) -> int:
    """What must be written in each month to make up the shortfall. Returns the first month that needs any."""
    first = months = len(shortfall)
    for month in range(months):  # a slice would take seconds longer to compile
        volumes[month] = shortfall[month]
    for month in range(months):
        volume = volumes[month]
        if abs(volume) <= _ROUNDING * size:
            volumes[month] = 0.0
            continue
        first = min(first, month)
        for age in range(np.uint64(1), np.uint64(months - month)):
            volumes[np.uint64(month) + age] -= volume * profile[age]
    return first


@kernel(error_model="numpy", fastmath={"contract"})
def fill_annual_interest(
    volumes: Floats, first: int, profile: Floats, reset_months: int, coupons: Floats, interest: Floats
) -> None:
    """New business takes the coupon of the month in which it is written, and a new one every `reset_months`."""
    months, fixed_at = len(volumes), 0
    interest[:] = 0.0
    for age in range(months - first):
        left = profile[age]
        if left == 0:
            break
        if age == fixed_at + reset_months:
            fixed_at = age
        for written in range(np.uint64(first), np.uint64(months - age)):
            interest[written + np.uint64(age)] += left * volumes[written] * coupons[written + np.uint64(fixed_at)]
