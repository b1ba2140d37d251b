"""The tables of Cocozza, Curcio, Gianfrancesco and Onorato. It has no figures; its hypotheses are rulebooks."""

from functools import partial

import pandas as pd

from irrbb_core.backtests import Loss, scores
from irrbb_core.measures.eve import PAIRS
from irrbb_jobs.papers.drawing import Picture, panels
from irrbb_jobs.papers.exhibits import Exhibit, Paper
from irrbb_jobs.papers.italian_market import COCOZZA_KEY_RATES
from irrbb_jobs.papers.key_rates import key_rates, scenario_table
from irrbb_jobs.papers.scored_banks import EXPOSED, composition, scored
from irrbb_jobs.papers.source import NotStored, Source

_METHODS = {
    "parallel": "parallel",
    "percentile": "percentile",
    "short": "short",
    "rotation": "rotation",
    "worst_of_four": "MAX_4",
    "worst_of_six": "MAX_6",
    "historical": "99_HS",
    "historical_es": "ES_HS",
    "monte_carlo": "99_MC",
    "monte_carlo_low": "INF",
    "monte_carlo_high": "SUP",
    "monte_carlo_es": "ES_MC",
}
_REGULATORY = 6
_PAIRS = {
    "A: parallel, up and down": PAIRS["parallel"],
    "B: percentile, 99th and 1st": PAIRS["percentile"],
    "C: short rates, up and down": PAIRS["short"],
    "D: steepener and flattener": ("steepener", "flattener"),
}
_COMPARED = (
    ("monte_carlo", "worst_of_six"),
    ("monte_carlo_es", "worst_of_six"),
    ("monte_carlo", "historical"),
    ("monte_carlo_es", "historical_es"),
    ("historical", "worst_of_six"),
    ("historical_es", "worst_of_six"),
)
_WHOLE_SAMPLE = {"basis": "total", "exposure": "all"}


def regulatory_scenarios(source: Source) -> pd.DataFrame:
    rows, tables = scored(source, "eve", "scenario, 100 * risk_indicator AS indicator"), {}
    wide = rows.pivot(index=["rulebook", "as_of", "bank_id"], columns="scenario", values="indicator")
    for panel, pair in _PAIRS.items():
        indicators = wide.reindex(columns=pair).dropna()
        loses = indicators > 100 * EXPOSED
        (first, second), mean = (loses[name] for name in pair), indicators.where(loses).groupby("rulebook").mean()
        tables[panel] = pd.DataFrame(
            {
                "first: n": _banks_a_date(first & ~second),
                "first: RI": mean[pair[0]],
                "second: n": _banks_a_date(second & ~first),
                "second: RI": mean[pair[1]],
                "N": _banks_a_date(~first & ~second),
                "D": _banks_a_date(first & second),
            }
        )
    return pd.concat(tables, names=["panel"]).round(2)


def _banks_a_date(flags: pd.Series) -> pd.Series:
    """The mean over the dates of the number of banks, for each value of the index's other levels."""
    others = [name for name in flags.index.names if name not in ("as_of", "bank_id")]
    return flags.groupby([*others, "as_of"]).sum().groupby(others).mean()


def methods_and_simulations(source: Source) -> pd.DataFrame:
    rows = scored(source, "backtests", "method, ex_ante", method=list(_METHODS))
    indicator = rows.set_index(["method", "rulebook", "as_of", "bank_id"])["ex_ante"]
    loses = indicator > EXPOSED
    figures = {"n": _banks_a_date(loses), "RI": 100 * indicator.where(loses).groupby(["method", "rulebook"]).mean()}
    table = (
        pd.DataFrame(figures).unstack("rulebook").swaplevel(axis=1).sort_index(axis=1, level=0, sort_remaining=False)
    )
    names = list(_METHODS)
    parts = {"A: regulatory": names[:_REGULATORY], "B: simulated": names[_REGULATORY:]}
    tables = {panel: table.loc[[name for name in own if name in table.index]] for panel, own in parts.items()}
    return pd.concat(tables, names=["panel"]).rename(index=_METHODS).round(2)


def _mean_scores(source: Source) -> pd.DataFrame:
    rows = scored(source, "backtests", "method, ex_ante, ex_post", method=list(_METHODS))
    by_date = [
        scores(rows, ["rulebook", "as_of", "method"], Loss(**loss)).assign(**loss)
        for loss in source.rows("backtest_scores", "DISTINCT alpha, beta").to_dict("records")
    ]
    return pd.concat(by_date).groupby(["alpha", "beta", "rulebook", "method"], as_index=False).mean(numeric_only=True)


def _panels(rows: pd.DataFrame, score: str, title: str) -> pd.DataFrame:
    """`title` is a format of `alpha` and `beta`. Loss functions with the same title have the same score."""
    titled = rows.assign(panel=[title.format(alpha=row.alpha, beta=row.beta) for row in rows.itertuples()])
    table = titled.pivot_table(score, ["panel", "rulebook"], "method")
    return table[[name for name in _METHODS if name in table]].rename(columns=_METHODS).round(2)


