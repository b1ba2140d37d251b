"""The curves' rows of job `pc_var`. They cover every curve of the config, whichever banks are in the run."""

import datetime as dt
import json
from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import get_args

import numpy as np
import pandas as pd

from irrbb_core.arrays import Floats
from irrbb_core.components import CurveModel, diagnose, stress_curve, unit_root
from irrbb_core.components.diagnostics import by_month, extremes
from irrbb_core.components.model import Step
from irrbb_core.measures.valuation import par_bond_risk, par_yields
from irrbb_jobs.jobs.pc_var.scenarios import Omissions, Scenarios
from irrbb_jobs.jobs.pc_var.settings import PcVarSettings
from irrbb_jobs.jobs.pc_var.tables import CURVE_ENVELOPES, CURVE_FACTORS, CURVE_MONTHS, CURVE_TENORS, FACTOR_LAWS
from irrbb_jobs.tables.common import WARNINGS
from irrbb_jobs.tables.schema import Table


def describe_curves(scenarios: Scenarios, dates: Sequence[dt.date]) -> dict[Table, pd.DataFrame]:
    """Only the tables that have rows."""
    settings, made = scenarios.settings, defaultdict(list)
    for as_of in dates:
        omitted = Omissions()
        for currency, step in product(scenarios.market.curves, get_args(Step)):
            with omitted.attempt(f"{step} factors", currency):
                model = scenarios.model(currency, as_of, step)
                keys = {"currency": currency, "as_of": as_of, "model": step}
                times, rates = settings.times, model.history.rates(settings.times, model.history.rows(model.dates))
                factors, tenors = _diagnostics(model)
                made[CURVE_FACTORS].append(factors.assign(**keys))
                made[CURVE_TENORS].append(tenors.assign(**keys, **_rate_figures(model, rates)))
                if step == "daily":
                    made[CURVE_MONTHS].append(by_month(model.dates, times, rates, model.changes).assign(**keys))
                    made[FACTOR_LAWS].append(_laws(model).assign(**keys))
                if step == "annual" and settings.stresses:
                    made[CURVE_ENVELOPES].append(_stress_curves(settings, model).assign(**keys))
        made[WARNINGS] += [pd.DataFrame({"as_of": [as_of], "message": text}) for text in omitted.messages]
    return {table: pd.concat(frames, ignore_index=True) for table, frames in made.items() if frames}


def _diagnostics(model: CurveModel) -> tuple[pd.DataFrame, pd.DataFrame]:
    fit, times = model.components, model.calibration.times
    both = diagnose(np.hstack([fit.scores, model.changes]))
    factors = both[: len(fit.names)].assign(
        factor=fit.names, explained_share=fit.explained_share, eigenvalue=fit.eigenvalues
    )
    root, root_p = unit_root(model.history.linked_rates(times, model.history.rows(model.dates)))
    tenors = both[len(fit.names) :].assign(
        tenor=times,
        **{f"loading_{name}": loadings for name, loadings in zip(fit.names[:3], fit.loadings.T, strict=False)},
        further_loadings=[json.dumps(rest.tolist()) if len(rest) else None for rest in fit.loadings[:, 3:]],
        explained_share=(fit.loadings**2).sum(axis=1),
        rate_dickey_fuller=root,
        rate_dickey_fuller_p=root_p,
    )
    return factors, tenors


def _rate_figures(model: CurveModel, rates: Floats) -> dict[str, Floats]:
    times = model.calibration.times
    lowest, highest = extremes(model.changes)
    yields = par_yields(model.history.at(model.as_of), times)
    duration, convexity = par_bond_risk(yields, times)
    return {
        "rate_mean": rates.mean(axis=0),
        "rate_volatility": rates.std(axis=0, ddof=1),
        "rate_minimum": rates.min(axis=0),
        "rate_maximum": rates.max(axis=0),
        "percentile_1": lowest,
        "percentile_99": highest,
        "par_yield": yields,
        "par_duration": duration,
        "par_convexity": convexity,
    }


def _laws(model: CurveModel) -> pd.DataFrame:
    laws = {name: law.tabulated() for name, law in zip(model.components.names, model.laws, strict=True)}
    return pd.concat(laws, names=["factor", "point"]).reset_index()


def _stress_curves(settings: PcVarSettings, model: CurveModel) -> pd.DataFrame:
    curves = np.array([stress_curve(model.components, one, settings.confidence) for one in settings.stresses.values()])
    rows = pd.DataFrame(product(settings.stresses, settings.times), columns=["name", "tenor"])
    return rows.assign(horizon="1Y", confidence=settings.confidence, move_up=curves.ravel(), move_down=-curves.ravel())
