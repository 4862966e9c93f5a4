"""How often `select_best` is right, and how many runs it takes, beside two other procedures.

Run `python -m benchmarks.selection [SCALE]`. SCALE multiplies the number of studies. The peers are
Rinott's (1978) two-stage procedure, and the KN of the package sim-tools if that is installed.
"""

import sys
from functools import cache, partial

import numpy as np
from scipy import optimize, special, stats

import course_lib as cl

SYSTEMS, SD, FIRST_STAGE, CONFIDENCE = 10, 4, 20, 0.95  # the indifference zone is 1
MOST_RUNS = 1 / 3  # of Rinott's
ONE_AHEAD, SPACED = np.eye(SYSTEMS)[0], np.arange(float(SYSTEMS))
# A name, the true means, the correlation that common random numbers give, and the studies.
CASES = [
    ("best one zone ahead, independent", ONE_AHEAD, 0, 1000),
    ("best one zone ahead, common", ONE_AHEAD, 0.5, 1000),
    ("means one zone apart, independent", SPACED, 0, 300),
]


def normal_systems(means, sd, correlation=0.0):
    """Systems 0, 1, 2, … With common random numbers, any two have this correlation."""
    shared, own = sd * correlation**0.5, sd * (1 - correlation) ** 0.5

    def simulate(i, rng):
        z = rng.standard_normal(len(means) + 1)
        return means[i] + shared * z[-1] + own * z[i]

    return {i: partial(simulate, i) for i in range(len(means))}


def ours(means, correlation, rng):
    result = cl.select_best(
        normal_systems(means, SD, correlation),
        indifference=1,
        goal="max",
        common=correlation > 0,
        first_stage=FIRST_STAGE,
        rng=rng,
        progress=False,
    )
    return result.best, sum(result.runs.values())


@cache
def rinott_constant():
    """The h that solves Rinott's double integral, by the midpoint rule on chi-square quantiles."""
    inverse = (FIRST_STAGE - 1) / stats.chi2.ppf((np.arange(1000) + 0.5) / 1000, FIRST_STAGE - 1)
    spread = np.sqrt(inverse + inverse[:, None])

    def chance(h):
        return np.mean(special.ndtr(h / spread).mean(axis=1) ** (SYSTEMS - 1))

    return optimize.brentq(lambda h: chance(h) - CONFIDENCE, 1, 10, xtol=1e-5)


def rinott(means, correlation, rng):
    """Its guarantee needs independent systems, so it never uses common random numbers."""
    first = rng.normal(means, SD, (FIRST_STAGE, SYSTEMS))
    runs = np.maximum(FIRST_STAGE, np.ceil(rinott_constant() ** 2 * first.var(axis=0, ddof=1)))
    more = runs - FIRST_STAGE
    totals = first.sum(axis=0) + rng.normal(more * means, SD * np.sqrt(more))
    return np.argmax(totals / runs), runs.sum()


class Observed:
    """The form of model that sim-tools runs. Run r of every system shares one normal value."""

    def __init__(self, means, correlation, rng):
        self.means, self.correlation, self.rng = means, correlation, rng
        self.shared, self.runs = [], [0] * SYSTEMS

    def register_observer(self, observer):
        self.observer = observer

    def simulate(self, i):
        if self.runs[i] == len(self.shared):
            self.shared.append(self.correlation**0.5 * self.rng.normal())
        noise = self.shared[self.runs[i]] + (1 - self.correlation) ** 0.5 * self.rng.normal()
        self.runs[i] += 1
        self.observer.feedback(self, i, self.means[i] + SD * noise)


def sim_tools(procedure, means, correlation, rng):
    model = Observed(means, correlation, rng)
    left = procedure(model, SYSTEMS, delta=1, alpha=1 - CONFIDENCE, n_0=FIRST_STAGE).solve()
    return left[0], sum(model.runs)


def measure(procedure, means, correlation, studies):
    """The rate of correct selection, as an interval, and the mean number of runs."""
    rng, right, runs = np.random.default_rng(18), 0, 0
    for _ in range(studies):
        shuffled = rng.permutation(means)  # so that the place of the best cannot help
        best, used = procedure(shuffled, correlation, rng)
        right, runs = right + (best == shuffled.argmax()), runs + used
    return cl.proportion_interval(int(right), studies), runs / studies


def main(scale=1.0):
    # Each procedure, and how many times the case's studies it gets.
    procedures = {"select_best": (ours, 1), "Rinott, independent": (rinott, 10)}
    try:
        from sim_tools.ovs.indifference_zone import KN

        procedures["sim-tools KN"] = partial(sim_tools, KN), 0.3
    except ImportError:
        print("sim-tools is not installed. To add its rows, run: uv pip install sim-tools\n")
    print(f"{SYSTEMS} normal systems with an sd of {SD} zones, and a first stage of {FIRST_STAGE}.")
    print(f"Rinott's constant is {rinott_constant():.3f}.\n")
    print("| Case | Procedure | Studies | Correct (95% error bar) | Mean runs |")
    print("|---|---|---|---|---|")
    is_right, runs = True, {}
    for case, means, correlation, studies in CASES:
        for name, (procedure, share) in procedures.items():
            count = max(1, round(scale * share * studies))
            rate, runs[name] = measure(procedure, means, correlation, count)
            print(
                f"| {case} | {name} | {rate.n:,} | {rate.estimate:.1%} "
                f"({rate.low:.1%} to {rate.high:.1%}) | {runs[name]:,.0f} |",
                flush=True,
            )
            is_right &= procedure is not ours or rate.high >= CONFIDENCE
    ratio = runs["select_best"] / runs["Rinott, independent"]  # of the last case
    print(f"\nTarget: correct in {CONFIDENCE:.0%}, within the error bar. Met: {is_right}.")
    print(f"With means one zone apart, it takes {ratio:.2f} of Rinott's runs.", end=" ")
    print(f"Target: at most {MOST_RUNS:.2f}. Met: {ratio <= MOST_RUNS}.")
    return 0 if is_right and ratio <= MOST_RUNS else 1


if __name__ == "__main__":
    sys.exit(main(*map(float, sys.argv[1:])))
