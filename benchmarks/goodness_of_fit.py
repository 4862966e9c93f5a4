"""How often each goodness-of-fit test rejects a true model, and how fast it is beside SciPy's."""

import argparse
import sys
from itertools import cycle, islice

import numpy as np
from scipy import stats

from benchmarks.timing import best_times
from course_lib.methods.inputs.families import FAMILIES
from course_lib.methods.inputs.goodness_of_fit import SYMBOLS, goodness_of_fit
from course_lib.methods.interval import Interval
from course_lib.methods.proportions import proportion_interval
from course_lib.models import toll_booth

TRUE_MODELS = {
    "gamma": (toll_booth.SHAPE, toll_booth.SCALE),
    "normal": (5.85, 1.95),
    "exponential": (5.85,),
    "lognormal": (1.7, 0.33),
    "weibull": (3.2, 6.5),
}
# Only the gamma's null distribution depends on its parameters, so it gets rows of its own.
GROUPS = {"gamma": ["gamma"], "the other four": ["normal", "exponential", "lognormal", "weibull"]}
# p = (1 + hits)/40 can equal 0.05 exactly, so few resamples cost power but leave the size alone.
RESAMPLES = 39
LEAST_SPEED_UP = 8


def size(families: list[str], statistic: str, refit: bool, repeats: int) -> Interval:
    """The share of samples from true models, taken in turn, that are rejected at the 5% level."""
    rng, rejections = np.random.default_rng(1), 0
    for family in islice(cycle(families), repeats):
        data = FAMILIES[family].sample(rng, toll_booth.VEHICLES, *TRUE_MODELS[family])
        result = goodness_of_fit(
            data, family, statistic=statistic, resamples=RESAMPLES, rng=rng, refit=refit
        )
        rejections += result.p_value <= 0.05
    return proportion_interval(rejections, repeats)


def sizes_hold(repeats: int) -> bool:
    fewer, held = max(1, repeats // 6), True
    print(f"True models rejected at the 5% level (n = 47, {RESAMPLES} resamples). Target: 4–6%.\n")
    print(f"| family | test | refitted ({repeats:,} repeats) | not refitted ({fewer:,}) |")
    print("|---|---|---|---|")
    for label, families in GROUPS.items():
        for statistic in SYMBOLS:
            right = size(families, statistic, True, repeats)
            wrong = size(families, statistic, False, fewer)
            held &= 0.04 <= right.estimate <= 0.06
            shown = [f"{s.estimate:.2%} ({s.low:.1%} to {s.high:.1%})" for s in (right, wrong)]
            print(f"| {label} | {statistic} | {' | '.join(shown)} |", flush=True)
    return held


def speed_holds() -> bool:
    times = toll_booth.service_times()
    ours, theirs = best_times(
        lambda: goodness_of_fit(times, "gamma", resamples=9999, rng=1),
        lambda: stats.goodness_of_fit(
            stats.gamma, times, known_params={"loc": 0}, statistic="ad", n_mc_samples=9999, rng=1
        ),
    )
    print("| gamma A², n = 47, 9,999 resamples | SciPy | speed-up | target |\n|---|---|---|---|")
    print(f"| {ours:.3f} s | {theirs:.3f} s | {theirs / ours:.1f} | {LEAST_SPEED_UP} |\n")
    return theirs / ours >= LEAST_SPEED_UP


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=6000)
    repeats = parser.parse_args().repeats
    return 0 if all([speed_holds(), sizes_hold(repeats)]) else 1


if __name__ == "__main__":
    sys.exit(main())
