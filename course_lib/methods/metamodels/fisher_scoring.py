"""Fisher scoring for a curve with normal noise, on many data sets at once.

It is Newton's method with the expected information, which needs only the curve's first slopes.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from ..arguments import Floats

# curve(x, *parameters) -> (mean, sd), in NumPy operations that broadcast.
Curve: TypeAlias = Callable[..., tuple[Any, Any]]

MOST_STEPS = 200
CLOSE_ENOUGH = 0.01  # standard errors from the peak


def evaluate(curve: Curve, x: Floats, parameters: Floats) -> tuple[Floats, Floats]:
    """The mean and sd at each x (last axis), for each row of parameters."""
    with np.errstate(all="ignore"):
        result = curve(x, *(parameters[..., i, None] for i in range(parameters.shape[-1])))
    if not isinstance(result, tuple | list) or len(result) != 2:
        raise TypeError("curve(x, *parameters) must return a pair: the mean and the sd")
    ones = np.ones((*parameters.shape[:-1], len(x)))
    return result[0] * ones, result[1] * ones


@dataclass(frozen=True, eq=False)
class Surfaces:
    """The log-likelihoods of data sets that share their x, a row each.

    Runs at one x matter only through their count, mean and variance, so those are all it keeps.
    Slopes are taken along the rows of `directions`. When each is about one standard error long,
    every matrix is near the identity, whatever the units.
    """

    curve: Curve
    x: Floats
    counts: Floats
    means: Floats
    variances: Floats
    directions: Floats

    @classmethod
    def of(cls, curve: Curve, x: Floats, outputs: Floats, directions: Floats) -> "Surfaces":
        order = np.argsort(x, kind="stable")
        points, starts, counts = np.unique(x[order], return_index=True, return_counts=True)
        means = np.add.reduceat(outputs[:, order], starts, axis=1) / counts
        squares = (outputs[:, order] - np.repeat(means, counts, axis=1)) ** 2
        variances = np.add.reduceat(squares, starts, axis=1) / counts
        return cls(curve, points, counts.astype(float), means, variances, directions)

    def heights(self, parameters: Floats, rows: Any = 0) -> Floats:
        """The log-likelihood of the data sets `rows`; −∞ where the parameters are impossible."""
        mean, sd = evaluate(self.curve, self.x, parameters)
        with np.errstate(all="ignore"):
            squares = (self.means[rows] - mean) ** 2 + self.variances[rows]
            total = (-np.log(np.sqrt(2 * np.pi) * sd) - squares / (2 * sd**2)) @ self.counts
        return np.where(np.isfinite(total), total, -np.inf)

    def slopes(self, x: Floats, parameters: Floats) -> tuple[Floats, Floats]:
        """Slopes of the mean and of the sd, each indexed by (fit, direction, point)."""
        moves = 1e-4 * np.array([self.directions, -self.directions])[:, None]
        mean, sd = evaluate(self.curve, x, parameters[:, None] + moves)
        with np.errstate(invalid="ignore"):
            return (mean[0] - mean[1]) / 2e-4, (sd[0] - sd[1]) / 2e-4

    def score_and_covariance(self, parameters: Floats, rows: Any = 0) -> tuple[Floats, Floats]:
        """The slope of each log-likelihood, and the inverse of its expected information.

        With u = ∇mean/sd, v = ∇sd/sd and z = (y − mean)/sd, a run adds uz + v(z² − 1) to the
        slope, and uuᵀ + 2vvᵀ to the information.
        """
        mean, sd = evaluate(self.curve, self.x, parameters)
        both = np.concatenate(self.slopes(self.x, parameters), axis=2) / np.tile(sd, 2)[:, None]
        both[~np.isfinite(both)] = 0
        z = (self.means[rows] - mean) / sd
        surprises = np.hstack([z, z**2 + self.variances[rows] / sd**2 - 1])
        score = both @ (np.tile(self.counts, 2) * surprises)[..., None]
        information = (both * np.concatenate([self.counts, 2 * self.counts])) @ both.mT
        # The ridge keeps one hopeless data set from stopping all the others.
        ridge = 1e-12 * (1 + information.max(axis=(1, 2), keepdims=True))
        return score, np.linalg.inv(information + ridge * np.eye(len(self.directions)))

    def peaks(self, start: Floats) -> Floats:
        """Climb every surface from `start`. A failure is a row of NaN."""
        rows = np.arange(len(self.means))
        parameters, lengths = np.tile(start, (len(rows), 1)), np.ones(len(rows))
        heights = self.heights(parameters, rows)
        for _ in range(MOST_STEPS):
            score, covariance = self.score_and_covariance(parameters[rows], rows)
            step = covariance @ score
            climbing = ~(np.sum(step * score, axis=(1, 2)) < CLOSE_ENOUGH**2)
            rows, step, score = rows[climbing], step[climbing, :, 0], score[climbing, :, 0]
            if not len(rows):
                break
            step *= lengths[rows, None]
            trial = parameters[rows] + step @ self.directions
            gains = self.heights(trial, rows) - heights[rows]
            up = gains > 0
            parameters[rows[up]] = trial[up]
            heights[rows[up]] += gains[up]
            # A step that gains far less than its slope promised has overshot.
            overshot = gains < 0.25 * np.sum(step * score, axis=1)
            lengths[rows] = np.minimum(1, lengths[rows] * np.where(overshot, 0.5, 1.5))
        parameters[rows] = np.nan
        return parameters

    def sound_peak(self, start: Floats) -> tuple[Floats, Floats] | None:
        """A lone surface's peak and the inverse of its observed information; None in doubt."""
        with np.errstate(all="ignore"):
            peak = self.peaks(start)
            if np.isnan(peak).any():
                return None
            variances, axes = np.linalg.eigh(self.score_and_covariance(peak)[1][0])
            scaled = replace(self, directions=(axes * np.sqrt(variances)).T @ self.directions)
            for _ in range(3):  # Newton's steps, each of which doubles the digits that are right
                information = -scaled._hessian(peak[0])
                if not np.isfinite(information).all():
                    return None
                # In these units a sound peak has curvature near 1 in every direction.
                curvatures = np.linalg.eigvalsh(information)
                if not 0.05 < curvatures.min() <= curvatures.max() < 20:
                    return None
                moves = np.linalg.solve(information, scaled.directions)
                peak = peak + scaled.score_and_covariance(peak)[0][:, :, 0] @ moves
        return peak[0], scaled.directions.T @ moves

    def _hessian(self, point: Floats) -> Floats:
        a, b = 1e-3 * self.directions[:, None], 1e-3 * self.directions[None]
        corners = self.heights(point + np.array([a + b, -a - b, a - b, b - a]))
        return (corners[0] + corners[1] - corners[2] - corners[3]) / 4e-6
