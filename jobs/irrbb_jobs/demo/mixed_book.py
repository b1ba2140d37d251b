"""The synthetic book of a retail and commercial bank. Rates are in percent, and every figure is invented.

Each product is a row of contracts of evenly spread ages. One that matures is followed by its like, priced on the curve
of that day, so the book ages as a real one does.
"""

import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from irrbb_core.contracts.dates import add_months

Terms = dict[str, Any]
_SIGHT_PASS_THROUGH = 0.25
_CALL_PREMIUM = 0.3


def _later(day: dt.date, months: int) -> dt.date:
    return pd.Timestamp(add_months(np.array([day], "M8[D]"), months)[0]).date()


@dataclass(frozen=True)
class Deal:
    """The `number`-th contract of a product, as it stands at `as_of`."""

    curve: pd.DataFrame
    as_of: dt.date
    number: int
    start: dt.date
    months: int

    def risk_free(self, day: dt.date, months: float) -> float:
        row = max(self.curve.index.searchsorted(pd.Timestamp(day), "right") - 1, 0)
        return float(np.interp(months / 12, self.curve.columns.to_numpy(dtype=float), self.curve.to_numpy()[row]))

    def paying(self, repayment_type: str, frequency: str) -> Terms:
        dates = {"start_date": self.start, "end_date": _later(self.start, self.months)}
        return dates | {"repayment_type": repayment_type, "repayment_frequency": frequency}

    def fixed(self, spread: float, lowest: float = 0.0) -> Terms:
        rate = max(self.risk_free(self.start, min(self.months, 120)) + spread, lowest)
        return {"rate_type": "fixed", "rate": rate, "spread": spread, "day_count": "30/360"}

    def floating(self, spread: float, months: int) -> Terms:
        age = (self.as_of.year - self.start.year) * 12 + self.as_of.month - self.start.month
        rate = self.risk_free(_later(self.start, age - age % months), months) + spread
        terms = {"rate_type": "floating", "rate": rate, "spread": spread, "day_count": "ACT/360"}
        return terms | {"reset_frequency": f"{months}M"}

    def overnight(self, spread: float) -> Terms:
        return {"rate_type": "floating", "rate": self.risk_free(self.as_of, 0) + spread, "spread": spread}


def _fixed_mortgage(deal: Deal) -> Terms:
    terms = deal.paying("annuity", "1M") | deal.fixed(1.4)
    if deal.number % 8 == 3:
        return terms | {"repayment_frequency": "2W", "first_payment_date": deal.start + dt.timedelta(weeks=3)}
    return terms | ({"interest_only_until": _later(deal.start, 60)} if deal.number % 4 == 1 else {})


def _variable_mortgage(deal: Deal) -> Terms:
    terms = deal.paying("annuity", "1M") | deal.floating(1.2, 6 if deal.number % 2 else 12)
    cap = deal.risk_free(deal.start, 120) + 4 if deal.number % 3 == 0 else np.nan
    return terms | {"rate": np.fmin(max(terms["rate"], 1.2), cap), "floor": 1.2, "cap": cap}


def _mortgage_offer(deal: Deal) -> Terms:
    offer = Deal(deal.curve, deal.as_of, deal.number, deal.as_of + dt.timedelta(45 * (1 + deal.number)), deal.months)
    return offer.paying("annuity", "1M") | offer.fixed(1.4) | {"drawdown_rate": 70.0, "off_balance": True}


def _business_loan(deal: Deal) -> Terms:
    if deal.number % 3 == 0:
        return deal.paying("annuity", "3M") | deal.fixed(2.2) | {"balloon": 0.5, "prepayment_rate": 3.0}
    return deal.paying("linear", "6M") | deal.floating(2.0, 3) | {"interest_frequency": "3M"}


def _bad_loan(deal: Deal) -> Terms:
    return {"rate": 0.0, "provision": 0.55, "recovery_date": _later(deal.as_of, 18 * (1 + deal.number))}


def _government_bond(deal: Deal) -> Terms:
    accounting = "fair_value_oci" if deal.number % 2 else "amortised_cost"
    return deal.paying("bullet", "1Y") | deal.fixed(0.4) | {"day_count": "ACT/ACT-ICMA", "accounting": accounting}


def _sight_deposit(category: str) -> Callable[[Deal], Terms]:
    def terms(deal: Deal) -> Terms:
        return {"category": category, "rate": max(_SIGHT_PASS_THROUGH * deal.risk_free(deal.as_of, 0), 0)}

    return terms


def _term_deposit(deal: Deal) -> Terms:
    return deal.paying("bullet", "1Y") | deal.fixed(-0.3) | {"redemption_rate": 5.0}


def _issued_bond(deal: Deal) -> Terms:
    return deal.paying("bullet", "1Y") | deal.fixed(0.7) if deal.number % 2 else _floating_leg(deal, 0.7, 3)


def _callable_bond(deal: Deal) -> Terms:
    """For ten years, with a first call after five. The bank replaces it well before then."""
    issue = Deal(deal.curve, deal.as_of, deal.number, deal.start, 120)
    fixed = issue.fixed(1.2)
    call = {"rate": fixed["rate"] + _CALL_PREMIUM, "first_call_date": _later(deal.start, 60)}
    return issue.paying("bullet", "1Y") | fixed | call


def _floating_leg(deal: Deal, spread: float = 0.0, months: int = 6) -> Terms:
    return deal.paying("bullet", f"{months}M") | deal.floating(spread, months)


def _fixed_leg(deal: Deal) -> Terms:
    return deal.paying("bullet", "1Y") | deal.fixed(0.0, lowest=-1.0)


@dataclass(frozen=True)
class Product:
    """`percent` is of the bank's assets or liabilities. `terms` gives a balloon or provision as a share."""

    name: str
    sector: str
    side: str
    percent: float
    contracts: int
    months: int
    terms: Callable[[Deal], Terms]


