"""Synthetic files in the layouts of publishers read with no mapping. Expected values are the files' own."""

from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from irrbb_core.errors import InputError
from irrbb_jobs.inputs.readers import CurveSource, Source, read_frame
from irrbb_jobs.inputs.readers.curves import read_quotes
from irrbb_jobs.jobs.equity.inputs import PRICES
from tests.jobs.inputs.readers.samples import save

H15 = """"Series Description","1-month","10-year","10-year, inflation-indexed","Federal funds"
"Unit:","Percent:_Per_Year","Percent:_Per_Year","Percent:_Per_Year","Percent:_Per_Year"
"Multiplier:","1","1","1","1"
"Currency:","NA","NA","NA","NA"
"Unique Identifier: ","H15/H15/RIFLGFCM01_N.B","H15/H15/RIFLGFCY10_N.B",\
"H15/H15/RIFLGFCY10_XII_N.B","H15/H15/RIFSPFF_N.B"
"Time Period","RIFLGFCM01_N.B","RIFLGFCY10_N.B","RIFLGFCY10_XII_N.B","RIFSPFF_N.B"
2024-12-25,ND,ND,ND,NC
2024-12-31,4.4,4.6,2.2,4.3
"""
H15_BY_ROWS = """"Series Description","Unit:","Multiplier:","Currency:","Unique Identifier:","Series Name:",\
2024-12-25,2024-12-31
"1-month","Percent:_Per_Year","1","NA","H15/H15/RIFLGFCM01_N.B","RIFLGFCM01_N.B",ND,4.4
"10-year","Percent:_Per_Year","1","NA","H15/H15/RIFLGFCY10_N.B","RIFLGFCY10_N.B",ND,4.6
"""
GSW = """"Note: a staff research product."

Series,Compounding Convention,Mnemonic(s)
Zero-coupon yield,Continuously Compounded,SVENYXX
Parameters,N/A,BETA0 to TAU2

Date,BETA0,BETA1,BETA2,BETA3,SVEN1F01,SVENF01,SVENPY02,SVENY02,SVENY20,SVENY30,TAU1,TAU2
1979-07-03,8,-1,2,0,9,9,8.1,7.8964,8.1,NA,2,-999.99
1979-07-04,NA,NA,NA,NA,NA,NA,NA,NA,NA,NA,NA,NA
2024-12-31,3,-1,2,4,9,9,4.1,3.9533,3.5,3.3,2,2
"""


def quotes(folder, text, name="input.csv", **settings):
    return read_quotes(CurveSource(path=save(folder, text, name).path, **settings))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return str(path)


def percent(curve):
    return {str(day.date()): (100 * row.dropna()).round(9).to_dict() for day, row in curve.iterrows()}


@pytest.mark.parametrize(
    "text",
    [
        "observation_date,DGS1MO,DGS10\n2024-12-25,,\n2024-12-31,4.4,4.6\n",
        "DATE,DGS10,DFII10,DTB3,DGS1MO\n2024-12-25,.,.,.,.\n2024-12-31,4.6,2.2,4.2,4.4\n",
        H15,
        H15_BY_ROWS,
        H15.replace("_N.B", "_N.M").replace("2024-12-25", "2024-11").replace("2024-12-31", "2024-12"),
    ],
)
def test_treasury_series_are_par_yields(tmp_path, text):
    curve, source = quotes(tmp_path, text)
    assert (percent(curve), source.kind) == ({"2024-12-31": {1 / 12: 4.4, 10: 4.6}}, "par")
    with pytest.raises(InputError, match="set kind: par"):
        quotes(tmp_path, text, kind="zero")


def test_a_saved_source_leaves_the_kind_to_the_publisher(tmp_path):
    source = CurveSource(path=save(tmp_path, H15).path)
    assert read_quotes(CurveSource.model_validate_json(source.model_dump_json()))[1].kind == "par"


