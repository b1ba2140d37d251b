"""Why the risk indicator moved since each bank's previous date."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from irrbb_core.arrays import Ints
from irrbb_core.books import GapBook
from irrbb_core.errors import InputError, ShortHistoryError
from irrbb_core.explain import Snapshot, attribute_change
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.jobs.explain.study import Study
from irrbb_jobs.jobs.explain.tables import RISK_CHANGES
from irrbb_jobs.tables.common import WARNINGS


def change_rows(study: Study, book: GapBook, earlier: Sequence[GapBook]) -> Frames:
    """`earlier` holds banks at their previous dates, which need not be the same date or have the same currencies."""
    rows, warnings = [], []
    for previous in earlier:
        banks, then, now = np.intersect1d(previous.bank_ids, book.bank_ids, return_indices=True)
        if previous.rulebook.name != book.rulebook.name or not len(banks):
            continue
        keys = book.rows().iloc[now]
        currencies = sorted({*previous.currencies, *book.currencies})
        try:
            split = attribute_change(
                _snapshot(study, previous, then, currencies), _snapshot(study, book, now, currencies)
            )
        except ShortHistoryError as error:
            warnings.append(keys.assign(message=f"{book.rulebook.name}: the change in risk is not explained: {error}"))
            continue
        rows.append(
            keys.assign(
                previous_as_of=previous.as_of,
                previous_risk_indicator=split.before,
                risk_indicator=split.after,
                change=split.after - split.before,
                from_positions=split.positions,
                from_curve=split.curve,
                from_fx=split.fx,
                from_capital=split.capital,
            )
        )
    return {RISK_CHANGES: rows, WARNINGS: warnings}


def _snapshot(study: Study, book: GapBook, banks: Ints, currencies: Sequence[str]) -> Snapshot:
    curves, fx = {}, {}
    # A currency held only at the other date need have no market data at this one.
    for currency in currencies:
        with suppress(InputError):
            curves[currency] = study.shocked(book.rulebook, currency, book.as_of)
        with suppress(InputError):
            fx[currency] = study.market.fx(currency, book.as_of)
    return Snapshot(book.holdings().take(banks), curves, fx, book.capital[banks])
