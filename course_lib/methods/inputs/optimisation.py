"""Find the peak of a log-likelihood and its curvature there, whatever the parameters' units.

A fixed step such as 1e-5 is huge for one parameter and lost in rounding for another. So every
step here is measured by its effect: one unit is about as far as changes the log-likelihood by ½,
which at the peak is one standard error.
"""

from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import TypeAlias

import numpy as np
from scipy import optimize

from ..arguments import Floats

Surface: TypeAlias = Callable[[Floats], float]

# In those units a sound peak has curvature near 1. Outside this range it is a ridge or a corner.
FLAT, SHARP = 1e-3, 10.0


class FitError(ValueError):
    """These data and this model have no maximum-likelihood fit that can be trusted.

    >>> from course_lib import fit
    >>> try:
    ...     fit([3, 3, 3], "gamma")
    ... except FitError:
    ...     print("no fit")
    no fit
    """


class SearchError(FitError):
    """The search did not end on a smooth peak.

    >>> from course_lib import maximum_likelihood
    >>> try:
    ...     maximum_likelihood(lambda p: p[0], [1])
    ... except SearchError:
    ...     print("no maximum")
    no maximum
    """

    def __init__(self, cause: str) -> None:
        super().__init__(f"the search for the maximum failed: {cause}")


class SingularHessianError(FitError):
    """The log-likelihood is flat in some direction, so there are no standard errors.

    >>> from course_lib import maximum_likelihood
    >>> try:
    ...     maximum_likelihood(lambda p: -((p[0] + p[1]) ** 2), [1, 2])
    ... except SingularHessianError:
    ...     print("only the sum is known")
    only the sum is known
    """

    def __init__(self, point: Floats) -> None:
        super().__init__(
            f"the Hessian is singular at {point}: the log-likelihood is flat in some direction. "
            "Either the data cannot tell the parameters apart, or the best value of one is "
            "infinite, or the start lies on a plateau far from the peak"
        )


def climb(surface: Surface, point: Floats) -> Floats:
    """Nelder–Mead, begun afresh until it gains nothing, since a simplex can collapse early."""
    sizes = np.where(point == 0, 1, np.abs(point))
    runaway = 1e30 * max(1, sizes.max())
    for attempt in range(12):
        axes = _unit_axes(surface, point, np.diag(sizes))
        if attempt == 0:  # the start may be many standard errors out
            axes = np.maximum(axes, np.diag(np.abs(point) / 10))
        point, gain = _nelder_mead(surface, point, axes)
        if not np.abs(point).max() < runaway:
            break
        if attempt > 0 and gain < 1e-4:
            return point
        sizes = np.diag(axes)
    raise SearchError(
        f"the log-likelihood was still rising at {point}. It may have no maximum; "
        "if it has one, start nearer to it"
    )


def polish(surface: Surface, point: Floats) -> tuple[Floats, Floats]:
    """Newton's steps to the very top. Return it, and the inverse of minus the Hessian there."""
    axes = np.diag(np.where(point == 0, 1, np.abs(point)))
    doubtful = 0
    for _ in range(30):
        axes = _unit_axes(surface, point, axes)
        gradient, hessian = _derivatives(surface, point, axes)
        # Along the Hessian's own axes, even a narrow ridge is measured accurately next time.
        curvatures, rotation = np.linalg.eigh(-hessian)
        axes, slopes = axes @ rotation, gradient @ rotation
        step = slopes / np.maximum(curvatures, FLAT)
        if not FLAT < curvatures.min() <= curvatures.max() < SHARP:
            doubtful += 1
            if doubtful == 4:
                raise _no_smooth_peak(surface, point, axes, curvatures)
        elif slopes @ step < 1e-10 + _rounding(surface(point)):
            return point + axes @ step, _covariance(point, axes / np.sqrt(curvatures))
        tries = [point + share * axes @ step for share in (1, 0.5, 0.1, 0.01, 0)]
        point = max(tries, key=surface)
    raise SearchError(f"the steps did not settle near {point}. Is the log-likelihood smooth?")


def _rounding(height: float) -> float:
    """Changes in the log-likelihood smaller than this are rounding error."""
    return 1e-14 * abs(height)


def _nelder_mead(surface: Surface, point: Floats, axes: Floats) -> tuple[Floats, float]:
    k, height = len(point), surface(point)
    options = {
        "initial_simplex": np.vstack([np.zeros(k), np.eye(k)]),
        "xatol": np.inf,  # only heights are free of units
        "fatol": 1e-7 + _rounding(height),
        "maxfev": 400 * k,
        "adaptive": k > 2,
    }
    best = optimize.minimize(
        lambda z: -surface(point + axes @ z), np.zeros(k), method="Nelder-Mead", options=options
    )
    return point + axes @ best.x, -best.fun - height


def _unit_axes(surface: Surface, point: Floats, axes: Floats) -> Floats:
    """Double or halve each column until a step along it changes the height by just under ½."""
    height = surface(point)

    def too_far(step: Floats) -> bool:
        change = max(abs(surface(point + step) - height), abs(surface(point - step) - height))
        return change > 0.5 + _rounding(height)

    def unit(axis: Floats) -> Floats:
        shrink = too_far(axis)
        for power in range(1, 100):
            step = axis * 2.0 ** (-power if shrink else power)
            if too_far(step) != shrink:
                return step if shrink else step / 2
        return axis  # a plateau or a cliff, which the derivatives will show

    return np.column_stack([unit(axis) for axis in axes.T])


def _derivatives(surface: Surface, point: Floats, axes: Floats) -> tuple[Floats, Floats]:
    """The gradient and Hessian along `axes`, by central differences."""
    k = len(point)

    def differences(h: float) -> tuple[Floats, Floats]:
        steps = h * axes.T
        gradient = np.array([surface(point + a) - surface(point - a) for a in steps]) / (2 * h)
        hessian = np.empty((k, k))
        for i, j in combinations_with_replacement(range(k), 2):
            a, b = steps[i], steps[j]
            along = surface(point + (a + b)) + surface(point - (a + b))
            across = surface(point + (a - b)) + surface(point - (a - b))
            hessian[i, j] = hessian[j, i] = (along - across) / (4 * h**2)
        return gradient, hessian

    # The error is proportional to h², so two step sizes can cancel it (Richardson's method).
    gradient, hessian = (
        (4 * fine - coarse) / 3 for fine, coarse in zip(differences(0.01), differences(0.02))
    )
    if not (np.isfinite(gradient).all() and np.isfinite(hessian).all()):
        raise _on_the_edge(point)
    return gradient, hessian


def _covariance(point: Floats, root: Floats) -> Floats:
    # Parameters correlated to within rounding error are one parameter under two names.
    rows = root / np.linalg.norm(root, axis=1, keepdims=True)
    if not np.linalg.eigvalsh(rows @ rows.T).min() > 1e-13:
        raise SingularHessianError(point)
    return root @ root.T


def _no_smooth_peak(surface: Surface, point: Floats, axes: Floats, curvatures: Floats) -> FitError:
    near = [
        step for step in (*axes.T, *-axes.T) if np.all(np.abs(step) <= 1e-3 * abs(point) + 1e-6)
    ]
    if any(surface(point + 4 * step) == -np.inf for step in near):
        return _on_the_edge(point)
    if curvatures.max() < SHARP:
        return SingularHessianError(point)
    return SearchError(f"the log-likelihood has a corner at {point}, so it has no Hessian there")


def _on_the_edge(point: Floats) -> SearchError:
    return SearchError(
        f"it ended at {point}, on the edge of the values that the parameters can take, "
        "where the log-likelihood has no peak to give standard errors"
    )
