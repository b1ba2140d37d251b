"""The model in plain NumPy and SciPy, written from the equations, and the synthetic case that the tests share."""

import numpy as np
from scipy import signal, special, stats

from irrbb_core.arrays import stream
from irrbb_core.equity.synthetic import simulate

TAILS = {"skew_normal": [], "skew_t": [7.0], "skew_ged": [1.4]}
TARGET = np.array(
    [
        [1.0, 0.7, 0.3, 0.1, 0.0],
        [0.7, 1.0, 0.3, 0.0, 0.0],
        [0.3, 0.3, 1.0, 0.2, 0.0],
        [0.1, 0.0, 0.2, 1.0, -0.1],
        [0.0, 0.0, 0.0, -0.1, 1.0],
    ]
)


def parameters(law, series=5):
    omega, alpha, beta, gamma = np.array(
        [
            [0.04, 0.05, 0.03, 0.06, 0.05],
            [0.08, 0.10, 0.07, 0.12, 0.09],
            [0.88, 0.85, 0.90, 0.82, 0.86],
            [0.90, 0.85, 1.00, 1.10, 1.20],
        ]
    )[:, :series]
    return np.r_[omega, alpha, beta, 0.04, 0.93, gamma, TAILS[law]]


def synthetic_returns(law, days, series=5, seed=1):
    return simulate(parameters(law, series), law, TARGET[:series, :series], days, stream(seed, law))


def covariances(y, theta):
    """(days, series, series). The recursions are linear filters, so there is no loop over days."""
    k = y.shape[1]
    omega, alpha, beta = theta[: 3 * k].reshape(3, k)
    a, b = theta[3 * k : 3 * k + 2]
    news = np.vstack([omega / (1 - alpha - beta), omega + alpha * y[:-1] ** 2])
    deviation = np.sqrt([signal.lfilter([1], [1, -beta[i]], news[:, i]) for i in range(k)]).T
    u = y / deviation
    target = np.atleast_2d(np.cov(u.T, bias=True))
    news = np.concatenate([[target], (1 - a - b) * target + a * u[:-1, :, None] * u[:-1, None, :]])
    q = signal.lfilter([1], [1, -b], news, axis=0)
    scale = deviation / np.sqrt(np.einsum("tii->ti", q))
    return q * scale[:, :, None] * scale[:, None, :]


def log_density(z, law, gamma, tail):
    """Of each row of errors (days, series)."""
    k = z.shape[1]
    if law == "skew_t":
        absolute = special.gamma((tail - 1) / 2) / special.gamma(tail / 2) * np.sqrt((tail - 2) / np.pi)
    else:
        delta = tail if law == "skew_ged" else 2.0
        width = np.sqrt(special.gamma(1 / delta) / special.gamma(3 / delta))
        absolute = width * special.gamma(2 / delta) / special.gamma(1 / delta)
    mean = absolute * (gamma - 1 / gamma)
    scale = np.sqrt(gamma**2 + 1 / gamma**2 - 1 - mean**2)
    w = scale * z + mean
    x = np.where(w >= 0, w / gamma, w * gamma)
    if law == "skew_t":
        constant = special.gammaln((tail + k) / 2) - special.gammaln(tail / 2) - k / 2 * np.log(np.pi * (tail - 2))
        symmetric = constant - (tail + k) / 2 * np.log1p((x**2).sum(axis=1) / (tail - 2))
    else:
        symmetric = stats.gennorm.logpdf(x, delta, scale=width).sum(axis=1)
    return symmetric + np.log(2 * scale / (gamma + 1 / gamma)).sum()


def log_likelihood(y, law, theta):
    k = y.shape[1]
    root = np.linalg.cholesky(covariances(y, theta)[1:])
    z = np.linalg.solve(root, y[1:, :, None])[:, :, 0]
    return log_density(z, law, theta[3 * k + 2 : 4 * k + 2], theta[-1]).sum() - np.log(np.einsum("tii->ti", root)).sum()
