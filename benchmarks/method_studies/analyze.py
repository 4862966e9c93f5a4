"""Output of unknown kind."""

from dataclasses import replace

import numpy as np

import course_lib as cl
from benchmarks.method_studies import EASY, HARD, Method, Section, Study, series

SHOP = cl.Shop()


def section():
    def analysed(columns, _):
        result = cl.analyze(columns)
        return replace(result.interval(), warnings=result.warnings)

    def column(draw):
        return lambda rng: {"output": draw(rng)}

    def customers(rng):
        days = [SHOP.visits(rng) for _ in range(30)]
        stays = [day.departures - day.arrivals for day in days]
        return {"run": np.repeat(range(30), [*map(len, stays)]), "stay": np.concatenate(stays)}

    methods, stay = [Method("`analyze`", analysed, default=True)], SHOP.time_per_customer
    studies = [
        Study(EASY, "100 independent values", column(series(0, 100)), 0, methods, 1000),
        Study(EASY, "one run of 10,000, φ = 0.9", column(series(0.9, 10_000)), 0, methods, 500),
        Study(EASY, "every customer of 30 labelled days", customers, stay, methods, 500),
        Study(HARD, "one run of 100, φ = 0.9", column(series(0.9, 100)), 0, methods, 1000),
        Study(HARD, "one run of 100, φ = 0.2", column(series(0.2, 100)), 0, methods, 1000),
    ]
    note = "`analyze`, left to work out the kind of output: AR(1) values, or the shop's customers."
    return Section(14, "Output of unknown kind", note, studies)
