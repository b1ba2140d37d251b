"""Many small problems at once: the point nearest to the origin at which a function reaches zero."""

from collections.abc import Callable

import numpy as np

from irrbb_core.arrays import Floats

Excess = Callable[[Floats], tuple[Floats, Floats]]
"""From points (… × dimensions) to the function's values (…) and gradients (… × dimensions)."""

_TINY = 1e-20
_LONGEST_STEP = 3.0


def approach(excess: Excess, points: Floats, steps: int, radius: float) -> tuple[Floats, Floats]:
    """Improves each starting point, within `radius`. Gives the points, and an estimate of each solution's length.

    This is sequential quadratic programming with BFGS updates (Nocedal and Wright, chapter 18), with all problems in
    step so that each step is one evaluation. The plain gradient iteration of reliability analysis will not do: the
    convexity of long cash flows makes it overshoot.
    """
    values, gradients = excess(points)
    inverse = np.tile(np.eye(points.shape[-1]), (*values.shape, 1, 1))
    length = np.ones(values.shape)
    for _ in range(steps):
        toward, back = _times(inverse, gradients), _times(inverse, points)
        multiplier = np.maximum((_dot(gradients, back) - values) / np.maximum(_dot(gradients, toward), _TINY), 0)
        step = multiplier[..., None] * toward - back
        trial = _within(points + length[..., None] * _within(step, _LONGEST_STEP), radius)
        new_values, new_gradients = excess(trial)
        moved = trial - points
        inverse = _updated(inverse, moved, moved - multiplier[..., None] * (new_gradients - gradients))
        shortfall = np.maximum(-new_values, 0) - np.maximum(-values, 0)
        is_better = _dot(moved, trial + points) / 2 + 1.5 * multiplier * shortfall < 0
        length = np.where(is_better, np.minimum(2 * length, 1), length / 2)
        values = np.where(is_better, new_values, values)
        points, gradients = np.where(is_better[..., None], (trial, new_gradients), (points, gradients))
    return points, np.sqrt(_dot(points, points)) - values / np.sqrt(np.maximum(_dot(gradients, gradients), _TINY))


def _updated(inverse: Floats, step: Floats, change: Floats) -> Floats:
    """The BFGS update of an inverse Hessian. It is skipped where the step met too little curvature."""
    curvature, mapped = _dot(step, change), _times(inverse, change)
    weight = np.divide(1, curvature, out=np.zeros_like(curvature), where=curvature > 0.05 * _dot(step, step) + _TINY)
    half = weight[..., None] * ((1 + weight * _dot(change, mapped))[..., None] * step / 2 - mapped)
    return inverse + np.stack([step, half], axis=-1) @ np.stack([half, step], axis=-2)


def _within(vectors: Floats, radius: float) -> Floats:
    return vectors * (radius / np.maximum(np.sqrt(_dot(vectors, vectors)), radius))[..., None]


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[..., None])[..., 0]


def _dot(left: Floats, right: Floats) -> Floats:
    return np.asarray(np.einsum("...i,...i", left, right))
