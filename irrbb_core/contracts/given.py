"""Cash flows that a bank's own systems have already worked out."""

import numpy as np
import pandas as pd

from irrbb_core.arrays import Bools, Floats, Ints
from irrbb_core.contracts.columns import BENCHMARKS, SIDES, Columns
from irrbb_core.contracts.projection import MULTIPLIERS, Calendar, Projection
from irrbb_core.contracts.records import REFERENCE_TERM_YEARS
from irrbb_core.contracts.rules import AS_OF_RULE, SIDE_RULE, ContractRule, over_100_years, refuse_broken
from irrbb_core.errors import InputError


def _is_infinite(name: str) -> ContractRule:
    return ContractRule(name, "must be a number", lambda c: np.isinf(c.number(name)), on_schedule=False)


def _has_no_amount(columns: Columns) -> Bools:
    return ~columns.has("principal") & ~columns.has("interest")


FLOW_RULES = (
    AS_OF_RULE,
    ContractRule("date", "is empty", lambda c: ~c.has_date("date"), False),
    ContractRule("date", "is on or before as_of, so the payment is made", lambda c: c.days("date") <= c.as_of, False),
    ContractRule("date", "is over 100 years away", lambda c: over_100_years(c.as_of, c.days("date")), False),
    ContractRule("principal", "is empty, and so is interest", _has_no_amount, False),
    *map(_is_infinite, ("principal", "interest")),
)


def slot_cash_flows(
    flows: pd.DataFrame, as_of: object, calendar: Calendar, *, groups: Ints | None = None, income_buckets: int = 0
) -> Projection:
    """Slot rows of `side`, `date`, `principal` and `interest`, summing by group number. No scenario changes them.

    A row says nothing of its contract's original term, margin or accrued interest. So it is renewed for the first
    reference term, and gives a change in income but no level.
    """
    columns = Columns(flows, np.datetime64(pd.Timestamp(as_of).date(), "D"))
    refuse_broken((SIDE_RULE, *FLOW_RULES), columns, flows.index, "cash flow")
    count, buckets = 1 if groups is None else int(groups.max(initial=-1)) + 1, len(calendar.last_days)
    bucket = np.searchsorted(calendar.last_days, columns.days("date").astype(np.int64))
    if (bucket == buckets).any():
        raise InputError("the calendar must reach the last cash flow")
    cell = bucket if groups is None else groups * buckets + bucket
    sign = np.where(columns.choice("side", SIDES) == SIDES.index("asset"), 1.0, -1.0)
    by_case = (count, 1 + len(MULTIPLIERS))

    def slotted(name: str) -> Floats:
        sums = np.zeros((*by_case, buckets))
        amounts = np.where(columns.has(name), sign * columns.number(name), 0.0)
        sums[:, 0] = np.bincount(cell, amounts, count * buckets).reshape(count, buckets)
        return sums

    principal, interest = slotted("principal"), slotted("interest")
    renewed = np.zeros((*by_case, income_buckets, len(REFERENCE_TERM_YEARS)))
    renewed[..., 0] = (principal + interest)[..., :income_buckets]
    return Projection(
        principal=principal,
        interest=interest,
        drawn=np.zeros(count),
        renewed=renewed,
        renewed_margin=np.zeros((*by_case, income_buckets)),
        known_interest=np.zeros((*by_case, income_buckets)),
        floating=np.zeros((count, income_buckets, len(BENCHMARKS))),
    )
