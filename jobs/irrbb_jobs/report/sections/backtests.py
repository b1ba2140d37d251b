"""The league table of capital methods, and the daily exceptions."""

from functools import partial
from math import dist

import pandas as pd

from irrbb_jobs.report.blocks import Block, Cell, Grid, Section, Tone
from irrbb_jobs.report.facts import Facts
from irrbb_jobs.report.words import count, day, label, level, method_name, number, p_value, percent

_LIGHTS: dict[str, Tone] = {"green": "good", "yellow": "doubt", "red": "bad"}
_VERDICTS = {
    "use": Cell("Use", "good"),
    "not_separated": Cell("Not shown to be worse"),
    "beaten": Cell("Beaten"),
    "too_many_misses": Cell("Too many misses", "muted"),
}


def backtests(facts: Facts) -> Section | None:
    league = facts.snapshot.rows("backtest_league", facts.in_rulebook, "basis = 'total'", "exposure = 'all'")
    daily = facts.subject_rows("daily_backtests")
    blocks: list[Block] = []
    words = []
    if len(league):
        league = with_usual_loss(league).sort_values(["rank", "method"])
        blocks.append(_league(facts, league))
        words.append(_advice(league))
    if len(daily):
        blocks.append(_exceptions(facts, daily.sort_values(["exceptions", "method"], ascending=[False, True])))
        green = int((daily["traffic_light"] == "green").sum())
        words.append(f"One-day methods in the green zone: {green} of {len(daily)}.")
    return Section("backtests", "Backtests", " ".join(words), blocks) if blocks else None


def with_usual_loss(rows: pd.DataFrame) -> pd.DataFrame:
    """Those of the loss function nearest to the one that squares an underestimate and not an overestimate."""
    if rows.empty:
        return rows
    alpha, beta = min(sorted(set(zip(rows["alpha"], rows["beta"], strict=True))), key=partial(dist, (2, 1)))
    return rows[(rows["alpha"] == alpha) & (rows["beta"] == beta)]


def _advice(league: pd.DataFrame) -> str:
    for best in league[league["verdict"] == "use"].itertuples():
        words = (
            f"If one measure must serve all these banks, the one to use is “{method_name(best.method)}”: the closest of"
            " those that rarely missed in any direction of exposure."
        )
        close = int((league["verdict"] == "not_separated").sum())
        return words + (f" The evidence does not separate it from {count(close, 'other')}." if close else "")
    return "No one measure serves all these banks: in some direction of exposure, each missed too often."


def _league(facts: Facts, league: pd.DataFrame) -> Grid:
    rows: list[list[Cell | str]] = [
        [
            Cell(method_name(row.method), "strong" if row.verdict == "use" else ""),
            _VERDICTS.get(row.verdict, label(row.verdict)),
            number(row.loss),
            percent(row.miss_share),
            percent(getattr(row, "worst_miss_share", None)),  # format 1 lacks it
            number(row.under_severity),
            number(row.over_severity),
            percent(row.use_share, 0),
        ]
        for row in sorted(league.itertuples(), key=lambda row: row.verdict == "too_many_misses")
    ]
    first = league.iloc[0]
    note = (
        f"{count(first['observations'], 'bank-date')} from {day(first['first_date'])} to {day(first['last_date'])}."
        " A miss is a following year's loss above the measure."
        f" A lower score is better (powers {first['alpha']:g} for an underestimate, {first['beta']:g} for an"
        f" overestimate). Errors are in points of {facts.capital}."
    )
    if facts.as_of and first["last_date"] >= facts.as_of:
        note += " The league uses outcomes that were not yet known at this page's date."
    headers = (
        "Method",
        "Verdict",
        ">Score",
        ">Misses",
        ">In the worst direction",
        ">Mean underestimate",
        ">Mean overestimate",
        ">Chosen in resamples",
    )
    return Grid("League table of one-year measures", headers, rows, "backtest_league", note, visible=10)


def _exceptions(facts: Facts, daily: pd.DataFrame) -> Grid:
    rows: list[list[Cell | str]] = [
        [
            method_name(row.method),
            Cell(row.traffic_light.capitalize(), _LIGHTS.get(row.traffic_light, "")),
            level(row.confidence),
            number(row.days, 0),
            number(row.exceptions, 0),
            number(row.days * (1 - row.confidence), 1),
            p_value(row.kupiec_p),
            p_value(row.independence_p),
        ]
        for row in daily.itertuples()
    ]
    headers = (
        "Method",
        "Basel zone",
        ">Confidence",
        ">Days",
        ">Exceptions",
        ">Expected",
        ">Kupiec p",
        ">Independence p",
    )
    note = "An exception is a day with a loss above the VaR. A small p says too many or too few, or that they cluster."
    return Grid(f"Exceptions to the one-day VaR of {facts.subject_name}", headers, rows, "daily_backtests", note)
