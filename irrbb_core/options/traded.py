"""Bought and sold caps, floors and swaptions: the rules for their rows, and the contracts that underlie them."""

import numpy as np
import pandas as pd

from irrbb_core.arrays import Bools
from irrbb_core.contracts.columns import BENCHMARKS, DAY_COUNTS, UNKNOWN, Columns
from irrbb_core.contracts.rules import AS_OF_RULE, RATE_LIMITS, ContractRule, over_100_years, refuse_broken

POSITIONS = ("bought", "sold")
OPTION_TYPES = ("cap", "floor", "payer_swaption", "receiver_swaption")
CAP, FLOOR, PAYER, RECEIVER = range(4)
_LOWEST, _HIGHEST = RATE_LIMITS["cap"]


def is_swaption(columns: Columns) -> Bools:
    return columns.choice("type", OPTION_TYPES) >= PAYER


def is_bought(columns: Columns) -> Bools:
    return np.asarray(columns.choice("position", POSITIONS) == POSITIONS.index("bought"))


def _one_of(name: str, choices: tuple[str, ...], optional: bool = False) -> ContractRule:
    def test(columns: Columns) -> Bools:
        codes = columns.choice(name, choices)
        return codes == UNKNOWN if optional else codes < 0

    return ContractRule(name, f"must be one of {', '.join(choices)}", test)


OPTION_RULES = (
    AS_OF_RULE,
    _one_of("position", POSITIONS),
    _one_of("type", OPTION_TYPES),
    _one_of("day_count", DAY_COUNTS, optional=True),
    _one_of("benchmark", BENCHMARKS, optional=True),
    ContractRule(
        "notional",
        "must be a number, zero or more: the position gives the sign",
        lambda c: ~(np.isfinite(c.number("notional")) & (c.number("notional") >= 0)),
    ),
    ContractRule(
        "strike",
        f"must be a rate from {_LOWEST:.0%} to {_HIGHEST:.0%}",
        lambda c: ~((c.number("strike") >= _LOWEST) & (c.number("strike") <= _HIGHEST)),
    ),
    ContractRule(
        "frequency",
        "must be whole days, weeks, months or years, such as 3M or 1Y",
        lambda c: c.frequency("frequency").step < 0,
    ),
    ContractRule("end_date", "the option has matured: it ends on or before as_of", lambda c: c.end <= c.as_of),
    ContractRule("start_date", "must be before end_date", lambda c: ~(c.start < c.end)),
    ContractRule("end_date", "the term is over 100 years", lambda c: over_100_years(np.fmin(c.start, c.as_of), c.end)),
    ContractRule(
        "start_date",
        "is a swaption's expiry, and must be after as_of; one that was exercised is a swap, under contracts",
        lambda c: is_swaption(c) & (c.start <= c.as_of),
    ),
)


def underlying_contracts(options: pd.DataFrame, as_of: object) -> pd.DataFrame:
    """A row of contracts for each option, with every rate as a fraction. Dates count forward from `start_date`.

    A cap or floor becomes a floater with no spread whose own cap or floor it is, on the side that gives the bank its
    position. A swaption becomes the fixed leg of its swap: an asset if the holder would receive it.
    """
    columns = Columns(options, np.datetime64(pd.Timestamp(as_of).date(), "D"))
    refuse_broken(OPTION_RULES, columns, options.index, "option")
    kind, strike, swaption = columns.choice("type", OPTION_TYPES), columns.number("strike"), is_swaption(columns)
    # The lender has bought a loan's floor and sold its cap.
    is_asset = np.where(swaption, kind == RECEIVER, is_bought(columns) == (kind == FLOOR))
    first_payment = columns.frequency("frequency").shift(columns.start, 1, np.full(len(options), True))
    terms = {
        "side": np.where(is_asset, "asset", "liability"),
        "balance": columns.number("notional"),
        "rate": np.where(swaption, strike, 0.0),
        "rate_type": np.where(swaption, "fixed", "floating"),
        "spread": 0.0,
        "cap": np.where(kind == CAP, strike, np.nan),
        "floor": np.where(kind == FLOOR, strike, np.nan),
        "repayment_type": "bullet",
        "repayment_frequency": options["frequency"],
        "reset_frequency": options["frequency"].where(~swaption),
        "first_payment_date": np.minimum(first_payment, columns.end).astype(np.int64).astype("M8[D]"),
    }
    return options.filter(["start_date", "end_date", "day_count", "benchmark"]).assign(**terms)
