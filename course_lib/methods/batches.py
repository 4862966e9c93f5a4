"""Cutting a series into batches of consecutive values."""

import numpy as np
from numpy.typing import ArrayLike

from .arguments import Floats, as_count, as_sample


def means_of_batches(series: ArrayLike, batches: int) -> Floats:
    """Cut a series into `batches` stretches, and average each.

    No value is left out: where the length does not divide evenly, sizes differ by one.

    >>> means_of_batches([1, 3, 5, 7, 9, 11], 3)
    array([ 2.,  6., 10.])
    """
    batches = as_count(batches, "batches")
    values = as_sample(series, "series", at_least=1)
    if len(values) < batches:
        raise ValueError(f"{len(values):,} values cannot fill {batches:,} batches")
    totals, sizes = batch_totals(values, batches)
    return totals / sizes


def batch_totals(values: Floats, batches: int) -> tuple[Floats, Floats]:
    """Each batch's total and size, for values that have been checked already."""
    edges = np.arange(batches + 1) * len(values) // batches
    return np.add.reduceat(values, edges[:-1]), np.diff(edges)
