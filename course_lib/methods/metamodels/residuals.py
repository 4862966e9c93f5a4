"""What the residuals of a fit say about its assumptions."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..arguments import Floats
from ..independence import looks_correlated

# Higher than for a plain sample, since a fit hides part of any pattern. Together they are 7%.
FALSE_ALARMS = 0.04
UNEVEN_ALARMS = 0.03


def regression_warnings(residuals: Floats, q: Floats, weights: Floats, uneven: bool) -> list[str]:
    """Reasons to doubt least squares. X = QR, and the coefficients are `weights @ y`."""
    doubts, series = [], uncorrelated(residuals, q)
    if looks_uneven := _noisier_where_it_counts(residuals, q, weights):
        # Where the noise is small, a residual is mostly the fit's own smooth error. Make it 0.
        series = np.round(series / np.abs(series).mean() / 2)
    if looks_correlated(series, FALSE_ALARMS / 4 if looks_uneven else FALSE_ALARMS):
        doubts.append(
            "The residuals look correlated, in the order of the rows. Either the runs are not "
            "independent, or the model lacks a term, such as a square. The standard errors may be "
            "much too small. Plot the residuals, and use one row for each independent run."
        )
    if looks_uneven and not uneven:
        doubts.append(
            "The noise looks larger in the runs that affect a coefficient most, so its standard "
            "error is too small. Use least_squares(..., uneven_noise=True)."
        )
    return doubts


def uncorrelated(residuals: Floats, q: Floats) -> Floats:
    """Theil's (1965) BLUS residuals, which are as near as can be to the last n − p residuals.

    A fit makes its residuals correlated even if the noise is independent. These are not.
    """
    terms = q.shape[1]
    u, s, vt = np.linalg.svd(q[:terms])
    return residuals[terms:] - q[terms:] @ (vt.T @ (u.T @ residuals[:terms] / (1 + s)))


def _noisier_where_it_counts(residuals: Floats, q: Floats, weights: Floats) -> bool:
    """Glejser's (1969) test: does the size of a residual change with its run's weight?

    A coefficient's variance is Σ weight² × sd², so the test counts only where allowing for uneven
    noise makes that sum clearly larger.
    """
    free = 1 - np.sum(q**2, axis=1)  # a residual's variance, as a share of the noise's
    usable = free > 1e-9
    sizes = np.abs(residuals[usable] / np.abs(residuals).max()) / np.sqrt(free[usable])
    weights = (weights / np.abs(weights).max(axis=1, keepdims=True))[:, usable]
    weights = weights[np.ptp(weights**2, axis=1) > 1e-6]
    if len(weights) == 0 or np.ptp(sizes) < 1e-6:
        return False
    squares = weights**2
    matters = squares @ (sizes**2 / free[usable]) / squares.sum(axis=1) > 1.2 * np.mean(sizes**2)
    share = UNEVEN_ALARMS / len(weights)
    rises = _rises_with(_standard(squares), _standard(sizes), 0.8 * share)
    # A run of great weight pulls the fit to itself and hides its noise. A trend along the other
    # runs still shows it, once tanh and the root have kept the extremes from deciding alone.
    trend, roots = _standard(np.tanh(_standard(weights))), _standard(np.sqrt(sizes))
    rises |= _rises_with(trend, roots, 0.1 * share) | _rises_with(-trend, roots, 0.1 * share)
    return bool(np.any(matters & rises))


def _rises_with(rows: Floats, values: Floats, false_alarms: float) -> NDArray[np.bool_]:
    """Whether the correlation of standardised values with each row is higher than chance allows."""
    z, root_n = -special.ndtri(false_alarms), np.sqrt(len(values))
    # If both are skewed, so is their correlation. Cornish and Fisher's term allows for that.
    skewness = np.mean(rows**3, axis=1) * np.mean(values**3) / root_n
    return rows @ values / root_n > z + (z**2 - 1) / 6 * np.maximum(skewness, 0)


def curve_warnings(x: Floats, residuals: Floats, slopes: Floats, sd_slopes: Floats) -> list[str]:
    """Reasons to doubt the form of a curve. `residuals` and the slopes of the fit are in sds."""
    in_order = residuals[np.argsort(x, kind="stable")]
    if _has_pattern(x, residuals, slopes, FALSE_ALARMS / 2) or looks_correlated(in_order):
        return [
            "The residuals have a pattern along x, so the curve's mean seems to have the wrong "
            "form. No band allows for that. Plot the residuals against x, and try another curve."
        ]
    if _has_pattern(x, np.sqrt(np.abs(residuals)), sd_slopes, FALSE_ALARMS / 2):
        return [
            "The size of the residuals changes along x, so the curve's sd seems to have the wrong "
            "form. The band is too narrow in some places and too wide in others. Try another sd."
        ]
    return []


def _has_pattern(x: Floats, values: Floats, slopes: Floats, false_alarms: float) -> bool:
    """An F test for lack of fit: do a few waves along x explain what the fit's slopes cannot?"""
    levels, which = np.unique(x, return_inverse=True)
    known = _basis(slopes)
    frequencies = np.arange(min(known.shape[1] + 3, len(levels)))
    waves = np.cos(np.pi * np.outer((which + 0.5) / len(levels), frequencies))
    full = _basis(np.hstack([known, waves]))
    added, left = full.shape[1] - known.shape[1], len(x) - full.shape[1]
    if added < 1 or left < 1:
        return False
    before, after = (np.sum((values - b @ (b.T @ values)) ** 2) for b in (known, full))
    limit = special.fdtri(added, left, 1 - false_alarms)
    return bool((before - after) / added > limit * after / left)


def _basis(columns: Floats) -> Floats:
    """Columns of length 1, at right angles, that span the same space."""
    u, s, _ = np.linalg.svd(columns, full_matrices=False)
    return u[:, s > 1e-6 * s[0]]


def _standard(values: Floats) -> Floats:
    return (values - values.mean(axis=-1, keepdims=True)) / values.std(axis=-1, keepdims=True)
