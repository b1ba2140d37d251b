"""The rows of the two tables, from consolidated ACCRUALS."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats, Ints
from irrbb_core.earnings.accruals import BALANCE, DOUBTS, EXISTING, INTEREST, NEW
from irrbb_core.earnings.ladder import BANDS, DEPOSIT_METHODS
from irrbb_core.earnings.settings import PLAN, RUN_OFF
from irrbb_core.earnings.sheets import funding_gap, funding_rates, on_sheet
from irrbb_jobs.engine.frames import Frames, gather
from irrbb_jobs.jobs.earnings.model import GIVEN_FLOWS, METHODS, PAY_OUTS, Model, read_accruals
from irrbb_jobs.jobs.earnings.tables import EARNINGS, EARNINGS_BY_PRODUCT
from irrbb_jobs.tables.common import WARNINGS

_BANK = ["bank_id", "as_of", "rulebook"]
_CELL = [*_BANK, "currency", "side", "product"]
_DOUBTS = {
    "no_spread": "contracts of {amount} have no spread, so they reset or renew at the risk-free rate and their margin"
    " drops out of earnings. Give them a `spread`",
    "no_floor": "retail deposits of {amount} have no floor, so their rate falls below zero in some month of earnings."
    " Give them a `floor` or nii.deposit_floors_pct",
    "floor_without_rate": "positions of {amount} have no rate, so no floor stops a fall in it in earnings. Give them a"
    " `rate`",
}
_NO_MATURITY = "Ladder rows and given cash flows run off when they reprice, which may be before they mature."
_NO_PREMIUM = "Options count at what they pay on each path, without their premiums."


@dataclass(frozen=True)
class _Cells:
    """A bank's products, in the order of their `keys` and in the reporting currency. Methods are sets of bits."""

    keys: pd.DataFrame
    opening: Floats
    amounts: Floats
    methods: Ints
    without_level: Ints


def earnings_rows(model: Model, rows: pd.DataFrame) -> Frames:
    """`rows` are of one date."""
    # A fixed order of addition gives the same sums to the last bit, however the rows arrive.
    rows = rows.sort_values([*_CELL, "amounts", "opening"])
    return gather(made for _, part in rows.groupby("rulebook") for made in _under_rulebook(model, part))


def _under_rulebook(model: Model, rows: pd.DataFrame) -> Iterator[Frames]:
    name, as_of = rows["rulebook"].iloc[0], rows["as_of"].iloc[0]
    paths = {currency: model.paths(name, currency, as_of) for currency in set(rows["currency"])}
    any_paths = next(iter(paths.values()))
    accruals, scenarios = read_accruals(rows, any_paths.shape), [each.name for each in any_paths.scenarios]
    fx = rows["currency"].map({currency: model.market.fx(currency, as_of) for currency in paths}).to_numpy()
    amounts, opening = accruals.amounts / fx[:, None, None, None, None], accruals.opening / fx
    methods = rows["method"].map({text: _bits(text.split(", ")) for text in set(rows["method"])}).to_numpy()
    without_level, is_plan = np.where(rows["has_level"], 0, methods), (rows["method"] == PLAN).to_numpy()

    for sheet in dict.fromkeys([*model.settings.balance_sheets, PLAN]):
        used = rows["bank_id"].isin(rows.loc[is_plan, "bank_id"]).to_numpy() if sheet == PLAN else ~is_plan
        if not used.any():
            continue
        starts = _starts(rows.loc[used, _CELL])
        cells = _Cells(
            rows.loc[used, _CELL].iloc[starts].assign(balance_sheet=sheet),
            np.add.reduceat(opening[used], starts),
            on_sheet(sheet, np.add.reduceat(amounts[used], starts)),
            np.bitwise_or.reduceat(methods[used], starts),
            np.bitwise_or.reduceat(without_level[used], starts),
        )
        yield _on_one_sheet(cells, scenarios, {code: funding_rates(own, sheet) for code, own in paths.items()})
    yield {WARNINGS: _warnings(model, rows, accruals.doubts / fx[:, None])}


