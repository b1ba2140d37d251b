"""Undoes the correction that lets VaR, stress curves, contributions and reverse stress see options and behaviour."""

from dataclasses import dataclass, replace
from unittest.mock import patch

import numpy as np

from irrbb_core.measures import unit_changes, unit_values, weigh_currencies
from irrbb_core.measures.revaluation import Revaluation
from irrbb_core.rulebooks import SIX
from irrbb_core.scenarios import lowest_moves, scenario_shift
from irrbb_jobs.jobs.explain.measure import explain_shard
from irrbb_jobs.jobs.explain.tables import BUCKET_CONTRIBUTIONS
from irrbb_jobs.jobs.pc_var.measure import measure_pc_var
from irrbb_jobs.jobs.simulate.measure import measure_risk

_STEP, _CORNER = 1e-7, 4e-4
# Beside the banks with contracts, only deposits change with rates, and only under these rulebooks.
_RULEBOOKS = ("eu_2024", "eu_modelled")
_VAR = ["var", "es", "var_low", "var_high", "risk_indicator", "var_on_balance", "var_off_balance", "direction"]
_DAYS = [f"implied_days_pc_{law}" for law in ("normal", "logit", "kernel")]


def without_what_sees_behaviour(name, rows):
    """The rows, with the cells emptied that the deposits' scenario rows now move."""
    if "rulebook" not in rows:
        return rows
    rows, moved = rows.copy(), rows["rulebook"].isin(_RULEBOOKS)
    if name == "risk":
        base_flows = rows.get("var_base_flows", rows["var"]).copy()
        rows.loc[moved, _VAR] = None
        return rows.assign(var=base_flows)
    if name == "stress_losses":
        rows.loc[moved, _DAYS] = None
        rows.loc[moved & (rows["stress"] != "outlier_test"), ["delta_eve", "delta_eve_weighted", "risk_indicator"]] = (
            None
        )
    if name == "bucket_contributions":
        rows.loc[moved, ["es", "breaking_move"]] = None
        rows.loc[rows["bucket"].isna(), "pv01"] = None
        return rows[rows["bucket"].notna() | (rows["worst_loss"] != 0)]
    if name == "reverse_stress":
        return rows[~(moved & (rows["move"] == "most_likely"))]
    return rows[~moved] if name in ("loss_distributions", "entity_contributions") else rows


def _on_base_flows():
    """Each function below runs in a worker, so it brings its own patch."""
    return patch.multiple(
        Revaluation,
        _beyond_base_in_all=lambda *_: 0.0,
        beyond_base=lambda self, _, scenarios: np.zeros((*scenarios.shape, len(self.curves), 2)),
    )


def measure_risk_as_released(*arguments):
    with _on_base_flows():
        return measure_risk(*arguments)


def measure_pc_var_as_released(*arguments):
    with _on_base_flows():
        return measure_pc_var(*arguments)


def explain_as_released(*arguments):
    with _on_base_flows(), patch("irrbb_jobs.jobs.explain.measure.Exposure", _ReleasedExposure):
        tables = explain_shard(*arguments)
    by_bucket = [rows.assign(pv01=rows["pv01"].where(rows["bucket"].notna())) for rows in tables[BUCKET_CONTRIBUTIONS]]
    return {**tables, BUCKET_CONTRIBUTIONS: by_bucket}


@dataclass(frozen=True)
class _ReleasedExposure:
    """The release phased in the parallel pair's behaviour and add-ons with a currency's mean shift."""

    rulebook: object
    currencies: tuple
    curves: tuple
    lowest: np.ndarray
    sizes: np.ndarray
    flows: np.ndarray
    behaviour: np.ndarray
    options: np.ndarray

    @classmethod
    def of(cls, holdings, curves, capital):
        rulebook, currencies, pair = holdings.rulebook, holdings.currencies, SIX[:2]
        scale, own = capital[:, None, None], tuple(curves[currency] for currency in currencies)
        flows = np.stack([holdings.gaps, *np.moveaxis(holdings.gap_changes, 2, 0)[:2]], axis=3) / scale[..., None]
        options = holdings.options[..., [rulebook.scenario_names.index(name) for name in pair]] / scale
        sizes = np.array([[scenario_shift(rulebook, name, currency)[0] for name in pair] for currency in currencies])
        values = np.array([unit_values(rulebook, curve) for curve in own])
        lowest = np.array([lowest_moves(rulebook, curve) for curve in own])
        behaviour = (flows[..., 1:] * values[..., None]).sum(axis=2)
        return cls(rulebook, currencies, own, lowest, sizes, flows, behaviour, options)

    def __len__(self):
        return len(self.flows)

    def take(self, banks):
        return replace(self, flows=self.flows[banks], behaviour=self.behaviour[banks], options=self.options[banks])

    def indicator(self, shifts):
        changes = self._changes(self._units(np.maximum(shifts, self.lowest)), shifts.mean(axis=3))
        return -weigh_currencies(self.rulebook, self.currencies, changes).sum(axis=2)

    def slopes(self, shifts):
        level, free = shifts.mean(axis=3), np.clip(0.5 + (shifts - self.lowest) / _CORNER, 0, 1)
        moves = np.maximum(shifts, self.lowest) + _CORNER * np.minimum(free, 1 - free) ** 2 / 2
        units, nudged = self._units(np.stack([moves, moves + _STEP]))
        changes = self._changes(units, level)
        phases = np.minimum(self._phases(level), 1)
        gaps = self.flows[:, None, ..., 0] + (self.flows[:, None, ..., 1:] @ phases[..., None])[..., 0]
        through_level = (self._changes(units, level + _STEP) - changes)[..., None] / shifts.shape[3]
        slopes = (gaps * (nudged - units) * free + through_level) / _STEP
        if len(self.currencies) == 1:
            return -changes[..., 0], -slopes
        steps = _STEP * np.eye(1 + len(self.currencies), len(self.currencies), -1)
        totals = weigh_currencies(self.rulebook, self.currencies, changes[:, :, None] + steps).sum(axis=3)
        return -totals[..., 0], -slopes * ((totals[..., 1:] - totals[..., :1]) / _STEP)[..., None]

    def _units(self, moves):
        units = np.empty(moves.shape)
        for at, curve in enumerate(self.curves):
            units[..., at, :] = unit_changes(self.rulebook, curve, moves[..., at, :])
        return units

    def _phases(self, level):
        deepest = np.minimum(self.lowest.min(axis=1), self.sizes[:, 1])
        return np.maximum(np.maximum(level, deepest)[..., None] / self.sizes, 0)

    def _changes(self, units, level):
        values, phases = (units.swapaxes(1, 2) @ self.flows).swapaxes(1, 2), self._phases(level)
        shocked = np.minimum(phases, 1) * (values[..., 1:] + self.behaviour[:, None]) + phases * self.options[:, None]
        return values[..., 0] + shocked[..., 0] + shocked[..., 1]
