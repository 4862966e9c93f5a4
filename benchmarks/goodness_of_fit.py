"""How often each goodness-of-fit test rejects a true model, and how fast it is beside SciPy's."""

import argparse
import sys

import numpy as np
from scipy import stats

from benchmarks.timing import best_times
from course_lib.methods.families import FAMILIES
from course_lib.methods.goodness import SYMBOLS, goodness_of_fit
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
# p = (1 + hits)/100 can equal 0.05 exactly, so few resamples cost power but leave the size alone.
RESAMPLES = 99
LEAST_SPEED_UP = 8


def size(family: str, statistic: str, refit: bool, repeats: int) -> Interval:
    """The share of samples from the true model that the test rejects at the 5% level."""
    rng, rejections = np.random.default_rng(list(FAMILIES).index(family)), 0
    for _ in range(repeats):
        data = FAMILIES[family].sample(rng, toll_booth.VEHICLES, *TRUE_MODELS[family])
        result = goodness_of_fit(
            data, family, statistic=statistic, resamples=RESAMPLES, rng=rng, refit=refit
        )
        rejections += result.p_value <= 0.05
    return proportion_interval(rejections, repeats)


def sizes_hold(repeats: int) -> bool:
    fewer, held = max(1, repeats // 8), True
    print(f"True models rejected at the 5% level (n = 47, {RESAMPLES} resamples). Target: 4–6%.\n")
    print(f"| family | test | refitted ({repeats:,} repeats) | not refitted ({fewer:,}) |")
    print("|---|---|---|---|")
    for family in TRUE_MODELS:
        for statistic in SYMBOLS:
            right, wrong = (
                size(family, statistic, True, repeats),
                size(family, statistic, False, fewer),
            )
            held &= 0.04 <= right.estimate <= 0.06
            shown = [f"{s.estimate:.2%} ({s.low:.1%} to {s.high:.1%})" for s in (right, wrong)]
            print(f"| {family} | {statistic} | {' | '.join(shown)} |", flush=True)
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
    parser.add_argument("--repeats", type=int, default=8000)
    repeats = parser.parse_args().repeats
    return 0 if all([speed_holds(), sizes_hold(repeats)]) else 1


if __name__ == "__main__":
    sys.exit(main())
