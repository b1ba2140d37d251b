"""The first screen: the verdict, the outliers and what changed."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from irrbb_jobs.report.blocks import EVERY_BANK, Cell, Grid, Tone, verdict_cell
from irrbb_jobs.report.facts import Facts
from irrbb_jobs.report.words import (
    MEASURES,
    NOUNS,
    against,
    count,
    day,
    label,
    level,
    listing,
    method_name,
    number,
    percent,
    points,
)

_MOVERS = 4
_NOISE = 5e-5  # half of the last digit of `points`


@dataclass(frozen=True)
class Card:
    """`usage` is the share of a limit that is used."""

    title: str
    figure: str
    unit: str
    detail: str
    tone: Tone = ""
    usage: float | None = None


@dataclass(frozen=True)
class Verdict:
    headline: str
    detail: str
    tone: Tone
    cards: list[Card]
    blocks: list[Grid]


def verdict(facts: Facts) -> Verdict:
    tests = facts.tests
    if tests.empty:
        detail = "The warehouse has no outlier test for this date, so this page says nothing about the limits."
        headline = "No outlier test" if facts.entity is None else f"{facts.subject_name} has no outlier test"
        return Verdict(headline, detail, "doubt", _var_cards(facts), [])
    own = tests[tests["bank_id"] == facts.subject].sort_values("measure")
    breaching = tests.loc[tests["is_outlier"], "bank_id"].nunique()
    tested = tests["bank_id"].nunique()
    others = breaching - int(own["is_outlier"].any())
    headline, details = _own_verdict(facts, own), []
    cards = [*(_test_card(facts, test) for test in own.itertuples()), *_var_cards(facts)]
    if facts.groups == [facts.subject] or facts.entity is not None or tested == 1:
        tone: Tone = "bad" if own["is_outlier"].any() else "doubt" if others or own.empty else "good"
        headline += f"; {count(others, 'other entity is an outlier', 'other entities are outliers')}" if others else ""
    else:
        tone = "bad" if breaching else "good"
        kind = "group" if facts.subject in facts.groups else "entity"
        details.append(f"{headline}. It is the worst {kind}, and the subject of this page.")
        verb = "is an outlier" if breaching == 1 else "are outliers"
        headline = f"{breaching or 'None'} of {tested:,} entities {verb}"
        cards = [replace(card, detail=f"{facts.subject_name}. {card.detail}") for card in cards]
    details += _qualifications(facts, own)
    if tested > 1:
        cards.append(_count_card(tests, breaching, tested))
    grids = [_outliers(facts) if tested > 1 else None, _movers(facts), _groups(facts)]
    return Verdict(headline, " ".join(details), tone, cards, [grid for grid in grids if grid])


def _own_verdict(facts: Facts, own: pd.DataFrame) -> str:
    def measures(rows: pd.DataFrame) -> str:
        return listing([MEASURES[measure].lower() for measure in rows["measure"]])

    if own.empty:
        return f"{facts.subject_name} has no outlier test"
    if own["is_outlier"].any():
        return f"{facts.subject_name} is an outlier on {measures(own[own['is_outlier']])}"
    return f"{facts.subject_name} is within {'both limits' if len(own) == 2 else f'the limit on {measures(own)}'}"


def _qualifications(facts: Facts, own: pd.DataFrame) -> list[str]:
    """What a reader of the headline alone would wrongly take for granted."""
    found = []
    if facts.rules.get("nii_threshold") and "nii" not in set(own["measure"]):
        found.append("The rulebook's income test has no result for it.")
    if "eve" not in set(own["measure"]):
        found.append("The test of economic value has no result for it.")
    if partial := facts.tests.loc[facts.tests["missing_scenarios"].notna(), "bank_id"].nunique():
        found.append(f"Scenarios went untested for {count(partial, 'entity', 'entities')}, for lack of curve history.")
    if untested := sorted(set(facts.banks.index) - set(facts.tests["bank_id"])):
        found.append(f"Not tested at this date: {listing([facts.name(bank) for bank in untested])}.")
    breaches = facts.all_tests[facts.all_tests["is_outlier"] & (facts.all_tests["rulebook"] != facts.rules["name"])]
    for rulebook, banks in breaches.groupby("rulebook")["bank_id"]:
        among = f", {facts.subject_name} included" if facts.subject in set(banks) else ""
        found.append(f"Under {rulebook}: {count(banks.nunique(), 'outlier')}{among}.")
    return found


def _change(facts: Facts, test: Any) -> float | None:
    before = facts.previous_tests.get((test.bank_id, test.measure))
    return None if before is None else test.risk_indicator - before.risk_indicator


def _test_card(facts: Facts, test: Any) -> Card:
    detail = f"{'Above the' if test.is_outlier else 'Within the'} {level(test.threshold)} limit"
    detail += f", worst in {label(test.worst_scenario)}."
    if (change := _change(facts, test)) is not None:
        moved = f"{'Up' if change > 0 else 'Down'} {number(100 * abs(change))} points"
        detail += (
            f" {'Unchanged' if abs(change) < _NOISE else moved} since {day(facts.previous['as_of'][test.bank_id])}."
        )
    figure, tone = against(test.risk_indicator, test.threshold), verdict_cell(test.is_outlier).tone
    return Card(f"Worst loss of {NOUNS[test.measure]}", figure, f"of {facts.capital}", detail, tone, test.usage)


def _var_cards(facts: Facts) -> list[Card]:
    risk = facts.subject_rows("risk")
    if risk.empty or (annual := risk[risk["horizon"] == "1Y"]).empty:
        return []
    annual = annual[annual["confidence"] == annual["confidence"].max()]
    top = next(annual.sort_values(["var", "method"], ascending=[False, True]).itertuples())
    method = method_name(top.method) + (f": the highest of {len(annual)} methods" if len(annual) > 1 else "")
    detail = f"{method}. Expected shortfall {percent(top.es / top.capital)}."
    base = getattr(top, "var_base_flows", None)
    if pd.notna(base) and percent(base / top.capital) != percent(top.risk_indicator):
        detail += f" Without options and changes in behaviour, the VaR is {percent(base / top.capital)}."
    title = f"{level(top.confidence)} value at risk, 1 year"
    return [Card(title, percent(top.risk_indicator), f"of {facts.capital}", detail)]


def _count_card(tests: pd.DataFrame, breaching: int, tested: int) -> Card:
    parts = [
        f"{flags.sum():,} on {MEASURES[measure].lower()}" for measure, flags in tests.groupby("measure")["is_outlier"]
    ]
    detail = f"{listing(parts)}. Groups count as entities."
    return Card("Outliers", f"{breaching:,}", f"of {tested:,} entities", detail, "bad" if breaching else "good")


def _test_rows(facts: Facts, tests: pd.DataFrame) -> list[list[Cell | str]]:
    return [
        [
            facts.name(test.bank_id),
            test.measure.upper(),
            label(test.worst_scenario),
            Cell(against(test.risk_indicator, test.threshold), "bad" if test.is_outlier else ""),
            level(test.threshold),
        ]
        for test in tests.itertuples()
    ]


_TEST_HEADERS = ("Entity", "Test", "Worst scenario", ">Loss", ">Limit")


def _outliers(facts: Facts) -> Grid:
    """The measures take turns, so that many breaches of one do not hide the worst of the other."""
    breaches = facts.tests[facts.tests["is_outlier"]]
    breaches = breaches.loc[breaches.groupby("measure").cumcount().sort_values(kind="stable").index]
    title, tests = ("Outliers", breaches) if len(breaches) else ("No outliers; nearest to a limit", facts.tests.head(4))
    title += f" · loss as % of {facts.capital}"
    return Grid(title, _TEST_HEADERS, _test_rows(facts, tests), "outlier_tests", visible=4, most=EVERY_BANK, wide=False)


def _groups(facts: Facts) -> Grid | None:
    if len(facts.groups) < 2:
        return None
    rows = _test_rows(facts, facts.tests[facts.tests["bank_id"].isin(facts.groups)])
    return Grid(f"Groups · loss as % of {facts.capital}", _TEST_HEADERS, rows, "outlier_tests", visible=6)


def _movers(facts: Facts) -> Grid | None:
    """Every test whose verdict turned, then the largest moves."""
    moves = []
    for test in facts.tests.itertuples():
        if before := facts.previous_tests.get((test.bank_id, test.measure)):
            change = test.risk_indicator - before.risk_indicator
            moves.append((test.is_outlier != before.is_outlier, change, test, before))
    if not moves:
        return None
    moves.sort(key=lambda move: (not move[0], not (move[0] and move[2].is_outlier), -abs(move[1])))
    turned = sum(move[0] for move in moves)
    rows: list[list[Cell | str]] = [
        [
            facts.name(test.bank_id),
            test.measure.upper(),
            against(before.risk_indicator, before.threshold),
            against(test.risk_indicator, test.threshold),
            points(change),
            _status(has_turned, test.is_outlier, change),
        ]
        for has_turned, change, test, before in moves[: max(_MOVERS, turned)]
    ]
    dates = {move[3].as_of for move in moves}
    since = day(min(dates)) if len(dates) == 1 else "each entity's previous date"
    headers = ("Entity", "Test", ">Then", ">Now", ">Points", "")
    return Grid(f"What changed most since {since}", headers, rows, "outlier_tests", visible=_MOVERS, wide=False)


def _status(has_turned: bool, is_outlier: bool, change: float) -> Cell:
    if has_turned:
        return Cell("New outlier", "bad") if is_outlier else Cell("Now within", "good")
    return Cell("Unchanged" if abs(change) < _NOISE else "More risk" if change > 0 else "Less risk")