def test_par_yields_are_not_mixed_with_zero_rates(tmp_path):
    save(tmp_path, "observation_date,DGS10\n2024-12-31,4.6\n", "DGS10.csv")
    save(tmp_path, "date,1Y\n2024-12-31,4\n", "own.csv")
    with pytest.raises(InputError, match="differ in their kind"):
        read_quotes(CurveSource(path=str(tmp_path)))
    assert read_quotes(CurveSource(path=str(tmp_path), kind="par"))[0].shape == (1, 2)


def test_the_feds_fitted_curve(tmp_path, caplog):
    curve, _ = quotes(tmp_path, GSW)
    # By hand at a tenor equal to the taus, where the slope loading is 1 − 1/e and each hump is 1 − 2/e.
    slope, hump = 1 - 1 / np.e, 1 - 2 / np.e
    assert list(100 * curve[2.0]) == pytest.approx([8 - slope + 2 * hump, 3 - slope + 6 * hump])
    assert [row.last_valid_index() for _, row in curve.iterrows()] == [20, 30]
    assert not caplog.messages
    assert list(quotes(tmp_path, GSW, kind="par")[0][2.0]) == pytest.approx([0.081, 0.041])
    assert quotes(tmp_path, GSW, columns={"SVEN*": None})[0].shape == (2, 77)


def test_the_bank_of_englands_workbook(tmp_path, caplog):
    def sheet(title, *above, tenors):
        rows = [[datetime(2024, 12, 25)], [datetime(2024, 12, 31), 4.5, 4.25]]
        return [[None, title], [], *above, ["years:", *tenors], ["#VALUE!"], *rows]

    sheets = {
        "info": [["Notes"]],
        "2. fwd curve": sheet("UK instantaneous nominal forward curve", ["Maturity"], tenors=[0.5, 1]),
        "3. spot, short end": sheet("UK nominal spot curve", ["months:", 1, 2], tenors=[0.08333333, 0.16666666]),
        "4. nominal spot curve": sheet("UK nominal spot curve", ["Maturity"], tenors=[0.5, 1]),
    }
    path = workbook(tmp_path / "glc.xlsx", **sheets)
    for name, tenors in [("3. spot, short end", (1 / 12, 2 / 12)), ("4.*", (0.5, 1))]:
        curve, _ = read_quotes(CurveSource(path=path, sheet=name))
        assert percent(curve) == {"2024-12-31": dict(zip(tenors, (4.5, 4.25), strict=True))}
    assert not caplog.messages
    for name, expected in [(None, "set sheet"), (2, "holds forward rates")]:
        with pytest.raises(InputError, match=expected):
            read_quotes(CurveSource(path=path, sheet=name))


def test_eiopas_months_make_one_history(tmp_path, caplog):
    for day, rate in (("30_11_2024", 0.023), ("31_12_2024", 0.022)):
        codes = [f"{area}_{day}_SWP_LLP_20" for area in ("EUR", "NO")]
        parameters = [[None, "Coupon_freq", 1, 1], [None, "UFR", 3.3, 3.3], [None, "VA"]]
        rates = [[None, tenor, rate, 0.04] for tenor in (1, 100, 150)]
        workbook(
            tmp_path / f"{day}.xlsx",
            spot=[[], [None, "Main menu", "Euro", "Norway"], [None, None, *codes], *parameters, *rates],
        )
    with pytest.raises(InputError, match="header has Main menu, Euro, Norway"):
        read_quotes(CurveSource(path=str(tmp_path)))
    curve, source = read_quotes(CurveSource(path=str(tmp_path), columns={"Euro": "rate"}))
    assert percent(curve) == {"2024-11-30": {1: 2.3, 100: 2.3}, "2024-12-31": {1: 2.2, 100: 2.2}}
    assert source.compounding == "annual"
    assert "left out the over 100 years series" in caplog.text


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("Tenor,31/12/2024\nO/N,\n1Y,2.4\n10Y,2.7\n", {}),
        ("EUR swaps\n,2024-12-31\n1Y,2.4\n10Y,2.7\n", {}),
        (
            "Years,EUR,GBP\n1,2.4,4\n10,2.7,4\n",
            {"columns": {"Years": "tenor", "EUR": "rate"}, "tenor_unit": "years", "constants": {"date": "2024-12-31"}},
        ),
        ("date,Ccy,1Y,10Y\n2024-12-31,GBP,4,4\n2024-12-31,EUR,2.4,2.7\n", {"where": {"currency": "EUR"}}),
    ],
)
def test_tenors_down_the_rows_and_several_curves_a_file(tmp_path, text, settings):
    assert percent(quotes(tmp_path, text, **settings)[0]) == {"2024-12-31": {1: 2.4, 10: 2.7}}


