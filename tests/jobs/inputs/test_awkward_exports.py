"""The awkward exports beside the real data, read in place. Expected values are those of each EXPECT.txt."""

from datetime import date

import pandas as pd
import pytest

from irrbb_core.errors import InputError
from irrbb_jobs.inputs.readers import read_curve
from irrbb_jobs.inputs.reading import InputReader
from irrbb_jobs.inputs.run_setup import load_setup
from irrbb_jobs.jobs.catalogue import load_config
from irrbb_jobs.jobs.contracts.input import CONTRACTS
from irrbb_jobs.jobs.equity.inputs import PRICES
from irrbb_jobs.jobs.positions.ladder import LADDER
from tests.shared_data import real_data

DAY = "2024-12-31"


def config(case, *overrides):
    return load_config(real_data(f"../cases/{case}/irrbb.yml"), [f"inputs.{one}" for one in overrides])


def rows(item, case, *overrides):
    return InputReader(load_setup(config(case, *overrides))).frame(item)


@pytest.mark.parametrize(
    ("case", "overrides", "day", "percent"),
    [
        ("boe_row_under_header", [], "2024-12-30", {0.5: 4.11, 1: 4.02, 1.5: 3.97}),
        ("xlsx_fractional_tenor_header", [], DAY, {0.25: 4.31, 0.5: 4.22, 0.75: 4.15}),
        ("compressed_says_encoding", [], DAY, {1: 2.44}),
        ("curve_many_currencies", ["curves.EUR.where={CURRENCY: EUR}"], DAY, {1: 2.44, 10: 2.75}),
        ("eiopa_tenors_down_rows", [], DAY, {1: 2.21, 2: 2.12}),
        ("eiopa_tenors_down_rows", [f"curves.EUR.constants.date={DAY}"], DAY, {1: 2.21, 2: 2.12}),
        ("fred_hint_misleads", [], DAY, {2: 4.21, 10: 4.52}),
        ("gsw_svensson", [], "1975-01-02", {1: 6.2131}),
        ("gsw_svensson", ["curves.EUR.columns={}", "curves.EUR.missing=[-999.99]"], "1975-01-02", {1: 6.2131}),
        ("two_digit_year_curve", [], "1967-03-01", {1: 4.8}),
    ],
)
def test_curves(case, overrides, day, percent):
    curve = read_curve(config(case, *overrides).inputs.curves["EUR"])
    assert (100 * curve.loc[day, list(percent)]).to_dict() == pytest.approx(percent, abs=5e-5)


@pytest.mark.parametrize(
    ("case", "overrides"),
    [
        ("adj_close_ignored", []),
        ("yfinance_three_header_rows", []),
        ("prices_file_per_ticker", []),
        ("prices_file_per_ticker", ["prices.series=file_name"]),
    ],
)
def test_prices(case, overrides):
    closes = rows(PRICES, case, *overrides).groupby("bank_id")["close"].apply(list)
    assert closes.to_dict() == {"BANK": [40.0, 40.4], "market": [410, 412]}


def test_midnights_in_frankfurt():
    days = rows(PRICES, "csv_utc_timestamps", "prices.time_zone=Europe/Berlin")["date"].dt.day
    assert sorted(set(days)) == [4, 5, 8]


def test_contracts():
    constants = f"contracts.constants={{bank_id: A, as_of: {DAY}, side: asset}}"
    codes = "contracts.values={repayment_type: {french: annuity}, repayment_frequency: {1: 1M}}"
    (loan,) = rows(CONTRACTS, "loan_tape_no_constants", constants, codes).itertuples()
    assert (loan.bank_id, loan.side, loan.repayment_type, loan.repayment_frequency) == ("A", "asset", "annuity", 1 / 12)
    both = rows(CONTRACTS, "open_date_9999", "contracts.missing=[9999-12-31]")
    assert (list(both.end_date.isna()), both.next_repricing_date.isna().all()) == ([True, False], True)
    assert rows(CONTRACTS, "xlsx_1904_day_number").end_date[0] == pd.Timestamp("2030-12-31")


def test_the_market():
    market = load_setup(config("ecb_fx_other_home", "fx.base_currency=EUR")).market
    assert [market.fx(name, date(2024, 12, 31)) for name in ("USD", "EUR")] == pytest.approx([1.25, 1.190476])
    history = load_setup(config("tenor_starts_late")).market.curves["EUR"]
    assert list(history.dates.astype(str)) == ["2024-12-30", DAY]


@pytest.mark.parametrize(
    ("case", "item", "setting"),
    [
        ("csv_utc_timestamps", PRICES, "time_zone"),
        ("curve_many_currencies", LADDER, "where: {currency"),
        ("ecb_fx_other_home", LADDER, "base_currency"),
        ("loan_tape_no_constants", CONTRACTS, "constants"),
        ("negative_liabilities", LADDER, "liabilities: negative"),
        ("open_date_9999", CONTRACTS, "missing"),
    ],
)
def test_a_refusal_names_the_setting_that_works(case, item, setting):
    with pytest.raises(InputError, match=rf"(?s){setting}.*irrbb inspect"):
        rows(item, case)