LEASES_PERCENT = 2.0
PREPAYMENT_TABLES = {"Fixed-rate mortgages": {"incentive_bp": [-200, 0, 100, 300], "rate_pct": [3, 5, 8, 14]}}
_PRODUCTS = (
    Product("Fixed-rate mortgages", "households", "asset", 18, 24, 300, _fixed_mortgage),
    Product("Variable-rate mortgages", "households", "asset", 21, 12, 240, _variable_mortgage),
    Product("Mortgage offers", "households", "asset", 1, 2, 300, _mortgage_offer),
    Product("Business loans", "companies", "asset", 28, 18, 84, _business_loan),
    Product("Overdrafts and cards", "companies", "asset", 4, 1, 1, lambda deal: deal.overnight(3.5)),
    Product("Overdrafts and cards", "households", "asset", 2, 1, 1, lambda deal: deal.overnight(9.0)),
    Product("Non-performing loans", "companies", "asset", 3, 3, 1, _bad_loan),
    Product("Government bonds", "government", "asset", 15, 10, 84, _government_bond),
    Product("Central bank reserves", "central bank", "asset", 9, 1, 1, lambda deal: deal.overnight(0.0)),
    Product("Sight deposits", "households", "liability", 34, 1, 1, _sight_deposit("nmd_retail_transactional")),
    Product("Sight deposits", "households", "liability", 14, 1, 1, _sight_deposit("nmd_retail_other")),
    Product("Sight deposits", "companies", "liability", 11, 1, 1, _sight_deposit("nmd_wholesale")),
    Product("Term deposits", "households", "liability", 23, 12, 24, _term_deposit),
    Product("Bonds issued", "financial", "liability", 16, 8, 60, _issued_bond),
    Product("Callable bonds issued", "financial", "liability", 2, 1, 36, _callable_bond),
)
# The swaps pay a fixed rate, against the fixed-rate mortgages. Both legs are a share of the assets.
_SWAP_LEGS = (
    Product("Swaps", "financial", "liability", 16, 8, 144, _fixed_leg),
    Product("Swaps", "financial", "asset", 16, 8, 144, _floating_leg),
)


def contracts_at(curve: pd.DataFrame, as_of: dt.date, totals: dict[str, float]) -> Iterator[Terms]:
    """`totals` are the assets and the liabilities to share out."""
    for line, product in enumerate(_PRODUCTS):
        for number, terms in enumerate(_deals(product, curve, as_of, totals[product.side])):
            yield {"contract_id": f"C{line:02d}{number:02d}", **terms}
    for leg in _SWAP_LEGS:
        for number, terms in enumerate(_deals(leg, curve, as_of, totals["asset"])):
            yield {"contract_id": f"S{number:02d}", **terms, "off_balance": True, "accounting": "fair_value_pnl"}


def _deals(product: Product, curve: pd.DataFrame, as_of: dt.date, total: float) -> Iterator[Terms]:
    this_month = as_of.year * 12 + as_of.month - 1
    numbers = np.arange(product.contracts)
    ages = (this_month + numbers * product.months // product.contracts + numbers % 5) % product.months
    starts = [dt.date((this_month - age) // 12, (this_month - age) % 12 + 1, 15) for age in ages]
    deals = [product.terms(Deal(curve, as_of, at, start, product.months)) for at, start in enumerate(starts)]
    # An older loan has repaid more.
    amortises = np.array([terms.get("repayment_type") in ("annuity", "linear") for terms in deals])
    weights = 1 - amortises * ages / product.months
    for terms, balance in zip(deals, total * product.percent / 100 * weights / weights.sum(), strict=True):
        amounts = {name: terms[name] * balance for name in ("balloon", "provision") if name in terms}
        labels = {"side": product.side, "product": product.name, "sector": product.sector, "off_balance": False}
        yield labels | {"balance": balance} | terms | amounts


def leases_at(curve: pd.DataFrame, as_of: dt.date, assets: float) -> Iterator[Terms]:
    """Farm leases that pay after each harvest, on dates that no terms could give."""
    rate = Deal(curve, as_of, 0, as_of, 0).risk_free(as_of, 36) + 2.5
    dates = [dt.date(as_of.year + years, month, 20) for years in range(1, 5) for month in (7, 9, 10)]
    balance, since = assets * LEASES_PERCENT / 100, as_of
    labels = {"contract_id": "L01", "side": "asset", "product": "Farm leases", "sector": "companies"}
    for made, date in enumerate(dates):
        interest = balance * (1 - made / len(dates)) * rate / 100 * (date - since).days / 365
        yield labels | {"date": date, "principal": balance / len(dates), "interest": interest}
        since = date


def options_at(curve: pd.DataFrame, as_of: dt.date, assets: float) -> Iterator[Terms]:
    """A cap against those in the variable-rate mortgages, a swaption against prepayments, and a customer's floor."""
    traded = dt.date(as_of.year, 6, 15)
    level = Deal(curve, as_of, 0, traded, 0).risk_free(traded, 60)
    for number, (position, kind, percent, strike, start, months, frequency) in enumerate(
        [
            ("bought", "cap", 3, level + 2, traded, 84, "6M"),
            ("bought", "receiver_swaption", 2, level, _later(traded, 24), 96, "1Y"),
            ("sold", "floor", 1, level - 1, traded, 36, "6M"),
        ]
    ):
        deal = {"contract_id": f"O{number:02d}", "position": position, "type": kind, "notional": assets * percent / 100}
        dates = {"start_date": start, "end_date": _later(start, months), "frequency": frequency}
        yield deal | {"strike": strike} | dates | {"product": "Options", "accounting": "fair_value_pnl"}
