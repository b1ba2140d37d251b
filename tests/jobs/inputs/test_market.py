"""Curves and exchange rates as the jobs get them. Expected values are worked out by hand."""

from datetime import date

import pytest

from irrbb_core.errors import InputError
from irrbb_jobs.inputs.market import read_market
from irrbb_jobs.jobs.catalogue import make_config


def market(folder, curve="date,1Y,10Y\n2024-12-31,2,3\n", fx=None, **settings):
    (folder / "curve.csv").write_text(curve)
    (folder / "fx.csv").write_text(fx or "")
    inputs = {"curves": {"EUR": "curve.csv"}, "fx": fx and {"path": "fx.csv", **settings}}
    return read_market(make_config({"inputs": inputs, "reporting_currency": "GBP"}, folder), None)


def test_rates_for_another_base_are_crossed_day_by_day(tmp_path, caplog):
    rates = "Date,USD,GBP,\n2024-12-31,9,N/A,\n2024-12-30,1.05,0.84,\n"
    with pytest.raises(InputError, match="set base_currency"):
        market(tmp_path, fx=rates)
    found = market(tmp_path, fx=rates, base_currency="EUR")
    assert [found.fx(name, date(2024, 12, 31)) for name in ("USD", "EUR", "GBP")] == pytest.approx([1.25, 1 / 0.84, 1])
    assert "no GBP rate on 1 day (2024-12-31)" in caplog.text
    with pytest.raises(InputError, match="needs rates of the reporting currency"):
        market(tmp_path, fx="Date,USD\n2024-12-31,1.05\n", base_currency="EUR")


def test_what_a_curve_lacks_is_said(tmp_path, caplog):
    curve = "date,1M,2M,1Y,10Y\n2024-12-20,,,,4\n2024-12-23,,,3,4\n2024-12-24,,,3,4\n2024-12-27,1,1,3.01,4\n"
    history = market(tmp_path, curve).curves["EUR"]
    assert "lacks its short or long end on 1 day (2024-12-20), which are left out" in caplog.text
    assert "lacks 1M to 2M on 2 days from 2024-12-23 to 2024-12-24" in caplog.text
    assert history.changes([1 / 12], [1], [2]).item() == pytest.approx(0.0001)


def test_a_curve_whose_ends_never_meet(tmp_path):
    with pytest.raises(InputError, match="on no one day"):
        market(tmp_path, "date,1M,10Y\n2024-12-30,1,\n2024-12-31,,4\n")


def test_freds_series_are_bootstrapped(tmp_path):
    curve = market(tmp_path, "DATE,DGS1,DGS10\n2024-12-31,4,4\n").curves["EUR"].at("2024-12-31")
    assert curve.discount(5) == pytest.approx(1.02**-10)
