"""What would break a bank, and what would fix it."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from irrbb_jobs.report import charts
from irrbb_jobs.report.blocks import Block, Cell, Grid, Section
from irrbb_jobs.report.facts import Facts
from irrbb_jobs.report.words import against, count, label, level, number, percent

_SWAPS_IN_WORDS = 3
_NO_HEDGE = {
    "blocked_by_income": "Any hedge would breach the income test",
    "impossible": "No set of standard swaps is enough",
}


def _shift(row: Any) -> str:
    if row is None:
        return ""
    return number(1e4 * row.shift, 0, signed=True) if row.breaks else "none"


def _chance(probability: float) -> str:
    return "under 0.01%" if probability < 1e-4 else percent(probability, 2)


def what_breaks(facts: Facts) -> Section | None:
    stress = facts.rows("reverse_stress")
    if stress.empty:
        return None
    moves: dict[str, dict[str, Any]] = {}
    for row in facts.in_order(stress, "eve").itertuples():
        moves.setdefault(row.bank_id, {})[row.move] = row
    rows = []
    for bank, own in moves.items():
        likely = own.get("most_likely")
        rarity = ["none" if likely else "", "", ""]
        if likely and likely.breaks:
            rarity = [number(likely.distance, 1), _chance(likely.probability), percent(likely.history_share)]
        rows.append([facts.name(bank), _shift(own.get("parallel_up")), _shift(own.get("parallel_down")), *rarity])
    blocks: list[Block] = [*_breaking_move(facts)]
    headers = ("Entity", ">Rise, bp", ">Fall, bp", ">Distance", ">Chance", ">In history")
    note = (
        "Rise and fall are parallel shifts. Distance is that of the most likely move, in standard deviations; chance is"
        " its normal tail for one year; in history is the share of past annual moves that reach the limit."
        " “none”: not within 2,000 bp or 20 standard deviations; empty: not computed."
    )
    title = "Moves that reach the limit on economic value"
    blocks.append(Grid(title, headers, rows, "reverse_stress", note, visible=7, wide=not blocks))
    return Section("breaks", "What would break us?", _breaking_words(moves.get(facts.subject or "", {})), blocks)


def _breaking_words(own: dict[str, Any]) -> str:
    if not own:
        return "There is no reverse stress test for the subject of this page."
    limit = f"the {level(next(iter(own.values())).threshold)} limit on value"
    parallel = [row for move, row in sorted(own.items(), reverse=True) if move != "most_likely" and row.breaks]
    shifts = " or ".join(f"{_shift(row)} bp" for row in parallel)
    words = (
        f"A parallel shift of {shifts} reaches {limit}."
        if shifts
        else f"No parallel shift up to 2,000 bp reaches {limit}."
    )
    if likely := own.get("most_likely"):
        if not likely.breaks:
            return f"{words} No move of the kind seen in the history reaches it."
        words += f" The likeliest move to it is {number(likely.distance, 1)} standard deviations out"
        words += f" ({_chance(likely.probability)} a year, if rates were normal)."
    return words


def _breaking_move(facts: Facts) -> list[Block]:
    buckets = facts.subject_rows("bucket_contributions")
    if buckets.empty or (buckets := buckets.dropna(subset="breaking_move")).empty:
        return []

    def draw(axes: Axes) -> None:
        for currency, rows in buckets.sort_values("bucket").groupby("currency"):
            axes.plot(rows["midpoint"], 1e4 * rows["breaking_move"], marker="o", label=currency)
        axes.axhline(0, color=charts.GREY, linewidth=0.8)

    return [charts.chart("The most likely move to the limit", draw, "Term, years", "Rise (+) or fall (−) in rates, bp")]


def what_fixes(facts: Facts) -> Section | None:
    hedges = facts.rows("hedges")
    if hedges.empty:
        return None
    needed = facts.in_order(hedges[hedges["status"] != "not_needed"].sort_values("notional", ascending=False))
    by_bank: dict[str, list[Any]] = {}
    for swap in needed.itertuples():
        by_bank.setdefault(swap.bank_id, []).append(swap)
    headers = ("Entity", "Par swaps", ">EVE now", ">EVE hedged", ">EVE target", ">NII now", ">NII hedged")
    note = "Each entity's hedge is found on its own; they do not add up to a group's. Own limits play no part."
    rows = [_hedge_row(facts, swaps) for swaps in by_bank.values()]
    grid = Grid(f"Hedges · losses as % of {facts.capital}", headers, rows, "hedges", note, visible=8)
    return Section("fixes", "What would fix it?", _fixing_words(facts, hedges, by_bank), [grid] if rows else [])


def _swaps(facts: Facts, swaps: list[Any]) -> list[str]:
    currency = facts.currency(swaps[0].bank_id)
    return [
        f"{label(swap.direction)} on a {swap.tenor} {swap.currency} swap at {percent(swap.fixed_rate, 2)},"
        f" notional {facts.money(swap.notional if swap.currency == currency else swap.own_notional, swap.currency)}"
        for swap in swaps
    ]


def _hedge_row(facts: Facts, swaps: list[Any]) -> list[Cell | str]:
    first = swaps[0]
    is_hedged = first.status == "hedged"
    return [
        facts.name(first.bank_id),
        "; ".join(_swaps(facts, swaps)) if is_hedged else Cell(_NO_HEDGE.get(first.status, label(first.status)), "bad"),
        against(first.risk_indicator, first.target),
        percent(first.hedged_risk_indicator),
        level(first.target),
        percent(first.nii_risk_indicator, 2),
        percent(first.hedged_nii_risk_indicator, 2),
    ]


def _fixing_words(facts: Facts, hedges: pd.DataFrame, by_bank: dict[str, list[Any]]) -> str:
    words = []
    for own in hedges[hedges["bank_id"] == facts.subject].head(1).itertuples():
        if own.status == "hedged":
            swaps = "; ".join(_swaps(facts, by_bank[own.bank_id][:_SWAPS_IN_WORDS]))
            if more := by_bank[own.bank_id][_SWAPS_IN_WORDS:]:
                swaps += f"; and {count(len(more), 'smaller swap')}"
            left = f"{against(own.hedged_risk_indicator, own.target)} in value (target {level(own.target)})"
            if pd.notna(income := own.hedged_nii_risk_indicator) and (limit := facts.rules.get("nii_threshold")):
                left += f" and {against(income, limit)} in income (limit {level(limit)})"
            words.append(f"{swaps[0].upper()}{swaps[1:]}. That leaves losses of {left}.")
        elif own.status == "not_needed":
            words.append(f"{facts.subject_name} needs no hedge to meet its {level(own.target)} target.")
        else:
            words.append(f"{_NO_HEDGE.get(own.status, label(own.status))} for {facts.subject_name}.")
    others = [swaps[0].status == "hedged" for bank, swaps in by_bank.items() if bank != facts.subject]
    if any(others):
        words.append(f"Swaps would bring {count(sum(others), 'other entity', 'other entities')} inside.")
    if not all(others):
        words.append(f"For {count(others.count(False), 'other entity', 'other entities')}, no set of swaps does.")
    return " ".join(words) or "No entity needs a hedge."
