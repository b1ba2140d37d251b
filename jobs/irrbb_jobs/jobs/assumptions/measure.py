"""Adds each change's effects to the bank's results, ranks them, and tests the limits again."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats, Ints
from irrbb_core.assumptions.settings import FLOOR, Change
from irrbb_core.income import income_scenarios
from irrbb_core.limits import AMOUNT
from irrbb_core.market import Market
from irrbb_core.measures import is_outlier, weigh_currencies
from irrbb_core.rulebooks import Rulebook
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.jobs.assumptions.tables import ASSUMPTION_EFFECTS
from irrbb_jobs.tables.schema import unpack

_TRIAL = ["bank_id", "assumption", "direction"]
_FLOORS_ARE_NOT_VALUED = "deposit floors count in income only: their value as options is not measured"
_RANKED_DECIMALS = 10  # of capital, so that rounding errors do not order two assumptions that have no effect


@dataclass(frozen=True)
class Study:
    """All that a task needs besides its rows. `tests_income` says whether the horizon is that of the outlier test."""

    rulebooks: Mapping[str, Rulebook]
    market: Market
    changes: Sequence[Change]
    tests_income: bool


@dataclass(frozen=True)
class _Losses:
    """Weighted losses, trials × `scenarios`, before and after the change. -inf marks a scenario without a result."""

    scenarios: pd.Index
    before: Floats
    after: Floats
    plain: Floats


def assumption_effects(study: Study, effects: pd.DataFrame, standing: pd.DataFrame) -> Frames:
    """One date's consolidated OWN_EFFECTS, and how things stand.

    A row of `standing` is a `delta` by measure, currency and scenario, a `basis` vector, or a `limit_amount`.
    """
    frames: list[pd.DataFrame] = []
    # A fixed order of addition gives the same sums to the last bit, however the rows arrive.
    for name, part in effects.sort_values(["eve", "nii", "basis"]).groupby("rulebook"):
        own = standing[standing["rulebook"] == name].sort_values("basis")
        for measure, results in own[own["delta"].notna()].groupby("measure"):
            if len(known := part[part["bank_id"].isin(results["bank_id"])]):
                frames += _measure_rows(study, study.rulebooks[name], measure, known, results, own)
    return {ASSUMPTION_EFFECTS: frames}


def _measure_rows(
    study: Study, rulebook: Rulebook, measure: str, effects: pd.DataFrame, results: pd.DataFrame, standing: pd.DataFrame
) -> Iterator[pd.DataFrame]:
    trial = effects.groupby(_TRIAL).ngroup().to_numpy()
    trials = effects[[*_TRIAL, "as_of", "rulebook", "capital"]].iloc[np.unique(trial, return_index=True)[1]]
    trials, effects = trials.reset_index(drop=True), effects.assign(trial=trial)
    losses = _losses(study.market, rulebook, measure, trials, effects, results, standing[standing["basis"].notna()])
    tested = np.flatnonzero(losses.scenarios.isin(rulebook.tested_scenarios))
    if not len(tested):
        return
    # Where gains are ignored, every scenario without a loss ties at zero; the smallest gain is then the worst.
    worst = tested[np.lexsort((-losses.plain[:, tested], -losses.after[:, tested]), axis=1)[:, 0]]
    before, after = losses.before[:, tested].max(axis=1), losses.after[:, tested].max(axis=1)
    words = {(change.assumption, change.direction): change.words for change in study.changes}
    limits = standing[standing["limit_amount"].notna() & (standing["measure"] == measure)]
    threshold = rulebook.threshold if measure == "eve" else rulebook.nii_threshold if study.tests_income else None
    breached = _joined(len(trials), _breaches(trials, losses, tested, threshold, limits))
    rows = trials.assign(
        measure=measure,
        change=[words[key] for key in zip(trials["assumption"], trials["direction"], strict=True)],
        loss_before=before,
        reason=_joined(len(trials), effects.loc[effects["reason"].notna(), ["trial", "reason"]].to_numpy()),
    )
    if measure == "eve":
        rows.loc[rows["assumption"] == FLOOR, "reason"] = _FLOORS_ARE_NOT_VALUED
    with np.errstate(invalid="ignore"):  # a bank with no tested scenario is dropped below
        found = rows[["capital"]].assign(
            loss=after,
            effect=after - before,
            risk_indicator=after / trials["capital"],
            worst_scenario=losses.scenarios[worst],
            would_breach=pd.notna(breached).astype(object),
            breached_limits=breached,
        )
    is_left_out = np.bincount(trial, effects["eve"].isna()) > 0
    rows = rows.join(found[~is_left_out].drop(columns="capital"))[np.isfinite(before)]
    yield rows.assign(rank=ranks(rows))


def _losses(
    market: Market,
    rulebook: Rulebook,
    measure: str,
    trials: pd.DataFrame,
    effects: pd.DataFrame,
    results: pd.DataFrame,
    basis: pd.DataFrame,
) -> _Losses:
    scenarios = pd.Index(rulebook.scenario_names if measure == "eve" else income_scenarios(rulebook))
    banks, currencies = pd.Index(results["bank_id"].unique()), pd.Index(sorted(set(results["currency"])))
    fx = np.array([market.fx(name, trials["as_of"].iloc[0]) for name in currencies])
    owner = banks.get_indexer(trials["bank_id"])

    def added(rows: pd.DataFrame, column: str, place: Ints, count: int, width: int) -> Floats:
        """The rows' vectors as count × width × currencies, in the reporting currency."""
        sums = np.zeros((count, len(currencies), width))
        if (counts := (rows[column].notna() & rows["currency"].isin(currencies)).to_numpy() & (place >= 0)).any():
            own = rows[counts]
            np.add.at(sums, (place[counts], currencies.get_indexer(own["currency"])), unpack(own[column]))
        return sums.swapaxes(1, 2) / fx

    bank, scenario = banks.get_indexer(results["bank_id"]), scenarios.get_indexer(results["scenario"])
    changes, has_result = (
        np.zeros((len(banks), len(scenarios), len(currencies))),
        np.zeros((len(banks), len(scenarios)), bool),
    )
    changes[bank, scenario, currencies.get_indexer(results["currency"])] = results["delta"]
    has_result[bank, scenario] = True
    trial = effects["trial"].to_numpy()
    changed = changes[owner] + added(effects, measure, trial, len(trials), len(scenarios))
    if measure == "nii":  # the worse basis shock counts, and a change may make that the other one
        old = added(basis, "basis", banks.get_indexer(basis["bank_id"]), len(banks), 2)[owner]
        changed += ((old + added(effects, "basis", trial, len(trials), 2)).min(axis=1) - old.min(axis=1))[:, None]

    def loss(by_currency: Floats) -> Floats:
        return np.where(has_result[owner], -weigh_currencies(rulebook, list(currencies), by_currency).sum(2), -np.inf)

    return _Losses(scenarios, loss(changes[owner]), loss(changed), -changed.sum(axis=2))


