"""How often `analyze`, told nothing, calls independent values correlated, and its coverage.

Run `python -m benchmarks.analysis [SCALE]`. SCALE multiplies the number of repeats.
"""

import sys

import numpy as np

import course_lib as cl
from course_lib.methods.independence import looks_correlated
from course_lib.models.autoregressive import AR1
from course_lib.models.queue import mm1

MOST_FALSE_ALARMS = 0.02
SIZES = (10, 30, 200, 2000)
INDEPENDENT = {
    "normal": lambda rng, n: rng.normal(size=n),
    "lognormal, σ = 2": lambda rng, n: rng.lognormal(sigma=2, size=n),
    "0/1, p = 0.5": lambda rng, n: rng.random(n) < 0.5,
    "0/1, p = 0.02": lambda rng, n: rng.random(n) < 0.02,
}
QUEUE = mm1(0.7)
# Output, one study's values, true mean.
STUDIES = [
    ("30 independent normal values", lambda rng: rng.normal(size=30), 0),
    ("20,000 waits, load 0.7", lambda rng: QUEUE.run(20_000, rng=rng).delays, QUEUE.mean_delay),
    ("1,000 values, ρ₁ = 0.3", lambda rng: AR1(0.3).run(1000, rng=rng), 0),
    ("50 values, ρ₁ = 0.3", lambda rng: AR1(0.3).run(50, rng=rng), 0),
]


def main(scale=1.0):
    rng, repeats, worst = np.random.default_rng(1), round(4000 * scale), 0.0
    print(f"| Called correlated, of {repeats:,} | {' | '.join(f'n = {n:,}' for n in SIZES)} |")
    print("|---" * (len(SIZES) + 1) + "|")
    for name, draw in INDEPENDENT.items():
        rates = [np.mean([looks_correlated(draw(rng, n)) for _ in range(repeats)]) for n in SIZES]
        print(f"| {name} | {' | '.join(f'{rate:.1%}' for rate in rates)} |", flush=True)
        worst = max(worst, *rates)
    print(f"\n| Coverage, of {repeats // 2:,} | `analyze` | t interval |\n|---|---|---|")
    for name, model, truth in STUDIES:
        ours, naive = (
            cl.coverage(model, method, truth, repeats=repeats // 2, rng=1).rate
            for method in (cl.analyze, cl.mean_interval)
        )
        print(f"| {name} | {ours:.1%} | {naive:.1%} |", flush=True)
    met = worst <= MOST_FALSE_ALARMS
    print(f"\nTarget: at most {MOST_FALSE_ALARMS:.0%} called correlated. Met: {met}.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main(*map(float, sys.argv[1:])))
