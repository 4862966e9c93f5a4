"""A band round the empirical distribution."""

from scipy import special

import course_lib as cl
from benchmarks.method_studies import EASY, HARD, Method, Section, Study, sample, series
from course_lib.models.distributions import normal


def section():
    def gap(values, _):
        edf = cl.Empirical(values)
        distance, reach = edf.distance(special.ndtr), edf.band()
        return cl.Interval(
            distance, distance - reach, distance + reach, 0.95, edf.n, "DKW", reach.warnings
        )

    methods = [Method("DKW bound", gap, default=True)]
    studies = [
        Study(EASY, "cdf of 100 normal values", sample(normal(), 100), 0, methods, 2000),
        Study(HARD, "cdf of 100 AR(1) values, φ = 0.9", series(0.9, 100), 0, methods, 2000),
    ]
    note = "`Empirical.band`. It is right only if it holds the true cdf everywhere."
    return Section(6, "A whole distribution", note, studies)
