"""Sight deposits: each segment's fit, and the trend and run-off of the largest."""

from functools import partial
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from irrbb_jobs.report import charts
from irrbb_jobs.report.blocks import Block, Cell, Grid, Section
from irrbb_jobs.report.facts import Facts, capital_name, untested_scenarios
from irrbb_jobs.report.snapshot import named
from irrbb_jobs.report.words import count, listing, percent, points, shorten

_SEGMENTS_CHARTED = 2
_STATUS = {
    "failed": Cell("Failed: fixed rule", "bad"),
    "warning": Cell("Warning", "doubt"),
    "ok": Cell("Sound", "good"),
}
_PASS_THROUGH = {"prudent": "{} (prudent)", "none": "not modelled"}


def deposits(facts: Facts) -> Section | None:
    models = facts.snapshot.rows("deposit_models", facts.today)
    if models.empty:
        return None
    # The first release stored no such column.
    models = models.assign(rate_model=models.get("rate_model"))
    models = models.sort_values(["balance", "bank_id", "segment"], ascending=[False, True, True])
    failed = models[models["status"] == "failed"]
    usable = models[models["status"] != "failed"].sort_values("side", ascending=False, kind="stable")
    blocks: list[Block] = []
    for fit in usable.head(_SEGMENTS_CHARTED).itertuples():
        blocks += _segment_charts(facts, fit)
    rank = models["status"].map({status: at for at, status in enumerate(_STATUS)})
    rows = [_fit_row(facts, fit) for fit in models.loc[rank.sort_values(kind="stable").index].itertuples()]
    headers = ("Entity", "Segment", "Fit", ">Balance", ">Modelled", ">Core", ">Pass-through", "Findings")
    note = "Core is a share of the modelled balance; pass-through is long-run. A failed fit shows no figures."
    blocks.append(Grid("Segments, doubtful fits first", headers, rows, "deposit_models", note, visible=8))
    blocks += _effects(facts)
    answer = f"{count(len(models), 'segment')}, of which {len(failed) or 'none'} failed to fit."
    prudent = models[models["rate_model"] == "prudent"]
    if len(prudent):
        answer += f" In {len(prudent)}, the core is kept but a prudent pass-through replaces the rate model."
    if facts.rules.get("deposits") != "modelled":
        answer += f" The figures under {facts.rules['name']} follow the fixed rule and do not use these models."
    alerts = []
    if len(failed):
        names = [f"{shorten(fit.segment)} at {facts.name(fit.bank_id)}" for fit in failed.itertuples()]
        alerts.append(
            f"{count(len(failed), 'deposit fit')} failed and fell back on the fixed rule: {listing(names, 1)}."
        )
    if len(prudent):
        names = [f"{shorten(fit.segment)} at {facts.name(fit.bank_id)}" for fit in prudent.itertuples()]
        alerts.append(
            f"A prudent pass-through replaces {count(len(prudent), 'deposit rate model')}: {listing(names, 1)}."
        )
    return Section("deposits", "Sight deposits", answer, blocks, alerts)


def _effects(facts: Facts) -> list[Block]:
    """Each entity's worst loss with and without the models, under the first rulebook that uses them."""
    effects = facts.snapshot.rows("deposit_effects", facts.today)
    rulebook = next((name for name in facts.rulebooks if name in set(effects.get("rulebook", ()))), None)
    if rulebook is None:
        return []
    rules = facts.rulebooks[rulebook]
    effects = effects[(effects["rulebook"] == rulebook) & ~effects["scenario"].isin(untested_scenarios(rules))]
    worst = effects.groupby(["bank_id", "measure"])[["risk_indicator_fixed", "risk_indicator_modelled"]].max()
    changes = [
        (bank, measure, fixed, modelled)
        for (bank, measure), fixed, modelled in worst.itertuples()
        if bank == facts.subject or abs(modelled - fixed) > 1e-9
    ]
    changes.sort(key=lambda change: (change[0] != facts.subject, -abs(change[3] - change[2])))
    rows = [
        [facts.name(bank), measure.upper(), percent(fixed, 2), percent(modelled, 2), points(modelled - fixed)]
        for bank, measure, fixed, modelled in changes
    ]
    title = f"What the models change, under {rulebook} · worst loss (+), % of {capital_name(rules)}"
    headers = ("Entity", "Measure", ">Fixed rule", ">Modelled", ">Difference, points")
    return [Grid(title, headers, rows, "deposit_effects", "Unaffected entities are left out.", visible=6)]


def _fit_row(facts: Facts, fit: Any) -> list[Cell | str]:
    shares = [percent(share, 0) for share in (fit.modelled_share, fit.core_share, fit.beta)]
    if fit.rate_model in _PASS_THROUGH:
        shares[-1] = _PASS_THROUGH[fit.rate_model].format(shares[-1])
    return [
        facts.name(fit.bank_id),
        shorten(fit.segment) + (" (asset)" if fit.side == "asset" else ""),
        _STATUS.get(fit.status, fit.status),
        facts.money(fit.balance, fit.currency).replace(" ", "\N{NO-BREAK SPACE}"),
        *([""] * len(shares) if fit.status == "failed" else shares),
        shorten(fit.details or "", 300),
    ]


def _segment_charts(facts: Facts, fit: Any) -> list[Block]:
    keys = [named(key, [getattr(fit, key)]) for key in ("bank_id", "segment", "side", "currency")]
    path = facts.snapshot.rows("deposit_paths", facts.today, *keys)
    if path.empty:
        return []
    path = path.sort_values("step")
    name, y = f"{facts.name(fit.bank_id)}, {shorten(fit.segment)}", f"Balance, {facts.unit(fit.currency)}"
    return [
        charts.chart(f"{name}: trend", partial(_draw_trend, path[path["step"] <= 0]), "Month", y),
        charts.chart(f"{name}: run-off", partial(_draw_run_off, path[path["step"] >= 0]), "Years from now", y),
    ]


def _draw_trend(past: pd.DataFrame, axes: Axes) -> None:
    axes.plot(past["month"], past["volume"], color=charts.GREY, linewidth=1, label="Modelled volume")
    axes.plot(past["month"], past["trend"], color=charts.NAVY, label="Trend")
    charts.calendar(axes)


def _draw_run_off(future: pd.DataFrame, axes: Axes) -> None:
    years = future["step"] / 12
    axes.fill_between(years, future["remaining_core"].astype(float), color=charts.PALE, label="Core left")
    axes.plot(years, future["minimum_probable"], color=charts.NAVY, label="Minimum probable amount")
    axes.set_ylim(bottom=0)
