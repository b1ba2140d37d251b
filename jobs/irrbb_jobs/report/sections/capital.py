"""The advised capital: what sets it, how it fared, and the measure that the bank's own record favours."""

import pandas as pd
from matplotlib.axes import Axes

from irrbb_jobs.report import charts
from irrbb_jobs.report.blocks import Block, Cell, Grid, Section
from irrbb_jobs.report.facts import Facts
from irrbb_jobs.report.sections.backtests import with_usual_loss
from irrbb_jobs.report.words import amount, count, day, label, listing, method_name, percent

_EXPOSURES = {
    "up": "lost on a parallel rise",
    "down": "lost on a parallel fall",
    "both": "lost on both parallel shocks",
    "risk_neutral": "lost on neither parallel shock",
}
_LIMIT = "It is no bound on the loss: no method covered the rise of euro rates in 2022."


def capital(facts: Facts) -> Section | None:
    today = facts.rows("advised_capital")
    if today.empty:
        return None
    history = facts.snapshot.rows("advised_capital", facts.until_today, facts.in_rulebook).sort_values("as_of")
    tested = history[history["ex_post"].notna() & _outcome_was_known(facts, history["as_of"])]
    methods = with_usual_loss(facts.snapshot.rows("advised_methods", facts.in_rulebook, facts.is_subject))
    own_history, own_tests = (rows[rows["bank_id"] == facts.subject] for rows in (history, tested))
    blocks: list[Block] = [_history(facts, own_history, own_tests)] if len(own_tests) else []
    words = []
    for _, own in today[today["bank_id"] == facts.subject].iterrows():
        words = [_figure(facts, own), _record(own_tests), _method(facts, own["exposure_class"], methods)]
    answer = " ".join([*filter(None, words), _LIMIT if words else f"{facts.subject_name} has no advised capital."])
    return Section("capital", "Advised capital", answer, [*blocks, _banks(facts, today, tested)])


def _outcome_was_known(facts: Facts, dates: pd.Series) -> pd.Series:
    """At this page's date."""
    return pd.to_datetime(dates) + pd.DateOffset(years=1, days=-7) <= pd.Timestamp(facts.as_of)


def _cause(row: pd.Series) -> str:
    if row["set_by"] == "supervisory":
        return f"Scenario {label(row['worst_scenario'])}"
    return "No loss" if row["set_by"] == "none" else f"{method_name(row['set_by'])} VaR"


def _figure(facts: Facts, own: pd.Series) -> str:
    money = facts.money(own["advised_capital"], facts.currency(facts.subject))
    words = f"{facts.subject_name} is advised to hold {money}, or {percent(own['risk_indicator'])} of {facts.capital}."
    if own["set_by"] == "supervisory":
        words += f" Its worst supervisory loss sets that, in {label(own['worst_scenario'])}."
    elif own["set_by"] != "none":
        words += f" The {label(own['set_by'])} VaR sets that"
        supervisory = percent(own["supervisory_loss"] / own["capital"]) if pd.notna(own["supervisory_loss"]) else ""
        words += f", above the worst supervisory loss of {supervisory}." if supervisory else "."
    return words + (f" The figure is incomplete: {own['left_out']}." if pd.notna(own["left_out"]) else "")


def _record(tests: pd.DataFrame) -> str:
    if tests.empty:
        return "It has no backtest, which needs a reporting date at least a year earlier."
    misses = tests[tests["is_missed"].astype(bool)]
    words = f"The rule covered the next year's loss at {len(tests) - len(misses)} of {count(len(tests), 'past date')}."
    worst_first = misses.loc[(misses["risk_indicator"] - misses["ex_post"]).sort_values(kind="stable").index]
    missed = [
        f"{day(row.as_of)} ({percent(row.risk_indicator)} against {percent(row.ex_post)})"
        for row in worst_first.itertuples()
    ]
    return words + (f" It fell short at {listing(missed, most=2)}." if missed else "")


def _method(facts: Facts, exposure: str, methods: pd.DataFrame) -> str:
    if methods.empty or not _outcome_was_known(facts, methods["last_date"]).all():
        return ""
    when = f"when its base cash flows {_EXPOSURES.get(exposure, label(exposure))}, as now"
    for own in methods[methods["exposure_class"] == exposure].itertuples():
        record = f"On its own {count(own.dates, 'date')} up to {day(own.last_date)} {when},"
        if own.verdict == "too_many_misses":
            return f"{record} every single measure missed too often."
        doubt = ", but that record is too short to rely on" if own.verdict == "short_record" else ""
        return f"{record} the best single measure was “{method_name(own.method)}”{doubt}."
    return f"It has no past date {when}, so no single measure is advised."


def _history(facts: Facts, history: pd.DataFrame, tests: pd.DataFrame) -> Block:
    def draw(axes: Axes) -> None:
        axes.plot(history["as_of"], 100 * history["risk_indicator"], marker="o", label="Advised")
        supervisory = 100 * history["supervisory_loss"].astype(float) / history["capital"]
        axes.plot(history["as_of"], supervisory, "--", linewidth=1, label="Supervisory")
        for is_missed, name, colour in ((False, "Next year", charts.GREY), (True, "Missed", charts.RED)):
            if len(own := tests[tests["is_missed"] == is_missed]):
                axes.plot(own["as_of"], 100 * own["ex_post"], "D", color=colour, markersize=5, label=name)
        charts.reporting_dates(axes, list(history["as_of"]))

    return charts.chart(
        f"Advised capital of {facts.subject_name}, and the loss in the next year",
        draw,
        "Reporting date",
        f"Loss (+) or gain (−), % of {facts.capital}",
        "Each figure uses only the curves up to its date. The loss is that of the same positions, held fixed.",
    )


def _banks(facts: Facts, today: pd.DataFrame, tested: pd.DataFrame) -> Grid:
    dates, misses = (rows["bank_id"].value_counts() for rows in (tested, tested[tested["is_missed"].astype(bool)]))
    rows: list[list[Cell | str]] = []
    for _, row in facts.in_order(today, "eve").iterrows():
        bank, missed = row["bank_id"], misses.get(row["bank_id"], 0)
        rows.append(
            [
                facts.name(bank),
                amount(row["advised_capital"]),
                Cell(percent(row["risk_indicator"]), "strong"),
                Cell(f"{_cause(row)} (incomplete)", "doubt") if pd.notna(row["left_out"]) else _cause(row),
                Cell(f"{missed} of {dates[bank]}", "doubt" if missed else "") if bank in dates else "",
            ]
        )
    return Grid(
        f"Advised capital of each entity · {facts.unit(facts.currency(facts.subject))}",
        ("Entity", ">Amount", f">Of {facts.capital}", "Set by", ">Past misses"),
        rows,
        "advised_capital",
        "The larger of the worst supervisory loss and the VaRs chosen for this rule, which need not be those of the"
        " other sections. A group's is not the sum of its members'.",
        visible=7,
        wide=not (tested["bank_id"] == facts.subject).any(),
    )
