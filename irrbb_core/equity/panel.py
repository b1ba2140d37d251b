"""What explains the betas: yearly betas on bank characteristics, with country and year effects (equation 2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from irrbb_core.errors import InputError


class NotIdentifiedError(InputError):
    """The panel has too few banks, or too little variation, for its regressors."""


@dataclass(frozen=True)
class PanelRegression:
    """`coefficients` has a row a regressor: `regressor, coefficient, standard_error, t_statistic, p_value`.

    `incomplete` counts the bank-years that have a beta but lack a regressor or a country. `r_squared` includes the
    effects. `converged` is false if any beta used comes from a fit that did not converge. `suspect_jumps` is the
    sum of the banks' own counts, or None if one is unknown.
    """

    coefficients: pd.DataFrame
    observations: int
    banks: int
    incomplete: int
    r_squared: float
    converged: bool
    suspect_jumps: int | None


def two_year_averages(characteristics: pd.DataFrame, regressors: Sequence[str]) -> pd.DataFrame:
    """Each regressor as the mean of its year and the calendar year before; missing if either is."""
    current = characteristics.set_index(["bank_id", "year"])
    before = characteristics.assign(year=characteristics["year"] + 1).set_index(["bank_id", "year"])
    current[list(regressors)] = (current[list(regressors)] + before[list(regressors)].reindex(current.index)) / 2
    return current.reset_index()


def regress(betas: pd.DataFrame, characteristics: pd.DataFrame, regressors: Sequence[str]) -> PanelRegression:
    """Least squares on an unbalanced panel, with errors clustered by bank and t tests on banks − 1 degrees of freedom.

    `betas` has `bank_id, year, beta` for one factor, and may have `converged` and `suspect_jumps`;
    `characteristics` has `bank_id, year, country` and the regressors.
    """
    from statsmodels.regression.linear_model import OLS

    keys, names = ["bank_id", "year"], list(regressors)
    _check(betas, characteristics, names)
    known = characteristics.dropna(subset=["country", *names]).set_index(keys)
    outcome = betas.set_index(keys).sort_index()
    outcome = outcome[outcome.index.isin(known.index)]
    known = known.loc[outcome.index]
    banks, years = (outcome.index.get_level_values(key) for key in keys)
    # The clustered covariance has rank banks − 1 at most, so it cannot speak for more regressors than that.
    if banks.nunique() <= len(names):
        raise NotIdentifiedError(
            f"Too few banks: {len(names)} regressors need at least {len(names) + 1} banks with a beta and every "
            f"regressor, and there are {banks.nunique()}. Add banks or choose fewer regressors."
        )
    effects = _basis(np.column_stack([pd.get_dummies(key, dtype=float) for key in (known["country"], years)]))
    if len(known) <= effects.shape[1] + len(names):
        raise NotIdentifiedError(
            f"Too few bank-years: {len(known)} for {len(names)} regressors and {effects.shape[1]} country and year "
            "effects. Add banks or years, or choose fewer regressors."
        )
    values = known[names].to_numpy(float)
    # At one scale, total assets in euros can stand next to a ratio.
    scale = np.maximum(np.linalg.norm(values, axis=0), 1e-300)
    design = np.column_stack([effects, values / scale])
    own_part = np.abs(np.diag(np.linalg.qr(design, mode="r")))[-len(names) :]
    if own_part.min() < 1e-8:
        raise NotIdentifiedError(
            f"The regressor {names[np.argmax(own_part < 1e-8)]!r} is fully explained by the country and year effects "
            "and the regressors before it. Leave it out, or add banks from the same countries."
        )
    result = OLS(outcome["beta"].to_numpy(float), design, hasconst=True).fit(
        cov_type="cluster", cov_kwds={"groups": pd.factorize(banks)[0]}, use_t=True
    )
    own = slice(-len(names), None)
    # Effects can use up clusters: two banks alone in the same years mirror each other, and their errors cancel.
    covariance = result.cov_params()[own, own]
    plain = result.normalized_cov_params[own, own] * result.scale
    if np.linalg.eigvals(np.linalg.solve(plain, covariance)).real.min() < 1e-9:
        raise NotIdentifiedError(
            f"Too few banks: once the country and year effects are taken out, {banks.nunique()} banks leave no "
            f"variation to estimate clustered errors for {len(names)} regressors. Add banks or choose fewer regressors."
        )
    errors = np.sqrt(np.diag(covariance))
    test = result.t_test(np.eye(design.shape[1])[own])
    coefficients = pd.DataFrame(
        {
            "regressor": names,
            "coefficient": result.params[own] / scale,
            "standard_error": errors / scale,
            "t_statistic": np.ravel(test.tvalue),
            "p_value": np.ravel(test.pvalue),
        }
    )
    converged = bool(np.all(outcome.get("converged", True)))
    jumps = outcome.reindex(columns=["suspect_jumps"])["suspect_jumps"].groupby("bank_id").max()
    suspect_jumps = None if jumps.isna().any() else int(jumps.sum())
    return PanelRegression(
        coefficients,
        len(known),
        banks.nunique(),
        len(betas) - len(known),
        float(result.rsquared),
        converged,
        suspect_jumps,
    )


def _basis(columns: np.ndarray) -> np.ndarray:
    # Dummies overlap: always in the constant, and more where a country is alone in its years.
    vectors, values, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, values > 1e-8]


def _check(betas: pd.DataFrame, characteristics: pd.DataFrame, regressors: list[str]) -> None:
    if not regressors:
        raise InputError("The panel regression needs at least one regressor.")
    for name in regressors:
        if name not in characteristics or not pd.api.types.is_numeric_dtype(characteristics[name]):
            raise InputError(f"The bank characteristics have no numeric column {name!r}.")
        if np.isinf(characteristics[name]).any():
            raise InputError(f"The bank characteristic {name!r} has an infinite value.")
    if not np.isfinite(betas["beta"].to_numpy(float)).all():
        raise InputError("A yearly beta is missing or infinite.")
    for what, frame in (("betas", betas), ("characteristics", characteristics)):
        if len(twice := frame[frame.duplicated(["bank_id", "year"])]):
            raise InputError(f"The {what} have bank {twice['bank_id'].iloc[0]} twice in {twice['year'].iloc[0]}.")