def _on_one_sheet(cells: _Cells, scenarios: Sequence[str], rates: Mapping[str, Floats]) -> Frames:
    keys, is_asset = cells.keys, (cells.keys["side"] == "asset").to_numpy()
    sign, asset = np.where(is_asset, 1.0, -1.0)[:, None, None], is_asset[:, None, None]
    existing, new = sign * cells.amounts[:, INTEREST, EXISTING], sign * cells.amounts[:, INTEREST, NEW]
    balance, nii, unknown = cells.amounts[:, BALANCE].sum(axis=1), existing + new, cells.without_level > 0
    levels = {"nii": nii, "nii_existing": existing, "nii_new": new}
    levels = {name: np.where(unknown[:, None, None], np.nan, values) for name, values in levels.items()}
    balances = {"balance": balance, "balance_new": cells.amounts[:, BALANCE, NEW]}
    by_product = _by_month(
        keys.assign(method=_named(cells.methods)), scenarios, delta_nii=_delta(nii), **levels, **balances
    )

    books, opening = _starts(keys[[*_BANK, "currency"]]), cells.opening[:, None, None]
    gross = np.add.reduceat(np.abs(balance) + np.abs(opening), books)
    gap = funding_gap(np.add.reduceat(sign * (balance - opening), books), gross)
    cost = gap * np.array([rates[currency] for currency in keys["currency"].iloc[books]])
    gaps = _gap_rows(keys.iloc[books], scenarios, gap, cost, any(own.any() for own in rates.values()))

    banks, books_of_banks = _starts(keys[_BANK]), _starts(keys[_BANK].iloc[books])
    gap, cost = np.add.reduceat(gap, books_of_banks), np.add.reduceat(cost, books_of_banks)
    parts = {
        "income": np.where(asset, levels["nii"], 0),
        "expense": np.where(asset, 0, -levels["nii"]),
        "assets": balance * asset,
        "liabilities": balance * ~asset,
    }
    totals = {name: np.add.reduceat(values, banks) for name, values in (levels | parts).items()}
    totals |= {"nii": totals["nii"] - cost, "funding_gap": gap, "funding_cost": cost}
    deposit_methods = np.bitwise_or.reduceat(np.where(is_asset, 0, cells.methods), banks) & _bits(DEPOSIT_METHODS)
    reasons = [_reason(bits) for bits in np.bitwise_or.reduceat(cells.without_level, banks)]
    about = keys[[*_BANK, "balance_sheet"]].iloc[banks].assign(deposit_method=_named(deposit_methods), reason=reasons)
    about["caveats"] = list(map(_caveats, about["balance_sheet"], np.bitwise_or.reduceat(cells.methods, banks)))
    delta = _delta(np.add.reduceat(nii, banks) - cost)
    return {EARNINGS: _by_month(about, scenarios, delta_nii=delta, **totals), EARNINGS_BY_PRODUCT: [by_product, gaps]}


def _gap_rows(keys: pd.DataFrame, scenarios: Sequence[str], gap: Floats, cost: Floats, is_funded: bool) -> pd.DataFrame:
    opens = np.flatnonzero(gap.any(axis=(1, 2)))
    keys = keys.iloc[opens].assign(side="gap", product="funding gap", method="overnight" if is_funded else "ignored")
    nii, nothing = -cost[opens], np.zeros_like(gap[opens])
    by_age = {"nii_existing": nothing, "nii_new": nothing, "balance_new": nothing}
    return _by_month(keys, scenarios, nii=nii, delta_nii=_delta(nii), balance=gap[opens], **by_age)


def _delta(nii: Floats) -> Floats:
    return nii - nii[:, :1]


def _starts(keys: pd.DataFrame) -> Ints:
    """Where each run of equal rows begins."""
    cells = keys.to_numpy()
    return np.flatnonzero(np.append(True, (cells[1:] != cells[:-1]).any(axis=1)))


def _by_month(keys: pd.DataFrame, scenarios: Sequence[str], **values: Floats) -> pd.DataFrame:
    """Each of `values` is key × scenario × month. As categories, the texts are converted once and not in every row."""
    key, scenario, month = np.indices(values["nii"].shape).reshape(3, -1)
    columns = {name: pd.Categorical(keys[name])[key] for name in keys}
    columns |= {"scenario": pd.Categorical.from_codes(scenario, scenarios), "month": month + 1}
    return pd.DataFrame(columns | {name: array.ravel() for name, array in values.items()}, copy=False)


def _bits(methods: Sequence[str]) -> int:
    return sum(1 << METHODS.index(method) for method in methods)


def _named(sets: Ints) -> list[str | None]:
    names = {bits: ", ".join(name for at, name in enumerate(METHODS) if bits >> at & 1) for bits in set(sets.tolist())}
    return [names[bits] or None for bits in sets.tolist()]


def _reason(methods: int) -> str | None:
    given = _bits([GIVEN_FLOWS])
    kinds = [words for words, bits in (("some ladder rows", ~given), ("given cash flows", given)) if methods & bits]
    return f"{' and '.join(kinds)} have no rate" if kinds else None


def _caveats(sheet: str, methods: int) -> str | None:
    applies = {_NO_MATURITY: [BANDS, GIVEN_FLOWS] if sheet == RUN_OFF else [], _NO_PREMIUM: [PAY_OUTS]}
    return " ".join(text for text, kinds in applies.items() if methods & _bits(kinds)) or None


def _warnings(model: Model, rows: pd.DataFrame, doubts: Floats) -> pd.DataFrame:
    banks, found = _starts(rows[_BANK]), []
    amounts = np.add.reduceat(doubts, banks)
    for bank, doubt in np.argwhere(amounts > 0):
        bank_id, as_of, rulebook = rows[_BANK].iloc[banks[bank]]
        amount = f"{model.market.reporting_currency} {amounts[bank, doubt]:,.2f}".removesuffix(".00")
        found.append((bank_id, as_of, f"{rulebook}: {_DOUBTS[DOUBTS[doubt]].format(amount=amount)}"))
    return pd.DataFrame(found, columns=WARNINGS.names)
