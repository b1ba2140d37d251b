"""Picks the history of each of a bank's segments at a date, and fits it."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from irrbb_core.deposits import DepositFit, ModelSettings, fit_deposits
from irrbb_core.deposits.checks import Finding
from irrbb_core.deposits.fit import last_full_month
from irrbb_core.deposits.pooling import Segment
from irrbb_core.deposits.rates import Side
from irrbb_core.errors import InputError
from irrbb_core.rulebooks import DEPOSIT_CATEGORIES
from irrbb_jobs.jobs.deposits.settings import DepositSettings
from irrbb_jobs.jobs.deposits.tables import SEGMENT_KEYS


def fit_segments(
    settings: DepositSettings,
    markets: Mapping[tuple[str, float, dt.date], pd.Series],
    rows: pd.DataFrame,
    dates: Sequence[dt.date],
) -> Iterator[tuple[dt.date, Segment]]:
    """`rows` are one bank's months from both inputs. `markets` has the monthly rates by currency, tenor and date.

    A segment has no fit at a date before its first month.
    """
    rows = rows.assign(month=pd.to_datetime(rows["month"])).sort_values("month")
    _refuse_repeats(rows)
    for (name, side, currency), months in rows.groupby(SEGMENT_KEYS):
        own = settings.of_segment(months["bank_id"].iloc[0], name)
        for as_of in dates:
            known = months[months["month"] <= pd.Timestamp(as_of)]
            if not known["balance"].count():
                continue
            accounts, given = known[known["source"] == "accounts"], known[known["source"] != "accounts"]
            old: tuple[Finding, ...] = ()
            if len(accounts) and given["volume"].count():
                end = accounts["month"].iloc[-1].to_period("M")
                if (last_full_month(as_of) - end).n > own.max_age_months:
                    old = (Finding("stale_accounts", f"the accounts end in {end} and are not used", fails=False),)
                    accounts = accounts.iloc[:0]
            history = given if given["volume"].count() > len(accounts) else accounts
            categories = history["category"].dropna().tolist() or known["category"].dropna().tolist()
            category = categories[-1] if categories else name if name in DEPOSIT_CATEGORIES else None
            market = markets.get((currency, own.market_tenor_months, as_of))
            fit = fit_deposits(history, market, as_of, side, own, category)
            unlimited = _fit_unlimited(accounts, market, as_of, side, own) if history is accounts else None
            fit, share = replace(fit, findings=fit.findings + old), 1.0
            if len(accounts):
                last = accounts.iloc[-1]
                share = min(last["volume"] / last["balance"], 1.0) if last["balance"] else 0.0
                if last["balance"] and not share:
                    others = () if history is accounts else fit.findings
                    fit = replace(fit, findings=(_too_small(settings, last["month"]), *others))
            latest = history.dropna(subset="balance").iloc[-1]
            source, balance = latest["source"], latest["balance"]
            yield as_of, Segment(name, side, currency, category, source, balance, share, fit, unlimited)


def _fit_unlimited(
    accounts: pd.DataFrame, market: pd.Series | None, as_of: dt.date, side: Side, settings: ModelSettings
) -> DepositFit:
    """All customers outside the group, in total. It is only compared with, so it needs no backtest."""
    history = accounts.assign(volume=accounts["balance"], rate=accounts["unlimited_rate"])
    plain = settings.model_copy(update={"per_account": False, "backtest_horizons": ()})
    return fit_deposits(history, market, as_of, side, plain)


def _too_small(settings: DepositSettings, month: pd.Timestamp) -> Finding:
    limit = f"the top {settings.top_customers} customers down to {100 * settings.top_share:g}%"
    return Finding("too_small", f"no balance limit brings {limit} in {month:%Y-%m}")


def _refuse_repeats(rows: pd.DataFrame) -> None:
    repeated = rows[rows.duplicated(["source", "month", *SEGMENT_KEYS])]
    if len(repeated):
        row = repeated.iloc[0]
        where = f"segment {row['segment']} of bank {row['bank_id']} in {row['month']:%Y-%m}"
        if row["source"] == "accounts":
            raise InputError(f"accounts, column category: {where} has several categories; give each its own segment")
        raise InputError(f"deposit_history, column currency: {where} has a row in {row['currency']} and one with none")
