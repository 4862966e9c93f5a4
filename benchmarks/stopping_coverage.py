"""How often `run_until`'s 95% interval holds the truth, beside the textbook's rule.

Run `python -m benchmarks.stopping_coverage [SCALE]`. SCALE multiplies the number of repeats.
"""

import sys

import numpy as np

import course_lib as cl

TARGET = 0.93

# Output, one run, true mean, half-width, repeats. A rarer event needs more runs in each repeat.
CASES = [
    ("exponential", lambda rng: rng.exponential(), 1.0, 0.1, 3000),
    ("0/1, p = 0.01", lambda rng: rng.random() < 0.01, 0.01, 0.005, 700),
    ("0/1, p = 0.001", lambda rng: rng.random() < 0.001, 0.001, 0.001, 300),
]


def measure(simulate, truth, half_width, repeats, rule):
    """The coverage, as an interval, and the mean number of runs."""
    results = [
        cl.run_until(simulate, half_width=half_width, rule=rule, rng=seed, progress=False)
        for seed in range(repeats)
    ]
    hits = sum(truth in result for result in results)
    return cl.proportion_interval(hits, repeats), np.mean([result.n for result in results])


def main(scale=1.0):
    print("| Output | Half-width | Repeats | Rule | Coverage (95% error bar) | Mean runs |")
    print("|---|---|---|---|---|---|")
    met = True
    for name, simulate, truth, half_width, repeats in CASES:
        for rule in ("safe", "textbook"):
            rate, runs = measure(simulate, truth, half_width, round(scale * repeats), rule)
            print(
                f"| {name} | {half_width} | {rate.n:,} | {rule} | {rate.estimate:.1%} "
                f"({rate.low:.1%} to {rate.high:.1%}) | {runs:,.0f} |",
                flush=True,
            )
            met &= rule != "safe" or rate.estimate >= TARGET
    print(f"\nTarget: at least {TARGET:.0%} by the safe rule, the default. Met: {met}.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main(*map(float, sys.argv[1:])))
