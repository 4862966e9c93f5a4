"""How often the comparison tests find a difference that is not there, and how often a family of
intervals is wholly right. Error bars are 95%.

The target is for the defaults, from 20 runs a system: a size of at most 7.5% at the 5% level, and
a joint coverage of at least 92.5%. Rows with fewer runs, and rows where skew comes with unequal
spread, show where the methods fail, and have no target.
"""

import argparse
import sys

import numpy as np
from scipy import stats

from course_lib.methods.comparing.difference_intervals import (
    difference_interval,
    simultaneous_intervals,
)
from course_lib.methods.comparing.hypothesis_tests import (
    difference_in_means,
    many_sample_test,
    spread_of_means,
    two_sample_test,
)
from course_lib.models.inventory import POLICIES, Inventory, run_policies

# The size of a Monte Carlo test hardly depends on the resamples, if 5% of (1 + resamples) is whole.
RESAMPLES = 199
MODELS = [Inventory(*policy) for policy in POLICIES]
COSTS = [model.exact_cost for model in MODELS]
HARD = "skewed, sd 3:1"


def null_samples(case, sizes, rng):
    """Samples whose true means are all 0. Where spreads differ, the first is the widest."""
    if case == "inventory":
        return [m.runs(rng, n) - cost for m, cost, n in zip(MODELS, COSTS, sizes)]
    scales = np.linspace(3 if "3:1" in case else 1, 1, len(sizes))
    if "skewed" in case:
        return [scale * (rng.exponential(size=n) - 1) for scale, n in zip(scales, sizes)]
    return [rng.normal(0, scale, n) for scale, n in zip(scales, sizes)]


def two_sample_rejections(samples, rng):
    return (
        two_sample_test(*samples, resamples=RESAMPLES, rng=rng).p_value <= 0.05,
        two_sample_test(*samples, difference_in_means, resamples=RESAMPLES, rng=rng).p_value
        <= 0.05,
        0 not in difference_interval(*samples),
    )


def many_sample_rejections(samples, rng):
    return (
        many_sample_test(samples, resamples=RESAMPLES, rng=rng).p_value <= 0.05,
        many_sample_test(samples, spread_of_means, resamples=RESAMPLES, rng=rng).p_value <= 0.05,
    )


def joint_hits(case, runs, rng):
    paired = case == "inventory, common"
    if paired:
        costs = run_policies(rng, runs, common=True).values()
        samples = [sample - cost for sample, cost in zip(costs, COSTS)]
    else:
        samples = null_samples(case, [runs] * 5, rng)
    return [
        not simultaneous_intervals(samples, paired=paired, **options).different
        for options in ({}, {"control": 0}, {"method": "separate"})
    ]


def print_header(title, *columns):
    print(f"\n{title}\n\n| output | runs | {' | '.join(columns)} |")
    print("|---" * (len(columns) + 2) + "|")


def print_row(case, runs, outcomes):
    """Print each method's rate, and return the first, which is the default's."""
    rates = np.mean(outcomes, axis=0)
    bars = stats.norm.ppf(0.975) * np.sqrt(rates * (1 - rates) / len(outcomes))
    cells = [f"{100 * rate:.1f} ± {100 * bar:.1f}" for rate, bar in zip(rates, bars)]
    print(f"| {case} | {runs} | {' | '.join(cells)} |", flush=True)
    return rates[0]


def size_table(rejections, layouts, repeats, rng):
    """Print the rows, and return those that miss the target."""
    missed = []
    for case in ("inventory", "normal", "normal, sd 3:1", "skewed", HARD):
        for sizes in layouts:
            outcomes = [rejections(null_samples(case, sizes, rng), rng) for _ in range(repeats)]
            size = print_row(case, ", ".join(map(str, sizes)), outcomes)
            if min(sizes) >= 20 and case != HARD and size > 0.075:
                missed.append(f"size for {case}, {sizes}")
    return missed


def two_samples(repeats, rng):
    print_header("Two samples: size (%) at 5%", "default", "difference in means", "Welch interval")
    return size_table(two_sample_rejections, [(5, 5), (5, 20), (20, 20), (20, 80)], repeats, rng)


def five_samples(repeats, rng):
    print_header("Five samples: size (%) at 5%", "default", "spread of means")
    layouts = [(5,) * 5, (5, 5, 10, 20, 20), (20,) * 5]
    return size_table(many_sample_rejections, layouts, repeats, rng)


def joint_coverage(repeats, rng):
    print_header("Five systems: joint coverage (%)", "all pairs", "with a control", "separate")
    missed = []
    for case in ("inventory, common", "inventory", "normal, sd 3:1", HARD):
        for runs in (5, 20):
            outcomes = [joint_hits(case, runs, rng) for _ in range(max(1, repeats // 2))]
            if print_row(case, runs, outcomes) < 0.925 and runs >= 20 and case != HARD:
                missed.append(f"joint coverage for {case}, {runs}")
    return missed


def main():
    tables = {"two": two_samples, "five": five_samples, "joint": joint_coverage}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=1000, help="half as many for coverage")
    parser.add_argument("--table", choices=tables, help="print this table alone")
    options = parser.parse_args()
    missed = []
    for name in [options.table] if options.table else tables:
        missed += tables[name](options.repeats, np.random.default_rng(12))
    print(f"\nMissed: {'; '.join(missed)}" if missed else "\nEvery target is met.")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
