"""How far a sample is from a distribution.

If the model is right, u = F(x) is uniform. Each statistic measures how far the sorted u are from
that, along the last axis, so that it serves one sample or a table of them.
"""

import numpy as np

from ..arguments import Floats


def anderson_darling(u: Floats, upper: Floats) -> Floats:
    """A², which weighs the tails most. `upper` is 1 − u, passed apart to keep its digits."""
    n = u.shape[-1]
    weights = 2 * np.arange(1, n + 1) - 1
    with np.errstate(divide="ignore"):  # a value that the model rules out makes A² infinite
        return -n - np.mean(weights * (np.log(u) + np.log(upper[..., ::-1])), axis=-1)


def cramer_von_mises(u: Floats) -> Floats:
    """W², the squared gap between the two CDFs, added up."""
    n = u.shape[-1]
    return 1 / (12 * n) + np.sum((u - (np.arange(n) + 0.5) / n) ** 2, axis=-1)


def kolmogorov_smirnov(u: Floats) -> Floats:
    """D, the largest gap between the two CDFs, just before or just after a step."""
    n = u.shape[-1]
    steps = np.arange(n + 1) / n
    return np.maximum(steps[1:] - u, u - steps[:-1]).max(axis=-1)


def chi_square(u: Floats, cells: int) -> Floats:
    """Σ (observed − expected)² / expected, over cells that the model makes equally likely."""
    n = u.shape[-1]
    cell = np.minimum((u * cells).astype(int), cells - 1)
    observed = np.array([np.sum(cell == i, axis=-1) for i in range(cells)])
    # Expanded, the sum is of whole numbers, so that samples which tie do so exactly.
    return np.sum(observed**2, axis=0) * cells / n - n
