"""Both models refitted at rolling origins, each on the months up to its origin alone."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from irrbb_core.arrays import Floats
from irrbb_core.deposits.rates import RateModel
from irrbb_core.deposits.settings import ModelSettings
from irrbb_core.deposits.volumes import fit_volumes
from irrbb_core.errors import InputError

MIN_MONTHS = 20
# A volume that follows its trend exactly meets the minimum probable amount, but for the digits that a file keeps.
_ROUNDING = 1e-6


@dataclass(frozen=True)
class VolumeBacktest:
    """How often the volume `horizon` months after an origin was below that origin's minimum probable amount."""

    horizon: int
    origins: int
    breaches: int

    def p_value(self, confidence: float) -> float:
        """The chance of this many breaches or more. Origins overlap, so each `horizon` of them count as one trial."""
        from scipy.special import betainc

        trials, failures = self.origins / self.horizon, self.breaches / self.horizon
        return float(betainc(failures, trials - failures + 1, 1 - confidence)) if failures else 1.0


@dataclass(frozen=True)
class RateBacktest:
    """Root mean squared errors of the customer rate `horizon` months on. The model is given the true market rates."""

    horizon: int
    origins: int
    model_error: float
    no_change_error: float


def backtest_volumes(volumes: Floats, settings: ModelSettings) -> tuple[VolumeBacktest, ...]:
    """One result for each horizon that has an origin."""
    horizons = np.unique(settings.backtest_horizons).astype(int)
    origins, breaches = np.zeros_like(horizons), np.zeros_like(horizons)
    for origin in _origins(len(volumes), settings):
        model = fit_volumes(volumes[: origin + 1], settings.smoothing, settings.confidence)
        seen = horizons[origin + horizons < len(volumes)]
        origins[: len(seen)] += 1
        breaches[: len(seen)] += volumes[origin + seen] < model.minimum_probable(seen) * (1 - _ROUNDING)
    return tuple(VolumeBacktest(*map(int, row)) for row in zip(horizons, origins, breaches, strict=True) if row[1])


def backtest_rates(
    rates: Floats, market: Floats, fit: Callable[[Floats, Floats], RateModel], settings: ModelSettings
) -> tuple[RateBacktest, ...]:
    """An origin before which a rate never moved has no model, so it counts for neither forecast."""
    errors: dict[int, list[tuple[float, float]]] = {horizon: [] for horizon in sorted(settings.backtest_horizons)}
    for origin in _origins(len(rates), settings):
        try:
            model = fit(rates[: origin + 1], market[: origin + 1])
        except InputError:
            continue
        path = model.forecast(float(rates[origin]), market[origin : origin + max(errors) + 1])
        for horizon, found in errors.items():
            if horizon < len(path):
                found.append((path[horizon] - rates[origin + horizon], rates[origin] - rates[origin + horizon]))
    return tuple(
        RateBacktest(horizon, len(found), *(np.hypot.reduce(np.abs(found)) / np.sqrt(len(found))).tolist())
        for horizon, found in errors.items()
        if found
    )


def _origins(months: int, settings: ModelSettings) -> range:
    return range(MIN_MONTHS - 1, months - 1 if settings.backtest_horizons else 0)[-settings.backtest_origins :]
