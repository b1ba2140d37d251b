"""Which assumptions matter: each one's effect on the worst loss, and the single changes that would break a limit."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from irrbb_core.limits import limit_name
from irrbb_jobs.report import charts
from irrbb_jobs.report.blocks import Block, Cell, Grid, Section
from irrbb_jobs.report.facts import Facts
from irrbb_jobs.report.words import NOUNS, count, listing, number, percent, points, title

_TABLE = "assumption_effects"
_NAMES = {
    "deposit_core": "Core of deposits",
    "deposit_life": "Life of deposits",
    "deposit_pass_through": "Pass-through",
    "deposit_floor": "Deposit floors",
    "prepayment": "Prepayment",
    "volatility": "Volatility",
}
_NOISE = 5e-5  # half of the last digit of `points`


def assumptions(facts: Facts) -> Section | None:
    rows = facts.rows(_TABLE)
    if rows.empty:
        return None
    rows = rows.assign(share=rows["effect"].astype(float) / rows["capital"], breaks=rows["breached_limits"].notna())
    rows = rows.sort_values(["measure", "rank", "assumption", "direction"])
    own = rows[rows["bank_id"] == facts.subject]
    computed = own[own["share"].notna() & own["measure"].isin(NOUNS)]
    blocks: list[Block] = [_chart(facts, str(measure), part) for measure, part in computed.groupby("measure")]
    if len(breaking := facts.in_order(rows[rows["breaks"]])):
        blocks.append(_breaches(facts, breaking))
    if own["reason"].notna().any():
        blocks.append(_remarks(own))
    answer = " ".join(
        filter(None, [*map(_largest, (part for _, part in computed.groupby("measure"))), _breaks(facts, own, breaking)])
    )
    return Section("assumptions", "Which assumptions matter?", answer, blocks)


def _largest(rows: pd.DataFrame) -> str:
    top = rows.loc[rows["share"].abs().idxmax()]
    if abs(top["share"]) < _NOISE:
        return f"No change moves the worst loss of {NOUNS[top['measure']]}."
    noun, change = NOUNS[top["measure"]], top["change"].lower()
    return f"The worst loss of {noun} moves most with {change}: {points(top['share'])} points of capital."


def _breaks(facts: Facts, own: pd.DataFrame, breaking: pd.DataFrame) -> str:
    others = breaking.loc[breaking["bank_id"] != facts.subject, "bank_id"].nunique()
    elsewhere = f" At {count(others, 'other entity', 'other entities')}, a single change breaks one." * bool(others)
    if own.empty:
        return f"None of the assumptions touches {facts.subject_name}.{elsewhere}"
    if changes := [change.lower() for change in dict.fromkeys(own.loc[own["breaks"], "change"])]:
        return f"{'Each of these' if changes[1:] else 'This'} alone would break a limit: {listing(changes)}.{elsewhere}"
    so_far = ", as far as they were computed" * bool(own["share"].isna().any())
    return f"No single change breaks a limit that is now met{so_far}.{elsewhere}"


def _chart(facts: Facts, measure: str, rows: pd.DataFrame) -> Block:
    names = list(dict.fromkeys(rows["assumption"]))

    def draw(axes: Axes) -> None:
        for direction, offset, colour in (("down", -0.19, charts.NAVY), ("up", 0.19, charts.AMBER)):
            own = rows[rows["direction"] == direction]
            places = np.array([names.index(name) for name in own["assumption"]]) + offset
            bars = axes.barh(places, 100 * own["share"], 0.36, color=colour, label=f"Moved {direction}")
            marks = [number(100 * row.share, signed=True) + " breach" * row.breaks for row in own.itertuples()]
            axes.bar_label(bars, marks, padding=3, fontsize=8)
        axes.set_yticks(range(len(names)), [_NAMES[name] for name in names], color=charts.INK)
        axes.invert_yaxis()
        axes.grid(False)
        axes.axvline(0, color=charts.GREY, linewidth=0.8)
        axes.use_sticky_edges = False
        axes.margins(x=0.32 if rows["breaks"].any() else 0.2, y=0.04)

    now = rows.iloc[0]
    moves = "; ".join(rows.loc[rows["direction"] == "up", "change"])
    return charts.chart(
        f"Effect on the worst loss of {NOUNS[measure]}, now {percent(now['loss_before'] / now['capital'])}",
        draw,
        f"More loss (+) or less (−), points of {facts.capital}",
        "",
        f"Up: {moves}. Down is the opposite{', or no floors at all' * ('deposit_floor' in names)}.",
        height=1.2 + 0.38 * max(len(names), 3),
    )


def _remarks(rows: pd.DataFrame) -> Grid:
    lines = [
        [
            listing(list(dict.fromkeys(map(_measure, own["measure"])))),
            listing([_NAMES[name] for name in sorted(set(own["assumption"]))], most=len(_NAMES)),
            str(reason),
        ]
        for reason, own in rows.groupby("reason")
    ]
    return Grid("Left out or taken for granted", ("Measure", "Assumption", "Remark"), lines, _TABLE)


def _measure(name: str) -> str:
    return title(limit_name(name, None, None))


def _breaches(facts: Facts, rows: pd.DataFrame) -> Grid:
    lines: list[list[Cell | str]] = [
        [
            facts.name(row.bank_id),
            row.change,
            _measure(row.measure),
            percent(row.loss_before / row.capital),
            Cell(percent(row.risk_indicator), "bad"),
            row.breached_limits,
        ]
        for row in rows.itertuples()
    ]
    headers = ("Entity", "Change", "Test", ">Now", ">After", "It would break")
    return Grid(
        f"Single changes that would break a limit · worst loss as % of {facts.capital}",
        headers,
        lines,
        _TABLE,
        visible=6,
    )
