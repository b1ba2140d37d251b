"""R-hat and effective sample size, as in Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).

Draws are (chains, draws, parameters). Both figures work on ranks and on half chains, so that heavy tails and drift
within a chain show.
"""

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from irrbb_core.arrays import Floats


def r_hat(draws: Floats) -> Floats:
    """For each parameter the worse of the R-hats of location and of spread; infinite if no chain ever moved."""
    folded = np.abs(draws - np.median(draws, axis=(0, 1)))
    ratios = []
    for values in (draws, folded):
        within, pooled = _variances(_normal_scores(_halves(values)))
        ratios.append(np.divide(pooled, within, out=np.full_like(within, np.inf), where=within > 1e-12))
    return np.sqrt(np.maximum(*ratios))


def effective_size(draws: Floats) -> Floats:
    """For each parameter the least of the effective sizes for the bulk and for the 5% and 95% quantiles."""
    halves = _halves(draws)
    tails = [(halves <= cut).astype(float) for cut in np.quantile(halves, [0.05, 0.95], axis=(0, 1))]
    return np.min([_effective_size(values) for values in (_normal_scores(halves), *tails)], axis=0)


def _halves(draws: Floats) -> Floats:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: Floats) -> Floats:
    ranks = rankdata(draws.reshape(-1, draws.shape[2]), axis=0)
    return ndtri((ranks - 0.375) / (len(ranks) + 0.25)).reshape(draws.shape)


def _variances(draws: Floats) -> tuple[Floats, Floats]:
    within = draws.var(axis=1, ddof=1).mean(axis=0)
    return within, within * (1 - 1 / draws.shape[1]) + draws.mean(axis=1).var(axis=0, ddof=1)


def _effective_size(draws: Floats) -> Floats:
    chains, length, _ = draws.shape
    spectrum = np.fft.rfft(draws - draws.mean(axis=1, keepdims=True), 2 * length, axis=1)
    covariance = np.fft.irfft((np.abs(spectrum) ** 2).mean(axis=0), axis=0)[: length - length % 2] / length
    within, pooled = _variances(draws)
    correlation = 1 - (within - covariance) / np.maximum(pooled, 1e-300)
    correlation[0] = 1
    # Geyer's rule: sums of neighbouring lags are positive and fall, and what breaks that pattern is noise.
    pairs = np.minimum.accumulate(np.maximum(correlation[::2] + correlation[1::2], 0), axis=0)
    return chains * length / np.maximum(2 * pairs.sum(axis=0) - 1, 1 / np.log10(chains * length))