def test_two_currencies_are_never_one_curve(tmp_path):
    with pytest.raises(InputError, match=r"column currency: holds the curves of EUR, GBP.*where"):
        quotes(tmp_path, "date,currency,1Y\n2024-12-30,GBP,4\n2024-12-31,EUR,2.4\n")


def test_a_file_named_after_its_tenor(tmp_path):
    curve, _ = quotes(tmp_path, "date,value\n2024-12-31,2.7\n", "10Y.csv", series="file_name")
    assert percent(curve) == {"2024-12-31": {10: 2.7}}


def downloaded(fields, by_ticker=False, names=("Price", "Ticker")):
    """As pandas writes the frame that yfinance gives."""
    prices = {"Adj Close": 40, "Close": 80 if "Adj Close" in fields else 40, "Open": 79, "Volume": 900}
    frame = pd.DataFrame(
        {(field, "BNP.PA"): [prices[field]] for field in fields}, pd.Index(["2024-12-30"], name="Date")
    )
    frame.columns.names = names
    return (frame.swaplevel(axis=1) if by_ticker else frame).to_csv()


@pytest.mark.parametrize(
    "text",
    [
        "Date,Open,High,Low,Close,Adj Close,Volume\n2024-12-30,79,81,78,80,40,900\n",
        "Date,Open,High,Low,Close,Volume,Dividends,Stock Splits\n2024-12-30 00:00:00+01:00,39,41,38,40,900,0,0\n",
        "Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie,Wolumen\n2024-12-30,39,41,38,40,900\n",
        "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>\nBNP.PA,D,20241230,000000,39,41,38,40,900\n",
        "Date,Ticker,Close,Adj Close\n2024-12-30,BNP.PA,80,40\n",
        "Date,BNP.PA.Open,BNP.PA.Close,BNP.PA.Adjusted\n2024-12-30,79,80,40\n",
        "Date,Close_BNP.PA,Volume_BNP.PA\n2024-12-30,40,900\n",
        downloaded(["Close"]),
        downloaded(["Close", "Volume"]).replace("\n", "\r\r\n"),
        downloaded(["Close", "Open", "Volume"]),
        downloaded(["Adj Close", "Close", "Volume"]),
        downloaded(["Adj Close", "Close", "Volume"], names=(None, None)),
        downloaded(["Open", "Close", "Adj Close"], by_ticker=True),
    ],
)
def test_price_downloads_give_the_adjusted_close(tmp_path, caplog, text):
    rows = read_frame(save(tmp_path, text, "BNP.PA.csv"), PRICES.spec)
    assert rows[["date", "bank_id", "close"]].values.tolist() == [[pd.Timestamp("2024-12-30"), "BNP.PA", 40]]
    assert not caplog.messages


def test_a_files_name_can_be_translated_and_the_plain_close_asked_for(tmp_path, caplog):
    path = save(tmp_path, "Date,Close,Adj Close\n2024-12-30,80,40\n", "^SX5E.csv").path
    rows = read_frame(
        Source(path=path, values={"bank_id": {"^SX5E": "market"}}, columns={"Close": "close"}), PRICES.spec
    )
    assert (rows.bank_id[0], rows.close[0]) == ("market", 80)
    assert "'Adj Close' is passed over" in caplog.text


def test_a_bank_may_be_called_close(tmp_path):
    rows = read_frame(save(tmp_path, "date,Close Brothers,market\n2024-12-30,4,400\n"), PRICES.spec)
    assert list(rows.bank_id) == ["Close Brothers", "market"]
