"""The change in economic value under a rulebook's scenarios."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from irrbb_core.arrays import Bools, Floats
from irrbb_core.curves import CurveHistory
from irrbb_core.errors import ShortHistoryError
from irrbb_core.measures.valuation import unit_changes, unit_values
from irrbb_core.rulebooks import Rulebook
from irrbb_core.scenarios import scenario_move

# Pairs of opposite scenarios: the move that raises short rates, then the one that lowers them.
PAIRS = {
    "parallel": ("parallel_up", "parallel_down"),
    "short": ("short_up", "short_down"),
    "rotation": ("flattener", "steepener"),
    "percentile": ("percentile_up", "percentile_down"),
}
# Rounding in a sum of gaps must not turn a matched book into a loser, or a bank on its threshold into an outlier.
_NOISE = 1e-12


@dataclass(frozen=True)
class ShockedCurves:
    """One currency at one date. `moves` and `unit_changes` are scenarios × buckets; the others are by bucket.

    `missing` gives the reason for each of the rulebook's scenarios that the history is too short for.
    """

    scenarios: tuple[str, ...]
    base_rates: Floats
    moves: Floats
    unit_values: Floats
    unit_changes: Floats
    missing: dict[str, str]

    def delta_eve(self, gaps: Floats, gap_changes: Floats | None = None) -> Floats:
        """Shocked minus base value (… × scenarios) of `gaps` (… × buckets).

        `gap_changes` (… × scenarios × buckets) is how customers' behaviour changes the gaps in each scenario.
        """
        change = gaps[..., None, :] * self.unit_changes
        if gap_changes is not None:
            change = change + gap_changes * (self.unit_values + self.unit_changes)
        return change.sum(axis=-1)


def shocked_curves(rulebook: Rulebook, history: CurveHistory, as_of: dt.date) -> ShockedCurves:
    """All of a rulebook's scenarios for one currency and date, floored and valued."""
    curve, times = history.at(as_of), rulebook.buckets.times
    moves, missing = {}, {}
    for scenario in rulebook.scenario_names:
        try:
            moves[scenario] = scenario_move(rulebook, scenario, history, as_of)
        except ShortHistoryError as error:
            missing[scenario] = str(error)
    stacked = np.array(list(moves.values())).reshape(len(moves), len(times))
    values, changes = unit_values(rulebook, curve), unit_changes(rulebook, curve, stacked)
    return ShockedCurves(tuple(moves), curve.rates(times), stacked, values, changes, missing)


def exposure_class(indicator_up: ArrayLike, indicator_down: ArrayLike) -> np.ndarray:
    """`up`, `down`, `both` or `risk_neutral`, from the risk indicators under two opposite scenarios."""
    loses_up, loses_down = np.asarray(indicator_up) > _NOISE, np.asarray(indicator_down) > _NOISE
    return np.array(["risk_neutral", "up", "down", "both"], dtype=object)[loses_up + 2 * loses_down]


def is_outlier(risk_indicator: ArrayLike, threshold: float) -> Bools:
    """True strictly above the threshold."""
    return np.asarray(risk_indicator) > threshold + _NOISE
