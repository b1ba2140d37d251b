"""The steps of job `equity`."""

import hashlib
import re
from functools import partial

import pandas as pd

from irrbb_core.equity.factors import CurveFactors
from irrbb_core.equity.returns import FACTORS
from irrbb_core.errors import InputError
from irrbb_jobs.engine.rows import Rows
from irrbb_jobs.jobs.context import Context
from irrbb_jobs.jobs.equity import inputs, tables
from irrbb_jobs.jobs.equity.descriptions import characteristic_rows, factor_rows, series_rows
from irrbb_jobs.jobs.equity.estimate import Scenarios, sample_posterior, summarise_bank, task_rows
from irrbb_jobs.jobs.equity.regressions import regression_rows
from irrbb_jobs.jobs.equity.settings import EquitySettings
from irrbb_jobs.jobs.equity.study import Study, prepare
from irrbb_jobs.jobs.eve.tables import EVE
from irrbb_jobs.jobs.pc_var.tables import CURVE_FACTORS
from irrbb_jobs.tables.common import WARNINGS
from irrbb_jobs.tables.schema import Table


def run_steps(ctx: Context) -> dict[Table, Rows]:
    settings, history = ctx.config.section(EquitySettings), inputs.curve_history(ctx.setup)
    characteristics = ctx.frame(inputs.CHARACTERISTICS)
    models = {} if characteristics is None else inputs.models(characteristics, settings)
    study = prepare(inputs.price_table(ctx.frame(inputs.PRICES), settings), history, settings, ctx.scope.banks)
    if ctx.named and not study.returns:
        reasons = "; ".join(f"{bank}: {reason}" for bank, reason in list(study.left_out.items())[:10])
        raise InputError(f"job equity has no bank to fit. {reasons or 'inputs.prices has none of those asked for'}")
    for bank, message in study.notes:
        ctx.warn(message, bank)

    made = _estimate(ctx, study, settings) if study.returns else {tables.YEARLY_BETAS: ctx.create(tables.YEARLY_BETAS)}
    made[CURVE_FACTORS] = ctx.create(CURVE_FACTORS, factor_rows(study.factors, history.currency))
    made[tables.SERIES] = ctx.create(tables.SERIES, series_rows(study, history))
    _log_factors(ctx, study.factors)
    if characteristics is not None:
        made[tables.CHARACTERISTICS] = ctx.create(tables.CHARACTERISTICS, characteristic_rows(characteristics))
        yearly = ctx.current(tables.YEARLY_BETAS, made[tables.YEARLY_BETAS]).to_pandas()
        rows, warnings = regression_rows(yearly, characteristics, models, settings.periods)
        made[tables.REGRESSIONS] = ctx.create(tables.REGRESSIONS, rows)
        for message in warnings:
            ctx.warn(message)
    return made


def _estimate(ctx: Context, study: Study, settings: EquitySettings) -> dict[Table, Rows]:
    tasks = task_rows(study.returns, settings.laws)
    # Fits take seconds, and unequal ones, so each gets about a task of its own.
    sampled = ctx.by_group(
        partial(sample_posterior, settings, ctx.config.seed),
        [tables.SAMPLES, tables.PARAMETERS],
        tables.TASKS.key_names,
        ctx.create(tables.TASKS, tasks),
        tasks=min(len(tasks), 1000),
    )
    register = ctx.setup.register
    dates = {bank: sorted(register.loc[register["bank_id"] == bank, "as_of"]) for bank in study.returns}
    scenarios = Scenarios(study.factors, inputs.curve_history(ctx.setup), ctx.rulebooks, dates)
    made = ctx.by_group(
        partial(summarise_bank, scenarios, settings.credibility, study.suspect_jumps),
        [tables.FITS, tables.BETAS, tables.YEARLY_BETAS, tables.MOVES, WARNINGS],
        ["bank_id"],
        sampled[tables.SAMPLES],
    )
    values = ctx.table(EVE).select(*EVE.key_names, "delta_eve", delta_eve_to_capital="delta_eve / capital")
    made[tables.SCENARIOS] = made.pop(tables.MOVES).join(values, EVE.key_names, how="left")

    fits = made[tables.FITS].to_pandas()
    for row in fits.to_dict("records"):
        for name in ("r_hat", "effective_sample_size", "acceptance_rate", "dic", "converged"):
            ctx.metric(f"{_metric_name(row['bank_id'])}.{row['law']}.{name}", row[name])
    ctx.metric("fits_not_converged", (~fits["converged"]).sum())
    parameters = sampled[tables.PARAMETERS].to_pandas().sort_values(["bank_id", "law"], kind="stable")
    ctx.artifact("parameters.csv", parameters.to_csv(index=False).encode())
    ctx.artifact("series_tests.csv", study.series_tests.to_csv(index=False).encode())
    return made


def _log_factors(ctx: Context, factors: CurveFactors) -> None:
    loadings = pd.DataFrame(factors.loadings, pd.Index(factors.tenors, name="tenor"), list(FACTORS[1:]))
    ctx.artifact("loadings.csv", loadings.to_csv().encode())
    for name, share in zip(FACTORS[1:], factors.explained_share, strict=True):
        ctx.metric(f"explained_share.{name}", share)


def _metric_name(bank: str) -> str:
    """MLflow allows few characters in a name. The digest keeps two ids apart that differ only in the others."""
    plain = re.sub(r"[^A-Za-z0-9_.-]", "_", bank)[:100]
    return plain if plain == bank else f"{plain}_{hashlib.sha256(bank.encode()).hexdigest()[:6]}"
