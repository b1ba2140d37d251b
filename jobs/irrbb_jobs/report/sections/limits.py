"""The banks' own limits, on the first screen and in full, and the change in market value."""

from dataclasses import replace
from typing import Any

import pandas as pd

from irrbb_core.limits import AMOUNT, BREACH, NOT_COMPUTED, OK, SAME_LIMIT, STANDS_FOR_ALL, TIER1, WARNING, limit_name
from irrbb_core.rulebooks import PERCENTILES, SIX
from irrbb_jobs.report.blocks import EVERY_BANK, Cell, Grid, Section
from irrbb_jobs.report.facts import Facts
from irrbb_jobs.report.verdict import Card, Verdict
from irrbb_jobs.report.words import against, amount, count, label, level, listing, percent, title

_TABLE = "limit_usage"
_STATUS = {
    BREACH: Cell("Breach", "bad"),
    NOT_COMPUTED: Cell("Not computed", "doubt"),
    WARNING: Cell("Warning", "doubt"),
    OK: Cell("Met", "good"),
}
_WORDS = {BREACH: "breached", NOT_COMPUTED: "not computed", WARNING: "above the warning level", OK: "met"}
_ACCOUNTING = {"fair_value_pnl": "Through profit", "fair_value_oci": "Through other comprehensive income"}


def _limits(facts: Facts) -> pd.DataFrame:
    """Each limit once, the gravest first: under the page's rulebook, unless it stands worse under another."""
    rows = facts.snapshot.rows(_TABLE, facts.today)
    if rows.empty:
        return rows
    rows = rows.assign(
        is_other=rows["rulebook"] != facts.rules["name"],
        precedence=rows["status"].map(STANDS_FOR_ALL.index),
        gravity=rows["status"].map(list(_STATUS).index),
    )
    first = rows.sort_values(["precedence", "is_other", "rulebook"]).drop_duplicates(SAME_LIMIT)
    return first.sort_values(["gravity", "usage", "bank_id", "measure"], ascending=[True, False, True, True])


def _name(limit: Any) -> str:
    name = title(limit_name(limit.measure, limit.scenario, limit.year))
    return f"{name} ({limit.rulebook})" if limit.is_other else name


def _figures(facts: Facts, limit: Any) -> list[Cell | str]:
    """The loss and the limit."""
    tone = _STATUS[limit.status].tone if limit.status == BREACH else ""
    if limit.denominator == AMOUNT:
        return [Cell(amount(limit.value), tone), facts.money(limit.limit, facts.currency(limit.bank_id))]
    loss = "" if pd.isna(limit.value) else against(limit.value, limit.limit)
    return [Cell(loss, tone), f"{level(limit.limit)} of {'Tier 1' if limit.denominator == TIER1 else 'base income'}"]


def _counts(limits: pd.DataFrame) -> str:
    counts = limits["status"].value_counts()
    return listing([f"{counts[status]:,} {words}" for status, words in _WORDS.items() if status in counts], most=4)


def with_own_limits(facts: Facts, verdict: Verdict) -> Verdict:
    """Adds the breaches to the first screen, so that a bank within the supervisor's limits does not look all clear."""
    limits = _limits(facts)
    if limits.empty:
        return verdict
    breaches, unmet = limits[limits["status"] == BREACH], limits[limits["status"] != OK]
    tone = _STATUS[limits["status"].iloc[0]].tone
    detail = f"The rest: {_counts(rest)}." if len(rest := limits.drop(breaches.index)) else ""
    card = Card("Own limits breached", f"{len(breaches):,}", f"of {len(limits):,}", detail, tone)
    verdict = replace(verdict, cards=[*verdict.cards, card])
    if unmet.empty:
        return verdict
    rows = [
        [facts.name(row.bank_id), _name(row), *_figures(facts, row), _STATUS[row.status]] for row in unmet.itertuples()
    ]
    headers = ("Entity", "Limit on", ">Loss", ">Limit", "")
    grid = Grid(
        "Own limits that need attention", headers, rows, _TABLE, visible=max(4, min(len(breaches), 8)), wide=False
    )
    verdict = replace(verdict, blocks=[grid, *verdict.blocks], tone="doubt" if verdict.tone == "good" else verdict.tone)
    if breaches.empty:
        return verdict
    headline = f"{verdict.headline}; {count(len(breaches), 'own limit is', 'own limits are')} breached"
    return replace(
        verdict, headline=headline, tone="bad" if facts.subject in set(breaches["bank_id"]) else verdict.tone
    )


def limits(facts: Facts) -> Section | None:
    found = _limits(facts)
    if found.empty:
        return None
    rows = [
        [
            facts.name(row.bank_id),
            _name(row),
            *_figures(facts, row),
            percent(row.usage, 0),
            _STATUS[row.status],
            _remark(row),
        ]
        for row in found.itertuples()
    ]
    headers = ("Entity", "Limit on", ">Loss", ">Limit", ">Used", "Status", "Worst case, or what is missing")
    note = "A loss is positive. A limit that was not computed is not known to be met."
    grid = Grid("Every limit in force", headers, rows, _TABLE, note, most=EVERY_BANK)
    return Section("limits", "Own limits", f"Of {count(len(found), 'limit')}: {_counts(found)}.", [grid])


def _remark(limit: Any) -> str:
    if limit.status == NOT_COMPUTED:
        return str(limit.reason)
    worst = label(limit.worst_scenario) + (f", year {limit.worst_year:g}" if pd.notna(limit.worst_year) else "")
    return worst if pd.isna(limit.reason) else f"{worst}; {limit.reason}"


def market_value(facts: Facts) -> Section | None:
    rows = facts.subject_rows("market_value")
    if rows.empty:
        return None
    losses = -rows.pivot(index="scenario", columns="accounting", values="delta_value")
    losses = losses.loc[[name for name in dict.fromkeys((*SIX, *PERCENTILES, *losses.index)) if name in losses.index]]
    totals, currency = losses.sum(axis=1), facts.currency(facts.subject)
    worst = str(totals.idxmax())
    answer = "The positions at fair value lose in no scenario."
    if totals[worst] > 0:
        answer = f"The positions at fair value lose most in {label(worst)}: {facts.money(totals[worst], currency)}."
    grid = Grid(
        f"Loss (+) or gain (−), {facts.unit(currency)}",
        ("Scenario", *(f">{_ACCOUNTING[name]}" for name in losses), ">Both"),
        [[title(str(name)), *map(amount, own), amount(own.sum())] for name, own in losses.iterrows()],
        "market_value",
        "Flows inside the income horizon are left out, since income has their change. Currencies net in full.",
    )
    return Section("market-value", "Market value", answer, [grid])