def exceptions_and_severity(source: Source) -> pd.DataFrame:
    rows = _mean_scores(source)
    severity = _panels(rows, "under_severity_alpha", "B: severity, α = {alpha:g}")
    return pd.concat([_panels(rows, "frequency", "A: exceptions"), severity])


def proximity(source: Source) -> pd.DataFrame:
    return _panels(_mean_scores(source), "loss", "α = {alpha:g}, β = {beta:g}")


def score_chart(source: Source) -> Picture:
    rulebook = source.subject("backtest_scores", "rulebook")["rulebook"]
    rows = _mean_scores(source)
    means = rows[rows["rulebook"] == rulebook].groupby("method")[["frequency", "over_severity"]].mean()
    means = means.loc[[name for name in _METHODS if name in means.index]].rename(index=_METHODS)
    figure, axes = panels(f"Too little capital, and too much, under {rulebook}", columns=2, sharey=True)
    titles = ("Banks underestimated at a date", "Mean overestimate, percentage points of capital")
    for panel, column, title in zip(axes, means, titles, strict=True):
        panel.bar_label(panel.barh(means.index, means[column]), fmt="%.1f", padding=3)
        panel.set_title(title)
        panel.grid(False)
    axes[0].invert_yaxis()
    return figure


def sign_tests(source: Source) -> pd.DataFrame:
    rows = source.rows("backtest_sign_tests", method=list(_METHODS), rival=list(_METHODS), **_WHOLE_SAMPLE)
    cells = {}
    for row in rows.sort_values(["alpha", "beta", "rulebook"]).to_dict("records"):
        if (row["method"], row["rival"]) in _COMPARED:
            for test in ("pooled", "by_date"):
                stars = "*" * sum(row[f"{test}_p"] <= level for level in (0.1, 0.05, 0.01))
                key = (f"α = {row['alpha']:g}, β = {row['beta']:g}", row["rulebook"], test)
                cells[*key, _versus(row["method"], row["rival"])] = f"{row[f'{test}_statistic']:.3f}{stars}"
    if not cells:
        raise NotStored("backtest.methods has none of the pairs that the paper compares")
    table = pd.Series(cells).unstack().rename_axis(["panel", "rulebook", "test"])
    return table[[name for pair in _COMPARED if (name := _versus(*pair)) in table]]


def _versus(method: str, rival: str) -> str:
    return f"{_METHODS[method]} vs {_METHODS[rival]}"


PAPER = Paper(
    "Cocozza, Curcio, Gianfrancesco and Onorato",
    "Interest rate risk and bank internal capital: what implications from the new supervisory framework?",
    (
        Exhibit(
            "Table 1",
            "The six shocks under each floor",
            scenario_table,
            "Percent. NNC is the floor at zero, and LB_EBA that of 2018. The paper's rates are of the end of 2020,"
            " though headed 2019, and it leaves SRD NNC unfloored.",
        ),
        Exhibit(
            "Table 2",
            "Assets, liabilities and off-balance-sheet positions by term",
            composition,
            "Percent of each side, averaged over the banks. The items are your products.",
        ),
        Exhibit(
            "Table 3",
            "Key rates at each year-end",
            partial(key_rates, COCOZZA_KEY_RATES),
            "Percent. The paper's are EONIA, Euribor and swap rates; ours are the stored curve's zero rates.",
        ),
        Exhibit(
            "Table 4",
            "Banks exposed to each regulatory scenario",
            regulatory_scenarios,
            "Banks at the average date that lose on one scenario alone (n), on neither (N) or on both (D). RI is the"
            " mean loss of all that lose, in percent of capital. A rulebook has rows for its own scenarios.",
        ),
        Exhibit(
            "Table 5",
            "Banks exposed under each method",
            methods_and_simulations,
            "n and RI as in Table 4. MAX is the worst of 4 or 6 scenarios, HS and MC are historical and Monte Carlo"
            " simulation, and INF and SUP the ends of the sampling interval."
            " From here on all is on base cash flows.",
        ),
        Exhibit(
            "Table 6",
            "Exceptions, and the severity of underestimates",
            exceptions_and_severity,
            "Means over the dates of `frequency` and `under_severity_alpha`. A date with no exception scores 0.",
        ),
        Exhibit("Table 7", "Proximity scores", proximity, "Means over the dates of `loss`."),
        Exhibit(
            "Figure A",
            "Misses against excess capital",
            score_chart,
            "Ours; it draws the two errors that Table 7 weighs.",
            picture=True,
        ),
        Exhibit(
            "Table 8",
            "Sign tests between methods",
            sign_tests,
            "Negative favours the first method; stars mark 10%, 5% and 1%. `pooled` is the paper's test. Banks on one"
            " date share one rate move, so trust `by_date`.",
        ),
    ),
)
