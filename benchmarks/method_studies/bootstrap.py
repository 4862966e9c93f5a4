"""Bootstrap intervals."""

import numpy as np

import course_lib as cl
from benchmarks.method_studies import EASY, HARD, Method, Section, Study, sample, series
from course_lib.models.distributions import lognormal, normal, uniform

RESAMPLES = 1999  # fewer than the library's default, to save time
NESTED = 200  # studies for a studentised interval that must resample each resample
SHOP = cl.Shop()


def section():
    def study(easy, model, draw, statistic, truth, paired=True):
        def resampled(rng):
            return cl.bootstrap(draw(rng), statistic, resamples=RESAMPLES, rng=rng, paired=paired)

        methods = [by("bca", default=True), by("percentile"), by("basic")]
        methods.append(by("studentised", repeats=None if statistic is np.mean else NESTED))
        return Study(easy, model, resampled, truth, methods, 1000)

    def by(name, **options):
        return Method(name, lambda result, _: result.interval(method=name), **options)

    def two_samples(rng):
        return rng.normal(0, 3, 30), rng.normal(size=60)

    def gap(x, y, axis):
        return x.mean(axis) - y.mean(axis)

    def days(n):
        def draw(rng):
            made = SHOP.days(n, rng)
            return made.total_time, made.customers

        return draw

    def ratio(totals, counts, axis):
        return totals.sum(axis) / counts.sum(axis)

    skewed, per_customer = lognormal(), SHOP.time_per_customer
    studies = [
        study(EASY, "mean of 100 normal values", sample(normal(), 100), np.mean, 0),
        study(HARD, "mean of 20 lognormal values", sample(skewed, 20), np.mean, skewed.mean),
        study(EASY, "median of 101 normal values", sample(normal(), 101), np.median, 0),
        study(HARD, "median of 15 lognormal values", sample(skewed, 15), np.median, 1),
        study(EASY, "the shop's time per customer, 100 days", days(100), ratio, per_customer),
        study(HARD, "the shop's time per customer, 10 days", days(10), ratio, per_customer),
        study(HARD, "upper end, by the maximum of 50 uniforms", sample(uniform(), 50), np.max, 1),
        study(EASY, "difference of means, 30 and 60 normal values", two_samples, gap, 0, False),
        study(HARD, "mean of 100 AR(1) values, φ = 0.7", series(0.7, 100), np.mean, 0),
    ]
    note = f"`bootstrap(...).interval`, by its `method`, from {RESAMPLES:,} resamples."
    return Section(7, "Any statistic", note, studies)
