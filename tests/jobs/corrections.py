"""Undoes the corrections that change release 0.1.0's results on its own inputs, and nothing else.

With them undone, every stored result of that release must come out again. That proves them the only cause.
"""

from contextlib import contextmanager
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pandas as pd

from irrbb_core.contracts import Book, project
from irrbb_core.contracts.dates import add_months
from irrbb_jobs.jobs.contracts.streaming import stream_contracts
from tests.jobs.backtest_corrections import rank_methods_as_released
from tests.jobs.deposit_corrections import model_bank_as_released
from tests.jobs.option_corrections import explain_as_released, measure_pc_var_as_released, measure_risk_as_released

# B27's fixed-rate loans prepay, and prepaid principal no longer earns interest to the end of its bucket. A few of its
# end dates also count as moved to a business day. These tables rest on its cash flows.
CORRECTED_BY_BANK = {
    *("gaps", "gap_changes", "eve", "eve_by_currency", "nii", "nii_by_currency", "outlier_tests", "deposit_effects"),
    *("risk", "loss_distributions", "stress_losses", "backtests", "daily_backtests"),
    *("bucket_contributions", "entity_contributions", "risk_changes", "reverse_stress", "hedges"),
}
# These pool all banks' backtests.
CORRECTED_ACROSS_BANKS = {"backtest_scores", "backtest_league", "backtest_sign_tests"}
# B27 is the only bank with contracts, and GROUP the only group that holds it.
CORRECTED_BANKS = {"B27", "GROUP"}
# The search of reverse stress magnifies rounding: on another processor the release itself misses these by 1.1e-6.
SEARCHED, SEARCH_TOLERANCE = {"reverse_stress": "distance", "bucket_contributions": "breaking_move"}, 1e-5
NEW_WARNING = "end dates just after a regular date count as moved"
FLOOR_WARNING = "nii.deposit_floors_pct"
# Hedges now match the gaps and keep a margin, for every bank that needs one. These settings ask for the release's.
HEDGES_AS_RELEASED = ("explain.prefer=least_notional", "explain.margin=0")


@contextmanager
def corrections_undone():
    with (
        patch("irrbb_jobs.jobs.contracts.stream_contracts", _stream_as_released),
        patch("irrbb_jobs.jobs.deposits.model_bank", model_bank_as_released),
        patch("irrbb_jobs.jobs.backtest.rank_methods", rank_methods_as_released),
        patch("irrbb_jobs.jobs.simulate.measure_risk", measure_risk_as_released),
        patch("irrbb_jobs.jobs.pc_var.measure_pc_var", measure_pc_var_as_released),
        patch("irrbb_jobs.jobs.explain.explain_shard", explain_as_released),
    ):
        yield


def _stream_as_released(model, batches):
    """It runs in a worker, so it brings its own patch."""
    with patch("irrbb_core.books.contract_sums.project", _project_as_released):
        yield from stream_contracts(model, map(_counted_back, batches))


def _counted_back(contracts):
    """The release counted back from every end date, moved or not. A first payment on that grid does the same."""
    first = contracts["first_payment_date"].copy()
    for row in contracts[contracts["start_date"].notna() & ~contracts["end_date"].dt.is_month_end].itertuples():
        months = round(12 * row.repayment_frequency)
        dates = add_months(np.full(1200, np.datetime64(row.end_date, "D")), -months * np.arange(1200))
        earliest = pd.Timestamp(dates[dates > np.datetime64(row.start_date)].min())
        if (earliest - row.start_date).days <= 4:
            first[row.Index] = earliest
    return contracts.assign(first_payment_date=first)


def _project_as_released(book, calendar, *, groups, **options):
    """The release paid a bucket's interest on all that was owed at its start, and none on what was prepaid."""
    flows, prepays = project(book, calendar, groups=groups, **options), book.terms["prepayment_rate"] > 0
    terms, horizon = book.terms[prepays], options["income_buckets"]
    assert not (terms["floating"] | (terms["redemption_rate"] > 0) | (terms["start"] > book.today)).any()
    contractual = terms.copy()
    contractual["prepayment_rate"] = 0
    now, due = (
        project(Book(book.as_of, own), calendar, groups=np.arange(len(own)), **options) for own in (terms, contractual)
    )

    def levels(by_case):
        return np.concatenate([by_case[:, :1], by_case[:, :1] + by_case[:, 1:]], axis=1)

    def owed(projection):
        return np.cumsum(levels(projection.principal)[..., ::-1], axis=2)[..., ::-1]

    surviving = np.divide(owed(now), owed(due), out=np.zeros_like(now.principal), where=owed(due) != 0)
    surviving[:, 1:] -= surviving[:, :1]
    more_interest = surviving * due.interest[:, :1] - now.interest
    renewed = more_interest[..., :horizon]
    changes = {
        "interest": more_interest,
        "known_interest": surviving[..., :horizon] * due.known_interest[:, :1] - now.known_interest,
        "renewed": renewed[..., None] * np.eye(now.renewed.shape[3])[terms["reference_term"]][:, None, None],
        "renewed_margin": renewed * terms["renewal_spread"][:, None, None],
    }
    released = {name: getattr(flows, name).copy() for name in changes}
    for name, change in changes.items():
        np.add.at(released[name], groups[prepays], change)
    return replace(flows, **released)
