"""Accrues contracts that keep to a schedule, and replaces what they repay with more of the same."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from irrbb_core.arrays import Bools, Floats, Ints
from irrbb_core.contracts import Book
from irrbb_core.contracts.columns import DAY_COUNTS, REPAYMENT_TYPES, Columns
from irrbb_core.contracts.prepayment import NO_TABLE, PrepaymentTable, table_numbers
from irrbb_core.contracts.records import NO_DAY
from irrbb_core.contracts.settings import ContractSettings
from irrbb_core.earnings.accruals import Accruals
from irrbb_core.earnings.paths import OVERNIGHT, Paths

EXTRA = np.dtype(
    [
        *((name, "i8") for name in ("group", "index", "table", "first_call", "months", "step", "reset_months")),
        ("new_prepayment_rate", "f8"),
    ]
)
"""What the loop needs besides TERM. `months`, `step` and the last two are those of the business that replaces it."""

_DAYS_A_MONTH = 365.25 / 12
_CALL_YEARS = np.array([1 / 12, 0.25, 0.5, *range(1, 11), 12, 15, 20, 25, 30, 40, 50])
_MARGIN_OF_NOTE = 0.0025  # a rate nearer to its index than this may well have no spread


class MonthlyMarket(NamedTuple):
    """The paths as plain arrays, for the compiled loop. A cell is one month of one path, and the path runs fastest."""

    edges: Ints
    month_starts: Ints  # for an edge that ends a calendar month, that month's first day; or else NO_DAY
    last_days: Floats  # by cell
    per_day: Floats  # a day's share of the month
    accrual_years: Floats  # day count × cell, for new business
    indices: Floats  # index × cell
    prepayment_multipliers: Floats
    redemption_multipliers: Floats
    table_rates: Floats  # prepayment table × cell: the market rate that it looks at
    incentives: Floats  # prepayment table × point
    prepayment_rates: Floats
    years: Floats
    par_rates: Floats  # path × month × `years`, for calls


@dataclass(frozen=True)
class Contracts:
    """A book with all that its projection needs, whatever the paths. Each index has a term and a coupon period."""

    book: Book
    extras: NDArray[Any]
    tables: Sequence[PrepaymentTable]
    index_terms: Floats
    index_periods: Floats
    has_no_spread: Bools

    @classmethod
    def of(cls, book: Book, columns: Columns, groups: Ints, settings: ContractSettings) -> "Contracts":
        """`columns` are those that the book was made from."""
        terms, tables = book.terms, list(settings.tables.values())
        term_years = _in_whole_months(terms["end"] - np.where(terms["start"] == NO_DAY, book.today, terms["start"]))
        # An overdraft that names no time between resets is replaced for as long as its rate was set.
        has_cycle = ~terms["open_ended"] | columns.frequency("reset_frequency").given | columns.interest_frequency.given
        reset_years = np.where(terms["floating"] & has_cycle, _years(terms["resets"]), term_years)
        periods = np.where(
            terms["floating"], reset_years, np.minimum(_months(_years(terms["interest"])) / 12, term_years)
        )
        index, pairs = pd.factorize(reset_years + 1j * periods, sort=True)

        extras = np.zeros(len(terms), EXTRA)
        extras["group"], extras["index"] = groups, index
        extras["table"] = table_numbers(settings.prepayment_tables, columns)
        extras["first_call"] = np.where(
            columns.non_performing, NO_DAY, np.fmax(columns.days("first_call_date"), NO_DAY)
        )
        extras["months"] = _months(np.where(terms["open_ended"], reset_years, term_years))
        extras["step"], extras["reset_months"] = _months(_years(terms["principal"])), _months(reset_years)
        # New business is at the market, so it has no incentive to prepay.
        at_market = np.array([*(table.annual_rate(0.0, 0.0) for table in tables), 0.0])[extras["table"]]
        extras["new_prepayment_rate"] = np.where(extras["table"] == NO_TABLE, terms["prepayment_rate"], at_market)
        has_spread = columns.has("spread") | columns.lacks_spread | (columns.has("renewal_spread") & ~columns.floating)
        needs_none = columns.non_performing | (columns.number("off_balance") > 0)  # a swap renews at the market
        return cls(book, extras, tables, pairs.real, pairs.imag, ~has_spread & ~needs_none)

    def accrue(self, paths: Paths, groups: int) -> Accruals:
        # numba is slow to import, and many runs need none
        from irrbb_core.contracts.schedule import new_schedule
        from irrbb_core.earnings.accrual_loop import accrue
        from irrbb_core.earnings.segments import SEGMENT

        accruals = Accruals.zeros(groups, *paths.shape)
        if len(self.extras):
            market, segments = self._market(paths), np.empty(paths.edges[-1] - paths.edges[0], SEGMENT)
            sums = np.zeros((groups, 2, 2, len(market.per_day)))
            accrue(self.book.terms, self.extras, market, new_schedule(), segments, sums)
            accruals.amounts[:] = sums.reshape(groups, 2, 2, *paths.shape[::-1]).swapaxes(3, 4)
            self._describe(market, accruals)
        return accruals

    def _market(self, paths: Paths) -> MonthlyMarket:
        edges, tables = paths.edges.astype("M8[D]"), self.tables
        calendar_months = edges.astype("M8[M]")
        ends_month = (edges + 1).astype("M8[M]") > calendar_months
        points = max((len(table.incentive_bp) for table in tables), default=1)

        def padded(name: str) -> Floats:
            rows = [getattr(table, name) for table in tables]
            return np.array([[*row, *row[-1:] * (points - len(row))] for row in rows], dtype=float).reshape(-1, points)

        def by_cell(values: Floats) -> Floats:
            """From path × month × anything."""
            return np.ascontiguousarray(values.T).reshape(values.shape[2], -1)

        count, (prepayment, redemption) = paths.shape[0], np.moveaxis(paths.multipliers, -1, 0)
        years = _CALL_YEARS if (self.extras["first_call"] != NO_DAY).any() else _CALL_YEARS[:1]
        return MonthlyMarket(
            edges=paths.edges,
            month_starts=np.where(ends_month, calendar_months.astype("M8[D]").astype(np.int64), NO_DAY),
            last_days=np.repeat(paths.edges[1:], count).astype(float),
            per_day=np.repeat(1 / np.diff(paths.edges), count),
            accrual_years=np.repeat(_accrual_years(paths.edges), count, axis=1),
            indices=by_cell(paths.par_rates(self.index_terms, self.index_periods)),
            prepayment_multipliers=prepayment.T.flatten(),
            redemption_multipliers=np.maximum.accumulate(redemption, axis=1).T.flatten(),  # none comes back
            table_rates=by_cell(paths.zero_rates([table.years for table in tables] or [1.0])),
            incentives=padded("incentive_bp") / 1e4,
            prepayment_rates=padded("rate_pct") / 100,
            years=years,
            par_rates=np.ascontiguousarray(paths.par_rates(years, np.minimum(years, 1))),
        )

    def _describe(self, market: MonthlyMarket, accruals: Accruals) -> None:
        terms, groups, index = self.book.terms, self.extras["group"], self.extras["index"]
        balances, floating = terms["balance"], terms["floating"]
        accruals.opening[:] = accruals.by_group(groups, balances * (terms["start"] <= self.book.today))
        accruals.add_traits(
            groups,
            balances,
            spread=terms["renewal_spread"],
            term=np.where(floating, self.extras["months"] / 12, self.index_terms[index]),
            floating=floating,
            reset=floating * self.index_terms[index],
            **{name: terms["repayment"] == REPAYMENT_TYPES.index(name) for name in ("linear", "annuity")},
        )
        repays = (terms["repayment"] != REPAYMENT_TYPES.index("bullet")) | (terms["prepayment_rate"] > 0)
        reprices = (repays | (terms["reset"] < market.edges[-1])) & ~(terms["reset"] == terms["start"])
        has_margin = np.abs(terms["rate"] - market.indices[index, 0]) > _MARGIN_OF_NOTE
        accruals.add_doubt("no_spread", groups, balances * (self.has_no_spread & reprices & has_margin))


def _years(cycle: NDArray[Any]) -> Floats:
    return np.asarray(np.maximum(cycle["step"], 1) / np.where(cycle["in_days"], 365, 12))


def _months(years: Floats) -> Ints:
    return np.maximum(np.round(12 * years), 1).astype(np.int64)


def _in_whole_months(days: Ints) -> Floats:
    """A term in years. One under four weeks keeps its days."""
    return np.where(days < 28, np.maximum(days / 365, OVERNIGHT), np.round(days / _DAYS_A_MONTH) / 12)


def _accrual_years(edges: Ints) -> Floats:
    """A month is a twelfth of a year, unless the day count divides its days by a fixed number."""
    days = np.diff(edges)
    by_days = {"ACT/360": days / 360, "ACT/365": days / 365}
    return np.array([by_days.get(name, np.full(len(days), 1 / 12)) for name in DAY_COUNTS])
