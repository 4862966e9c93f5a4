"""How often the bands round the queue's metamodel hold the truth.

The target is for the bootstrap-t bands: a coverage of at least 92%, at one load on average for the
pointwise band, and at all loads together for the simultaneous one.
"""

import argparse
import sys

import numpy as np

from course_lib.methods.metamodels import fit_metamodel
from course_lib.models.queue_length import CURVE_START, QueueLength, queue_curve

QUEUE, GRID = QueueLength(ticks=5000), np.linspace(0.1, 0.8, 15)
BANDS = [
    ("asymptotic", False),
    ("percentile", False),
    ("bootstrap-t", False),
    ("asymptotic", True),
    ("bootstrap-t", True),
]


def hits(runs, rng):
    loads, truth = np.repeat(np.linspace(0.1, 0.8, 8), runs), QUEUE.exact_mean(GRID)
    model = fit_metamodel(loads, QUEUE.run(rng, loads), queue_curve, CURVE_START)
    for method, together in BANDS:
        band = model.band(GRID, method=method, simultaneous=together, resamples=199, rng=rng)
        held = (band.low <= truth) & (truth <= band.high)
        yield held.all() if together else held.mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=1000)
    repeats, rng, met = parser.parse_args().repeats, np.random.default_rng(13), True
    names = [f"{'simultaneous ' * together}{method}" for method, together in BANDS]
    print(f"Coverage (%) of 95% bands\n\n| runs at each load | {' | '.join(names)} |")
    print("|---" * (len(BANDS) + 1) + "|")
    for runs in (2, 5):
        outcomes = 100.0 * np.array([list(hits(runs, rng)) for _ in range(repeats)])
        rates, bars = outcomes.mean(axis=0), 1.96 * outcomes.std(axis=0) / np.sqrt(repeats)
        print(f"| {runs} | {' | '.join(f'{r:.1f} ± {b:.1f}' for r, b in zip(rates, bars))} |")
        met &= all(rate >= 92 for rate, name in zip(rates, names) if "bootstrap-t" in name)
    print("\nEvery target is met." if met else "\nA bootstrap-t band missed its target.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