def _breaches(
    trials: pd.DataFrame, losses: _Losses, tested: Ints, threshold: float | None, limits: pd.DataFrame
) -> list[tuple[int, str]]:
    """Each trial that breaks a limit which now holds, with that limit's name."""
    before, after = losses.before[:, tested].max(axis=1), losses.after[:, tested].max(axis=1)
    found = []
    if threshold is not None:
        capital = trials["capital"].to_numpy()
        turns = is_outlier(after / capital, threshold) & ~is_outlier(before / capital, threshold)
        found += [(trial, f"the outlier test at {100 * threshold:g}%") for trial in np.flatnonzero(turns)]
    pairs = trials[["bank_id"]].reset_index(names="trial").merge(limits, on="bank_id", how="inner")
    trial, scenario = pairs["trial"].to_numpy(), losses.scenarios.get_indexer(pairs["scenario"])
    old, new = (
        np.where(scenario >= 0, own[trial, scenario], worst[trial]) / pairs["limit_amount"].to_numpy(dtype=float)
        for own, worst in ((losses.before, before), (losses.after, after))
    )
    return found + [
        (row.trial, limit_words(row)) for row in pairs[is_outlier(new, 1) & ~is_outlier(old, 1)].itertuples()
    ]


def limit_words(limit: Any) -> str:
    size = f"{limit.limit:,.12g}" if limit.denominator == AMOUNT else f"{100 * limit.limit:g}% of {limit.denominator}"
    scenario = f" in {limit.scenario}" if pd.notna(limit.scenario) else ""
    return f"the own limit of {size}{scenario}" + (f" in year {limit.year:g}" if pd.notna(limit.year) else "")


def _joined(count: int, texts: Sequence[tuple[int, str]]) -> np.ndarray:
    """Each trial's distinct texts in one; None where it has none."""
    joined = np.full(count, None, dtype=object)
    for trial, text in sorted({(trial, text) for trial, text in texts}):
        joined[trial] = text if joined[trial] is None else f"{joined[trial]}; {text}"
    return joined


def ranks(rows: pd.DataFrame) -> pd.Series:
    """Assumptions with equal effects share a rank."""
    size = (rows["effect"].abs() / rows["capital"]).round(_RANKED_DECIMALS)
    result = [rows[name] for name in ("bank_id", "as_of", "rulebook", "measure")]
    larger = size.groupby([*result, rows["assumption"]]).transform("max")
    return larger.groupby(result).rank(method="dense", ascending=False)
