"""Which business holds the risk: the opening of "Where is the risk?"."""

from dataclasses import dataclass

import pandas as pd
from matplotlib.axes import Axes

from irrbb_jobs.report import charts
from irrbb_jobs.report.blocks import Block
from irrbb_jobs.report.facts import Facts
from irrbb_jobs.report.words import NOUNS, count, label, percent, points, product_name, shorten

_MOST_BARS, _LONGEST_LABEL = 12, 28


@dataclass(frozen=True)
class ProductLosses:
    """The subject's weighted loss in its worst scenario of one measure, by product, the largest first."""

    measure: str
    scenario: str
    capital: float
    losses: pd.Series

    @property
    def words(self) -> str:
        """In points of capital, which read the same whatever the scale of the inputs."""
        if self.losses.sum() <= 0:
            return ""
        name, loss = product_name(self.losses.index[0]), points(self.losses.iloc[0] / self.capital)
        return f"The product that loses most {NOUNS[self.measure]} is {name}: {loss} points."


def product_losses(facts: Facts) -> list[ProductLosses]:
    """A product on both sides, as a swap is, counts net."""
    found = []
    for test in facts.tests[facts.tests["bank_id"] == facts.subject].sort_values("measure").itertuples():
        rows = facts.subject_rows(f"{test.measure}_by_product")
        if len(rows) and len(worst := rows[rows["scenario"] == test.worst_scenario]):
            losses = -worst.groupby("product")[f"delta_{test.measure}_weighted"].sum()
            losses = losses.sort_values(ascending=False, kind="stable")
            found.append(ProductLosses(test.measure, test.worst_scenario, test.capital, losses))
    return found


def product_chart(facts: Facts, by_product: ProductLosses) -> Block:
    losses, capital, currency = by_product.losses, by_product.capital, facts.currency(facts.subject)
    total = losses.sum()
    shown = losses[losses.abs().rank(method="first", ascending=False) <= _MOST_BARS - (len(losses) > _MOST_BARS)]
    names, values = [shorten(product_name(name), _LONGEST_LABEL) for name in shown.index], list(shown)
    colours = [charts.NAVY if value >= 0 else charts.TEAL for value in values]
    if len(rest := losses.drop(shown.index)):
        names.append(count(len(rest), "other product"))
        values.append(rest.sum())
        colours.append(charts.GREY)

    def draw(axes: Axes) -> None:
        charts.bars(axes, names, [100 * value / capital for value in values], colours)
        axes.margins(x=0.3)  # the names leave the figures less room than other charts do

    return charts.chart(
        f"The loss of {NOUNS[by_product.measure]} in {label(by_product.scenario)}, by product",
        draw,
        f"Loss (+) or gain (−), % of {facts.capital}",
        "",
        f"The bars add up to the weighted loss of {percent(total / capital)}, or {facts.money(total, currency)}.",
        height=1.0 + 0.23 * max(len(names), 4),
    )
