"""How often the intervals for a quantile miss the truth although they have no warning.

The model is the M/M/1 queue, whose quantiles are known exactly. Each method is tried over a ladder
of sizes, because the danger lies where the data are only just enough to pass its check. A smaller
size is the first part of a larger one. `--scale 4` makes four times as many repeats.
"""

import argparse
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy import stats

import course_lib as cl
from benchmarks.steady_state import VERDICT, Rung, share
from course_lib.models.delay_quantiles import delay_quantile
from course_lib.models.queue import mm1

LEVELS = (0.5, 0.9, 0.95, 0.99)
MOST_TIME_RATIO = 15
LENGTHS = {
    0.5: [500, 1000, 2000, 4000, 8000, 16_000, 32_000],
    0.7: [2000, 4000, 8000, 16_000, 32_000, 64_000],
    0.8: [4000, 8000, 16_000, 32_000, 64_000, 128_000],
    0.9: [16_000, 32_000, 64_000, 128_000, 256_000, 512_000],
}
RUNS = {50: [5, 10, 20, 40, 80, 160, 320], 500: [5, 10, 20, 40, 80, 160]}  # by customers in a run


def independent() -> bool:
    rng, cases, equal, false_limits = np.random.default_rng(1), 0, 0, 0
    for n in (1, 5, 6, 20, 58, 59, 71, 72, 200, 367, 368, 5000):
        for values in (rng.normal(size=n), rng.poisson(1, n)):
            for q in (0.01, 0.25, *LEVELS):
                for confidence in (0.8, 0.95, 0.99):
                    ours = cl.quantile_interval(values, q, confidence)
                    low, high = stats.quantile_test(values, p=q).confidence_interval(confidence)
                    limits = np.nan_to_num(low, nan=-np.inf), np.nan_to_num(high, nan=np.inf)
                    cases, equal = cases + 1, equal + (tuple(ours) == limits)
                    too_few = max(q, 1 - q) ** n > (1 - confidence) / 2
                    false_limits += too_few and not (ours.width == np.inf and ours.needed > n)
    print(f"Equal to SciPy's quantile_test: {equal} of {cases}. False limits: {false_limits}.")
    return equal == cases and not false_limits


def ladder(
    name: str,
    draw: Callable,
    method: Callable,
    truth: Callable,
    sizes: Sequence[int],
    repeats: int,
    levels: Sequence[float] = LEVELS,
) -> bool:
    """Print a row for each level, with the worst size among those where 5% are unwarned."""
    rng = np.random.default_rng([*name.encode()])
    rungs = {q: [Rung(size) for size in sizes] for q in levels}
    truths = {q: truth(q) for q in levels}
    for repeat in range(repeats):
        data = draw(rng)
        for q, own in rungs.items():
            for smaller, rung in zip([None, *own], own):
                # Far from the limit of the check, on either side, a quarter of the repeats will do.
                easy = smaller is not None and smaller.unwarned > 0.7 * smaller.runs
                if repeat < repeats / 4 or (rung.unwarned and not easy):
                    result = method(data[: rung.length], q)
                    rung.runs += 1
                    rung.unwarned += not result.warnings
                    rung.misses += not result.warnings and truths[q] not in result
    for q, own in rungs.items():
        judged = [rung for rung in own if rung.judged]
        cells = "none | | | "
        if judged:
            worst = max(judged, key=lambda rung: rung.miss_rate)
            overall = sum(r.misses for r in judged) / sum(r.unwarned for r in judged)
            cells = (
                f"{judged[0].length:,} | {100 * overall:.1f} "
                f"| {share(worst.miss_rate, worst.unwarned)} | {worst.length:,}"
            )
        silent = max(rung.misses / rung.runs for rung in own)
        met = VERDICT[all(rung.met for rung in own)]
        print(f"| {name} | {q} | {cells} | {100 * silent:.1f} | {met} |", flush=True)
    return all(rung.met for own in rungs.values() for rung in own)


def heading(title: str, size: str) -> None:
    print(
        f"\n| {title} | q | fewest {size} with 5% unwarned | of the unwarned, missed, % "
        f"| at the worst size, % | {size} there | most silent misses, % | met |"
        "\n|---|--:|--:|--:|--:|--:|--:|---|"
    )


def long_run(load: float, repeats: int) -> bool:
    return ladder(
        f"load {load}",
        lambda rng: mm1(load).run(LENGTHS[load][-1], rng=rng).delays,
        cl.steady_state_quantile,
        lambda q: delay_quantile(load, q),
        LENGTHS[load],
        repeats,
    )


def within_runs(load: float, customers: int, repeats: int) -> bool:
    return ladder(
        f"load {load}, runs of {customers}",
        lambda rng: mm1(load).run(customers, runs=RUNS[customers][-1], rng=rng).delays,
        cl.pooled_quantile,
        lambda q: delay_quantile(load, q, customers),
        RUNS[customers],
        repeats,
    )


def at_the_edge(repeats: int) -> bool:
    """Levels in small steps, to find where only a few studies pass the check. Those miss most."""
    met = [
        ladder(
            f"load {load}, runs of {size}",
            lambda rng, load=load, size=size: mm1(load).run(size, runs=10, rng=rng).delays,
            cl.pooled_quantile,
            partial(delay_quantile, load, customers=size),
            [10],
            repeats,
            (0.8, 0.84, 0.87, 0.9),
        )
        for load, size in [(0.7, 50), (0.9, 500)]
    ]
    met += [
        ladder(
            f"load {load}, one long run",
            lambda rng, load=load, size=size: mm1(load).run(size, rng=rng).delays,
            cl.steady_state_quantile,
            partial(delay_quantile, load),
            [size],
            repeats,
            levels,
        )
        for load, size, levels in [(0.5, 2000, (0.95, 0.96, 0.97)), (0.8, 8000, (0.88, 0.9, 0.92))]
    ]
    return all(met)


def speed() -> bool:
    delays, met = mm1(0.8).run(10**7, rng=1).delays, True
    print("\n| method | processor time for 10⁷ values over that for 10⁶ | met |\n|---|--:|---|")
    for method, data in [
        (cl.quantile_interval, np.random.default_rng(1).exponential(size=10**7)),
        (cl.steady_state_quantile, delays),
        (cl.pooled_quantile, delays.reshape(1000, -1)),
    ]:
        best = [np.inf, np.inf]
        for _ in range(3):
            for i, part in enumerate([data, data[: len(data) // 10]]):
                start = time.process_time()
                method(part, 0.95)
                best[i] = min(best[i], time.process_time() - start)
        ratio = best[0] / best[1]
        met &= ratio <= MOST_TIME_RATIO
        print(f"| {method.__name__} | {ratio:.1f} | {VERDICT[ratio <= MOST_TIME_RATIO]} |")
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the repeats")
    repeats = max(20, round(400 * parser.parse_args().scale))
    print(
        "Targets, within sampling error: silent misses are at most 7%, and wherever 5% are "
        "unwarned, at most 10% of those miss. Brackets hold 95% error bars.\n"
    )
    met = [independent(), speed()]
    heading("one long run", "values")
    met += [long_run(load, repeats) for load in LENGTHS]
    heading("customers within runs", "runs")
    met += [within_runs(load, size, repeats) for load in (0.5, 0.7, 0.9) for size in RUNS]
    heading("at the edge of the check", "runs or values")
    met.append(at_the_edge(10 * repeats))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
