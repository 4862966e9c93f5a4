"""Bands round a fitted curve."""

import numpy as np

import course_lib as cl
from benchmarks.method_studies import EASY, HARD, Method, Section, Study
from course_lib.models.queue_length import CURVE_START, QueueLength, queue_curve

REFITS = 199  # fewer than the library's default, to save time


def section():
    def study(easy, model, runs, ticks, curve, start, repeats):
        def draw(rng):
            return cl.fit_metamodel(loads, QueueLength(ticks).run(rng, loads), curve, start)

        loads = np.repeat(np.linspace(0.1, 0.8, 8), runs)
        return Study(easy, f"{model}, {runs} runs a load", draw, None, methods, repeats)

    def band(name, at):
        options = dict(method=name, simultaneous=len(at) > 1, resamples=REFITS)
        label = f"{name}, simultaneous" if len(at) > 1 else name
        truth = QueueLength().exact_mean(at)
        return Method(
            label,
            lambda model, rng: model.band(at, rng=rng, **options),
            truth,
            default=name == "bootstrap-t",
        )

    def straight(load, a, b, c):
        return a + b * load, c

    def even(load, a, b, c):
        return a * load / (1 - b * load), c

    methods = [band(name, [0.7]) for name in ("bootstrap-t", "percentile", "asymptotic")]
    methods += [band(name, np.linspace(0.1, 0.8, 15)) for name in ("bootstrap-t", "asymptotic")]
    studies = [
        study(EASY, "5,000 ticks a run", 5, 5000, queue_curve, CURVE_START, 400),
        study(HARD, "1,000 ticks a run", 2, 1000, queue_curve, CURVE_START, 300),
        study(HARD, "a straight line fitted", 5, 5000, straight, (0, 4, 1), 100),
        study(HARD, "a constant sd fitted", 5, 5000, even, (1, 0.9, 0.3), 100),
    ]
    note = (
        f"`fit_metamodel(...).band`, by its `method`, from {REFITS} resamples: the mean number in "
        "an M/M/1 queue, run at 8 loads from 0.1 to 0.8. A pointwise band is judged at load 0.7. "
        "A simultaneous one must hold at all of 15 loads."
    )
    return Section(13, "A curve", note, studies)
