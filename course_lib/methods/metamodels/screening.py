"""Finding the few factors that matter, from few runs of a two-level orthogonal design."""

import math
import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import linalg

from ...compatibility import also_parametric
from ..arguments import Floats, Seed, as_count, as_kind, as_positive, as_sample
from .regression import as_columns, is_rounding_error

# Dropping a factor adds t² to RSS/S² and takes 2 from 2p, so Cp falls unless t² > 2.
CP_THRESHOLD = math.sqrt(2)
VALUES_AT_ONCE = 1_000_000


def orthogonal_design(factors: int, runs: int | None = None) -> Floats:
    """A matrix of −1 and +1, a row a run, whose columns are balanced and at right angles.

    `runs` is a power of 2 above `factors`. By default it is the least that leaves something over
    to estimate the noise: 32 for 15 factors, 128 for 92. With at least twice as many runs as
    factors, no main effect is confused with the interaction of two others.

    >>> orthogonal_design(3, runs=4).astype(int).tolist()
    [[1, 1, 1], [-1, 1, -1], [1, -1, -1], [-1, -1, 1]]
    """
    factors = as_count(factors, "factors")
    runs = 2 ** (factors + 1).bit_length() if runs is None else as_count(runs, "runs")
    if runs <= factors or runs.bit_count() != 1:
        least = 2 ** factors.bit_length()
        raise ValueError(f"runs must be a power of 2, and at least {least}, not {runs}")
    # Column j of Sylvester's matrix is the product of the basic columns named by the bits of j.
    # Two odd products multiply to an even one, so the odd ones go first.
    order = sorted(range(1, runs), key=lambda j: (j.bit_count() % 2 == 0, j.bit_count()))
    return linalg.hadamard(runs, dtype=np.int8)[:, order[:factors]].astype(float)


@dataclass(frozen=True, repr=False, eq=False)
class Screening:
    """Each factor's coefficient (half the change from −1 to +1), and whether it is kept."""

    names: tuple[str, ...]
    design: Floats
    intercept: float
    coefficients: Floats
    residuals: Floats
    noise_std: float
    threshold: float

    @property
    def std_error(self) -> float:
        """The standard error that all the coefficients share."""
        return self.noise_std / math.sqrt(len(self.design))

    @property
    def t_values(self) -> Floats:
        return self.coefficients / self.std_error

    @property
    def kept(self) -> NDArray[np.bool_]:
        return np.abs(self.t_values) > self.threshold

    @property
    def selected(self) -> tuple[str, ...]:
        """The names of the factors kept, the strongest first."""
        order = np.argsort(-np.abs(self.t_values), kind="stable")
        return tuple(self.names[i] for i in order[: self.kept.sum()])

    @property
    def cp_path(self) -> Floats:
        """Cp of the best model with 0, 1, 2, ... factors."""
        runs, factors = self.design.shape
        dropped = np.append(np.cumsum(np.sort(self.t_values**2))[::-1], 0)
        full = self.residuals @ self.residuals / self.noise_std**2
        return full + dropped - runs + 2 * np.arange(1, factors + 2)

    @also_parametric
    def frequencies(
        self, resamples: int = 999, *, kind: str = "nonparametric", rng: Seed = None
    ) -> Floats:
        """The share of bootstrap repeats of the experiment in which each factor is kept.

        A repeat is the full fitted model plus new noise: resampled residuals, or normal noise
        if "parametric". The share shows how firm a choice is. It is not the chance that the factor
        is active: an idle factor whose estimate is large by luck is kept in most repeats.
        """
        resamples = as_count(resamples, "resamples")
        generator = np.random.default_rng(rng)
        runs = len(self.design)
        block = max(1, VALUES_AT_ONCE // runs)
        times_kept = np.zeros(len(self.names))
        for done in range(0, resamples, block):
            shape = (min(block, resamples - done), runs)
            if as_kind(kind) == "parametric":
                noise = generator.normal(0, self.noise_std, shape)
            else:
                # Fitting many factors leaves residuals much smaller than the noise: restore them.
                restored = self.residuals * self.noise_std / self.residuals.std()
                noise = generator.choice(restored, shape)
            coefficients, residuals = _fit(self.design, self.design @ self.coefficients + noise)
            least = self.threshold * _noise_std(self.design, residuals)[:, None] / math.sqrt(runs)
            times_kept += np.sum(np.abs(coefficients) > least, axis=0)
        return times_kept / resamples

    def __repr__(self) -> str:
        return textwrap.fill(
            f"Kept {len(self.selected)} of {len(self.names)} factors, with |t| above "
            f"{self.threshold:.3g} (noise sd {self.noise_std:.3g}): "
            f"{', '.join(self.selected) or 'none'}.",
            width=88,
        )


def screen(design: Any, y: ArrayLike, *, threshold: float = CP_THRESHOLD) -> Screening:
    """Fit every factor of an orthogonal ±1 design, and keep those with |t| above `threshold`.

    The default, √2, gives the model with the least Cp. Cp aims to predict well, and keeps about
    one idle factor in six; raise the threshold to keep fewer.

    >>> design = orthogonal_design(3)
    >>> y = 10 + 4 * design[:, 1] + [0.3, -0.5, 0.1, 0.4, -0.2, 0.6, -0.4, -0.1]
    >>> screen(design, y).selected
    ('x2',)
    """
    response = as_sample(y, "y")
    names, matrix = as_columns(design, len(response))
    threshold = as_positive(threshold, "threshold")
    runs, factors = matrix.shape
    if np.any(np.abs(matrix) != 1):
        raise ValueError("the design must hold only −1 and +1; code each factor's two levels so")
    if matrix.sum(axis=0).any() or np.any(matrix.T @ matrix != runs * np.eye(factors)):
        raise ValueError("the design is not orthogonal; use least_squares and best_subsets")
    coefficients, residuals = _fit(matrix, response)
    if runs == factors + 1:
        raise ValueError(
            f"{factors} factors in {runs} runs leave nothing to estimate the noise from; "
            f"make {2 * runs} runs"
        )
    if is_rounding_error(residuals, response):
        raise ValueError("the factors fit y exactly, so there is no noise to measure t against")
    intercept, std = float(response.mean()), float(_noise_std(matrix, residuals))
    return Screening(names, matrix, intercept, coefficients, residuals, std, threshold)


def _fit(design: Floats, responses: Floats) -> tuple[Floats, Floats]:
    """Coefficients and residuals. XᵀX is n times the identity, so least squares is Xᵀy/n."""
    centred = responses - responses.mean(axis=-1, keepdims=True)
    coefficients = centred @ design / len(design)
    return coefficients, centred - coefficients @ design.T


def _noise_std(design: Floats, residuals: Floats) -> Floats:
    runs, factors = design.shape
    return np.sqrt(np.sum(residuals**2, axis=-1) / (runs - factors - 1))
