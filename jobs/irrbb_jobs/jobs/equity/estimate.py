"""The work of the tasks: one call a bank and law to sample, then one a bank to choose the law and give betas."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from irrbb_core.arrays import stream
from irrbb_core.curves import CurveHistory
from irrbb_core.equity.betas import Betas, betas
from irrbb_core.equity.factors import CurveFactors
from irrbb_core.equity.fit import Sampling, fit
from irrbb_core.equity.likelihood import Likelihood
from irrbb_core.equity.returns import SERIES, Returns
from irrbb_core.errors import InputError, ShortHistoryError
from irrbb_core.rulebooks import Rulebook
from irrbb_core.scenarios import scenario_move
from irrbb_jobs.engine.frames import Frames
from irrbb_jobs.jobs.equity.settings import EquitySettings
from irrbb_jobs.jobs.equity.tables import BETAS, FITS, MOVES, PARAMETERS, SAMPLES, TASKS, YEARLY_BETAS
from irrbb_jobs.tables.common import WARNINGS
from irrbb_jobs.tables.schema import unpack


def task_rows(returns: Mapping[str, Returns], laws: Sequence[str]) -> pd.DataFrame:
    rows = [(bank, law, own.dates.astype(float), own.values) for bank, own in returns.items() for law in laws]
    return pd.DataFrame(rows, columns=TASKS.names)


def sample_posterior(settings: EquitySettings, seed: int, task: pd.DataFrame) -> Frames:
    bank, law, returns = task["bank_id"].item(), task["law"].item(), _returns(task)
    sampling = Sampling(settings.sampler, settings.chains, settings.warmup, settings.draws, settings.max_draws)
    result = fit(returns.values, law, stream(seed, "equity", bank, law), sampling)
    pooled, r_hat = np.concatenate(list(result.draws)), np.where(np.isinf(result.r_hat), np.nan, result.r_hat)
    sample = task_rows({bank: returns}, [law]).assign(
        dic=result.dic,
        effective_parameters=result.effective_parameters,
        r_hat=r_hat.max(),
        effective_sample_size=result.effective_size.min(),
        acceptance_rate=result.acceptance,
        converged=result.converged,
        draws=len(pooled),
        days=len(returns.dates),
        first_date=returns.dates[0].item(),
        last_date=returns.dates[-1].item(),
        sample=[result.thinned.ravel()],
        parameters=pooled.shape[1],
    )
    parameters = {
        "parameter": Likelihood(returns.values, law).names(SERIES),
        "mean": pooled.mean(axis=0),
        "deviation": pooled.std(axis=0),
        "r_hat": r_hat,
        "effective_size": result.effective_size,
    }
    return {SAMPLES: sample, PARAMETERS: pd.DataFrame({"bank_id": bank, "law": law, **parameters})}


@dataclass(frozen=True)
class Scenarios:
    """What a bank's betas are applied to. `reporting_dates` is by bank, whatever the run's scope."""

    factors: CurveFactors
    history: CurveHistory
    rulebooks: Mapping[str, Rulebook]
    reporting_dates: Mapping[str, Sequence[dt.date]]

    def rows(self, bank: str, own: Betas, credibility: float) -> tuple[list[pd.DataFrame], list[tuple[dt.date, str]]]:
        """MOVES at the reporting dates that the betas cover, or else at their last day; and what had to be skipped."""
        dates = [date for date in self.reporting_dates.get(bank, ()) if own.covers(np.datetime64(date))]
        frames, skipped = [], []
        for as_of in dates or [own.dates[-1].item()]:
            moves = {}
            reasons: dict[str, list[str]] = {}
            for name, rulebook in self.rulebooks.items():
                for scenario in rulebook.scenario_names:
                    try:
                        moves[name, scenario] = scenario_move(
                            rulebook, scenario, self.history, as_of, self.factors.tenors
                        )
                    except InputError as error:
                        reasons.setdefault(str(error), []).append(f"{name} {scenario}")
            skipped += [(as_of, f"no share-price move for {', '.join(names)}: {why}") for why, names in reasons.items()]
            if not moves:
                continue
            shifts, keys = np.array(list(moves.values())), pd.DataFrame(list(moves), columns=["rulebook", "scenario"])
            try:
                implied = own.implied_moves(self.factors.scores(shifts), np.datetime64(as_of), credibility)
            except ShortHistoryError as error:
                skipped.append((as_of, f"no share-price moves: {error}"))
                continue
            frames.append(keys.join(implied).assign(as_of=as_of, spanned_share=self.factors.spanned_share(shifts)))
        return frames, skipped


def summarise_bank(
    scenarios: Scenarios, credibility: float, suspect_jumps: Mapping[str, int], samples: pd.DataFrame
) -> Frames:
    samples = samples.sort_values(["dic", "law"], ignore_index=True)
    best = samples.iloc[0]
    own = betas(_returns(samples), unpack(samples["sample"][:1]).reshape(-1, int(best["parameters"])))
    bank = best["bank_id"]
    labels = {
        "bank_id": bank,
        "law": best["law"],
        "converged": bool(best["converged"]),
        "suspect_jumps": suspect_jumps[bank],
    }
    moves, skipped = scenarios.rows(bank, own, credibility)
    warnings: list[tuple[str, dt.date | None, str]] = [(bank, as_of, message) for as_of, message in skipped]
    for row in samples[~samples["converged"].astype(bool)].itertuples():
        effect = (
            "its betas are flagged" if row.law == best["law"] else f"its DIC, which lost to {best['law']}, is in doubt"
        )
        figures = f"R-hat {row.r_hat:.3f}, effective sample size {row.effective_sample_size:.0f}"
        warnings.append(
            (bank, None, f"the {row.law} fit did not converge ({figures}), so {effect}; raise equity.max_draws")
        )
    return {
        FITS: samples.assign(chosen=samples.index == 0, suspect_jumps=suspect_jumps[bank]),
        BETAS: own.daily(credibility).assign(**labels),
        YEARLY_BETAS: own.yearly(credibility).assign(**labels),
        MOVES: [rows.assign(**labels) for rows in moves],
        WARNINGS: pd.DataFrame(warnings, columns=WARNINGS.names),
    }


def _returns(rows: pd.DataFrame) -> Returns:
    dates, values = (unpack(rows[name][:1])[0] for name in ("dates", "returns"))
    return Returns(dates.astype(int).astype("datetime64[D]"), values.reshape(-1, len(SERIES)))
