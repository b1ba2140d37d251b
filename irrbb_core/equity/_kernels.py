"""The compiled loops of the DCC-GARCH likelihood and of its gradient.

Days are the last axis of every array and the inner loop, so that the Cholesky factors of many days are taken in one
SIMD instruction. Only the lower triangle of a (series, series, days) array is used.
"""

import math

from irrbb_core.arrays import Floats
from irrbb_core.compiled import kernel

# Sums may be reordered, but NaN and infinity keep their meaning: the sampler rejects on them.
_fast = kernel(fastmath={"reassoc", "contract", "arcp"}, error_model="numpy")


@kernel(fastmath={"contract"})
def _smooth(row: Floats, state: float, decay: float) -> None:
    """Replace each entry by the state before it, where state = entry + decay × state."""
    # Two days a turn halve the chain of multiplications that wait for each other.
    square = decay * decay
    for pair in range(len(row) // 2):
        first, second = row[2 * pair], row[2 * pair + 1]
        row[2 * pair], row[2 * pair + 1] = state, first + decay * state
        state = (second + decay * first) + square * state
    if len(row) % 2:
        row[-1] = state


@_fast
def recurse(y: Floats, theta: Floats, h: Floats, u: Floats, q: Floats) -> None:
    """Fill the variances `h`, the standardised returns `u` and the quasi-correlations `q` (equations 7 and 10)."""
    series, days = y.shape
    a, b = theta[3 * series], theta[3 * series + 1]
    for i in range(series):
        omega, alpha, beta = theta[i], theta[series + i], theta[2 * series + i]
        for t in range(days):
            h[i, t] = omega + alpha * y[i, t] * y[i, t]
        _smooth(h[i], omega / (1.0 - alpha - beta), beta)
        for t in range(days):
            u[i, t] = y[i, t] / math.sqrt(h[i, t])
        for j in range(i + 1):
            sum_i = sum_j = sum_ij = 0.0
            for t in range(days):
                sum_i += u[i, t]
                sum_j += u[j, t]
                sum_ij += u[i, t] * u[j, t]
            target = (sum_ij - sum_i * sum_j / days) / days
            for t in range(days):
                q[i, j, t] = (1.0 - a - b) * target + a * u[i, t] * u[j, t]
            _smooth(q[i, j], target, b)


@_fast
def whiten(h: Floats, u: Floats, q: Floats, root: Floats, z: Floats, determinant: Floats) -> None:
    """Fill the errors `z` and the determinant of each day's covariance.

    `root` receives the lower Cholesky factor of `q`, with the reciprocal of its diagonal in place of the diagonal.
    """
    series, days = u.shape
    for t in range(days):
        determinant[t] = 1.0
    for i in range(series):
        for t in range(days):
            z[i, t] = u[i, t] * math.sqrt(q[i, i, t])
        for j in range(i + 1):
            for t in range(days):
                root[i, j, t] = q[i, j, t]
            for m in range(j):
                for t in range(days):
                    root[i, j, t] -= root[i, m, t] * root[j, m, t]
            if j < i:
                for t in range(days):
                    root[i, j, t] *= root[j, j, t]
                    z[i, t] -= root[i, j, t] * z[j, t]
        for t in range(days):
            determinant[t] *= h[i, t] * root[i, i, t] / q[i, i, t]
            root[i, i, t] = 1.0 / math.sqrt(root[i, i, t])
            z[i, t] *= root[i, i, t]


@_fast
def unskew(z: Floats, gamma: Floats, mean: Floats, scale: Floats, x: Floats) -> None:
    """Fill `x` with the point of the symmetric law that each error stands for."""
    for i in range(z.shape[0]):
        left, right, shift, stretch = gamma[i], 1.0 / gamma[i], mean[i], scale[i]
        for t in range(z.shape[1]):
            w = stretch * z[i, t] + shift
            x[i, t] = w * (right if w >= 0.0 else left)


@_fast
def unskew_adjoint(z: Floats, x: Floats, gamma: Floats, scale: Floats, d_x: Floats, d_skew: Floats) -> None:
    """Turn the gradient in `x` into that in `z`, in place; `d_skew` receives those in gamma, mean and scale."""
    for i in range(z.shape[0]):
        left, right, stretch = gamma[i], 1.0 / gamma[i], scale[i]
        d_gamma = d_mean = d_scale = 0.0
        for t in range(z.shape[1]):
            d_w = d_x[i, t] * (right if x[i, t] >= 0.0 else left)
            d_gamma -= d_x[i, t] * abs(x[i, t])
            d_mean += d_w
            d_scale += d_w * z[i, t]
            d_x[i, t] = d_w * stretch
        d_skew[0, i], d_skew[1, i], d_skew[2, i] = d_gamma * right, d_mean, d_scale


@_fast
def whiten_adjoint(u: Floats, q: Floats, root: Floats, z: Floats, d_z: Floats, d_q: Floats) -> None:
    """`whiten` backwards: fill `d_q`, and turn the gradient in `z` into that in `u`, in place."""
    series, days = u.shape
    for i in range(series - 1, -1, -1):
        for t in range(days):
            d_z[i, t] *= root[i, i, t]
            d_q[i, i, t] = -d_z[i, t] * z[i, t] - root[i, i, t]
        for j in range(i):
            for t in range(days):
                d_z[j, t] -= d_z[i, t] * root[i, j, t]
                d_q[i, j, t] = -d_z[i, t] * z[j, t]
    for i in range(series - 1, -1, -1):
        for j in range(i, -1, -1):
            if j == i:
                for t in range(days):
                    d_q[i, i, t] *= 0.5 * root[i, i, t]
            else:
                for t in range(days):
                    d_q[i, j, t] *= root[j, j, t]
                    d_q[j, j, t] -= d_q[i, j, t] * root[i, j, t]
            for m in range(j):
                for t in range(days):
                    d_q[i, m, t] -= d_q[i, j, t] * root[j, m, t]
                for t in range(days):
                    d_q[j, m, t] -= d_q[i, j, t] * root[i, m, t]
        for t in range(days):
            inverse = 1.0 / math.sqrt(q[i, i, t])
            d_q[i, i, t] += 0.5 * inverse * (d_z[i, t] * u[i, t] + inverse)
            d_z[i, t] *= q[i, i, t] * inverse


@_fast
def recurse_adjoint(
    y: Floats, theta: Floats, h: Floats, u: Floats, q: Floats, d_u: Floats, d_q: Floats, gradient: Floats
) -> None:
    """`recurse` backwards: fill the GARCH and DCC entries of `gradient`. The first day has no likelihood term."""
    series, days = y.shape
    a, b = theta[3 * series], theta[3 * series + 1]
    d_a = d_b = 0.0
    for i in range(series - 1, -1, -1):
        for j in range(i + 1):
            # After this loop d_q[i, j, t] is the whole effect of the q of day t + 1.
            state = 0.0
            for t in range(days - 1, -1, -1):
                direct = d_q[i, j, t]
                d_q[i, j, t] = state
                state = direct + b * state
            target = q[i, j, 0]
            total = sum_i = sum_j = 0.0
            for t in range(days):
                total += d_q[i, j, t]
                d_a += d_q[i, j, t] * (u[i, t] * u[j, t] - target)
                d_b += d_q[i, j, t] * (q[i, j, t] - target)
                sum_i += u[i, t]
                sum_j += u[j, t]
            d_target = ((1.0 - a - b) * total + b * d_q[i, j, 0]) / days
            for t in range(days):
                d_u[i, t] += a * d_q[i, j, t] * u[j, t] + d_target * (u[j, t] - sum_j / days)
            for t in range(days):
                d_u[j, t] += a * d_q[i, j, t] * u[i, t] + d_target * (u[i, t] - sum_i / days)
        for t in range(days):
            d_u[i, t] = -0.5 * (d_u[i, t] * u[i, t] + 1.0) / h[i, t]
        alpha, beta = theta[series + i], theta[2 * series + i]
        state = d_omega = d_alpha = d_beta = 0.0
        for t in range(days - 1, -1, -1):
            d_omega += state
            d_alpha += state * y[i, t] * y[i, t]
            d_beta += state * h[i, t]
            state = d_u[i, t] + beta * state
        first = (state + 0.5 / h[i, 0]) / (1.0 - alpha - beta)
        gradient[i] = d_omega + first
        gradient[series + i] = d_alpha + first * h[i, 0]
        gradient[2 * series + i] = d_beta + first * h[i, 0]
    gradient[3 * series], gradient[3 * series + 1] = d_a, d_b
