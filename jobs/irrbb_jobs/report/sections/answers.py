"""Where the risk is, and why it moved."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from irrbb_jobs.report import charts
from irrbb_jobs.report.blocks import Block, Cell, Grid, Section
from irrbb_jobs.report.facts import Facts
from irrbb_jobs.report.sections.products import product_chart, product_losses
from irrbb_jobs.report.words import amount, day, label, level, method_name, percent, points

_CAUSES = {
    "from_positions": "positions",
    "from_curve": "the curve",
    "from_fx": "exchange rates",
    "from_capital": "capital",
}
_UNBUCKETED = {"behaviour": "customers' behaviour", "options": "options and calls"}
_CURRENCIES_SHOWN = 4


def by_band(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """Bands in order × currencies, the largest first; the smallest currencies are added together."""
    sizes = rows[column].abs().groupby(rows["currency"]).sum().sort_values(ascending=False, kind="stable")
    kept = list(sizes.index if len(sizes) <= _CURRENCIES_SHOWN else sizes.index[: _CURRENCIES_SHOWN - 1])
    rows = rows.assign(currency=rows["currency"].where(rows["currency"].isin(kept), "Others"))
    table = rows.pivot_table(column, "band", "currency", "sum")
    return table.loc[
        rows.sort_values(["bucket", "band"])["band"].unique(), [name for name in (*kept, "Others") if name in table]
    ]


def _band_chart(title: str, table: pd.DataFrame, y: str, note: str) -> Block:
    return charts.chart(title, partial(charts.columns, table=table), "Time to repricing", y, note, height=3.5)


def where(facts: Facts) -> Section | None:
    """Products first, then buckets and members."""
    products = product_losses(facts)
    blocks = [product_chart(facts, by_product) for by_product in products]
    sentences = [by_product.words for by_product in products]
    if len(buckets := facts.subject_rows("bucket_contributions")):
        words, more_blocks = _by_bucket_and_member(facts, buckets)
        sentences, blocks = [*sentences, words], [*blocks, *more_blocks]
    if not blocks:
        return None
    answer = " ".join(filter(None, sentences)) or "No tested scenario causes a loss."
    return Section("where", "Where is the risk?", answer, blocks)


def _by_bucket_and_member(facts: Facts, buckets: pd.DataFrame) -> tuple[str, list[Block]]:
    currency = facts.currency(facts.subject)
    unit, scenario = facts.unit(currency), label(buckets["worst_scenario"].iloc[0])
    total = buckets["worst_loss"].sum()
    blocks = [
        _band_chart(
            f"The loss of value in {scenario}, by bucket",
            by_band(buckets, "worst_loss"),
            f"Loss (+) or gain (−), {unit}",
            f"The bars add up to the weighted loss of {facts.money(total, currency)}.",
        )
    ]
    if len(key_rates := buckets.dropna(subset="pv01")):
        blocks.append(
            _band_chart(
                "Key-rate sensitivity",
                -by_band(key_rates, "pv01"),
                f"Loss (+) or gain (−) per bp, {unit}",
                "If the rate of that bucket alone rises by one basis point; for behaviour and options, if all do.",
            )
        )
    if len(entities := facts.subject_rows("entity_contributions")):
        entities = entities.sort_values(["worst_loss", "entity_id"], ascending=[False, True])
        blocks.append(_entities(facts, entities, unit))
    answer = _where_words(facts, buckets, entities) if total > 0 else "No tested scenario causes a loss of value."
    return answer, blocks


def _where_words(facts: Facts, buckets: pd.DataFrame, entities: pd.DataFrame) -> str:
    """In points of capital, which read the same whatever the scale of the inputs."""
    tests = facts.tests[(facts.tests["bank_id"] == facts.subject) & (facts.tests["measure"] == "eve")]
    if tests.empty:
        return "The parts of the worst loss of value."
    capital, top = tests["capital"].iloc[0], buckets.loc[buckets["worst_loss"].idxmax()]
    source = _UNBUCKETED.get(top["band"], f"the {top['band']} bucket")
    words = (
        f"The largest part of the {percent(buckets['worst_loss'].sum() / capital)} loss of value is {source} in"
        f" {top['currency']}: {points(top['worst_loss'] / capital)} points."
    )
    for first in entities.head(1).itertuples():
        words += f" Of the members, {facts.name(first.entity_id)} adds most: {points(first.worst_loss / capital)}."
    return words


def _entities(facts: Facts, entities: pd.DataFrame, unit: str) -> Grid:
    columns = {"worst_loss_gross": ">Before eliminations", "worst_loss_eliminations": ">Eliminations"}
    columns["worst_loss"] = ">Worst-scenario loss"
    note = "Eliminations remove intragroup items."
    if entities["es"].notna().all():
        first = entities.iloc[0]
        columns["es"] = ">Expected shortfall"
        note += f" Expected shortfall: {method_name(first['es_method'])}, {level(first['es_confidence'])}."
    total = ["All members", *map(amount, entities[list(columns)].sum())]
    rows = [
        [facts.name(entity), *map(amount, values)]
        for entity, *values in entities[["entity_id", *columns]].itertuples(index=False)
    ]
    return Grid(
        f"Each member's contribution · loss (+) or gain (−), {unit}",
        ("Member", *columns.values()),
        [[Cell(text, "strong") for text in total], *rows],
        "entity_contributions",
        note,
        visible=7,
    )


def why(facts: Facts) -> Section | None:
    changes = facts.rows("risk_changes")
    if changes.empty:
        return None
    changes = changes.sort_values("change", key=abs, ascending=False, kind="stable")
    blocks: list[Block] = []
    answer = f"{facts.subject_name} has no earlier result to compare with."
    for own in changes[changes["bank_id"] == facts.subject].to_dict("records"):
        answer = (
            f"The worst loss of economic value went from {percent(own['previous_risk_indicator'], 2)} to"
            f" {percent(own['risk_indicator'], 2)} of {facts.capital}."
        )
        against, *_, cause = sorted(_CAUSES, key=lambda name: own[name] * (-1 if own["change"] < 0 else 1))
        answer += f" The largest cause is {_CAUSES[cause]}: {points(own[cause])} points." if own[cause] else ""
        if own[against] * own[cause] < 0 and abs(own[against]) > abs(own[cause]) / 4:
            answer += f" Against it: {_CAUSES[against]}, {points(own[against])}."
        blocks.append(_causes(facts, own))
    rows: list[list[Cell | str]] = [
        [facts.name(row["bank_id"]), *(points(row[name]) for name in _CAUSES), Cell(points(row["change"]), "strong")]
        for row in changes.to_dict("records")
    ]
    headers = ("Entity", ">Positions", ">Curve", ">FX", ">Capital", ">Change")
    title = f"The largest moves in the loss of value · points of {facts.capital}, more risk (+)"
    blocks.append(Grid(title, headers, rows, "risk_changes", visible=7, wide=not blocks))
    return Section("why", "Why did it move?", answer, blocks)


def _causes(facts: Facts, own: dict) -> Block:
    def draw(axes: Axes) -> None:
        labels = ["Positions", "Curve", "Exchange rates", "Capital", "Change"]
        values = [100 * own[name] for name in (*_CAUSES, "change")]
        colours = [*(charts.NAVY if value >= 0 else charts.TEAL for value in values[:-1]), charts.GREY]
        charts.bars(axes, labels, values, colours)

    return charts.chart(
        f"The change since {day(own['previous_as_of'])}, by cause",
        draw,
        f"Percentage points of {facts.capital}: more risk (+) or less (−)",
        "",
        "The four causes add up to the change, whatever their order.",
        height=2.6,
    )
