"""How often `steady_state` misses the truth without warning, beside 20 plain batch means.

The method's constants were chosen on the processes of the first two tables; the rest were held
out. All data are simulated. `--scale 4` makes four times as many repeats.
"""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from course_lib.methods.arguments import Floats
from course_lib.methods.coverage import Coverage, coverage
from course_lib.methods.long_runs.batch_means import batch_means
from course_lib.methods.long_runs.regenerative import cut_into_cycles, regenerative
from course_lib.methods.long_runs.steady_state import steady_state
from course_lib.methods.means import mean_interval
from course_lib.methods.proportions import proportion_interval
from course_lib.models.autoregressive import AR1
from course_lib.models.queue import GammaService, Queue, mm1, uniform_queue

MOST_SILENT, MOST_WARNINGS, MOST_WIDTH = 0.07, 0.10, 1.3
VERDICT = {True: "yes", False: "NO"}
GRID_REPEATS = {10**3: 2000, 10**4: 2000, 10**5: 1000, 10**6: 300}
HELD_OUT_REPEATS = {10**3: 1000, 10**4: 1000, 10**5: 500}


class Process(NamedTuple):
    name: str
    simulate: Callable[[int, np.random.Generator], Floats]
    truth: float


def delays(name: str, queue: Queue) -> Process:
    return Process(name, lambda n, rng: queue.run(n, rng=rng).delays, queue.mean_delay)


def autoregressive(name: str, model: AR1) -> Process:
    return Process(name, lambda n, rng: model.run(n, rng=rng), model.mean)


def long_wait(load: float, limit: float) -> Process:
    return Process(
        f"delay above {limit:g} (0/1), M/M/1 at {load}",
        lambda n, rng: 1.0 * (mm1(load).run(n, rng=rng).delays > limit),
        load * np.exp(-(1 - load) * limit),
    )


def two_states(n: int, rng: np.random.Generator) -> Floats:
    return (rng.integers(2) + np.cumsum(rng.random(n) < 0.005)) % 2.0


def hidden_memory(n: int, rng: np.random.Generator) -> Floats:
    return AR1(0.995, sd=0.3).run(n, rng=rng) + rng.normal(size=n)


GRID = [
    *(delays(f"M/M/1 at {load}", mm1(load)) for load in (0.5, 0.8, 0.9)),
    *(autoregressive(f"AR(1) {phi}, from 10 sd", AR1(phi, start=10)) for phi in (0.9, 0.99)),
    Process("independent exponential", lambda n, rng: rng.exponential(size=n), 1.0),
]
UNDER_NOISE = [Process("AR(1) 0.995 under noise", hidden_memory, 0.0)]
HELD_OUT = [
    delays("M/G/1 at 0.7, gamma shape 0.1", Queue(0.7, GammaService(0.1, 10))),
    delays("M/M/1 at 0.8, 300 behind at the start", mm1(0.8, busy_until=300)),
    delays("uniform service at 0.75", uniform_queue()),
    long_wait(0.8, 15),
    Process("two states, switching 1 in 200", two_states, 0.5),
    autoregressive("AR(1) -0.8", AR1(-0.8)),
    Process("exp of AR(1) 0.9", lambda n, rng: np.exp(AR1(0.9).run(n, rng=rng)), np.exp(0.5)),
]
# These have no steady state. With a truth of 0 that means nothing, only the warnings are judged.
UNSETTLED = [
    Process("trend of 2 sd", lambda n, rng: np.linspace(0, 2, n) + rng.normal(size=n), 0.0),
    Process("random walk", lambda n, rng: np.cumsum(rng.normal(size=n)), 0.0),
    Process("M/M/1 at 1.05", lambda n, rng: mm1(1.05).run(n, rng=rng).delays, 0.0),
]


def study(process: Process, n: int, repeats: int) -> tuple[Coverage, Coverage]:
    """`steady_state` and 20 batch means on the same runs, each of which is simulated once."""
    plain = []

    def both(series: Floats) -> object:
        plain.append(batch_means(series))
        return steady_state(series)

    seed = np.random.SeedSequence([n, *process.name.encode()])
    ours = coverage(partial(process.simulate, n), both, process.truth, repeats=repeats, rng=seed)
    replay = iter(plain)
    return ours, coverage(lambda _: None, lambda _: next(replay), process.truth, repeats=repeats)


def share(rate: float, repeats: int) -> str:
    low, high = proportion_interval(round(rate * repeats), repeats)
    return f"{100 * rate:.1f} ({100 * low:.1f}–{100 * high:.1f})"


def exceeds(rate: float, repeats: int, limit: float) -> bool:
    """Whether a rate is above its limit by more than sampling error, allowing for many cells."""
    return proportion_interval(round(rate * repeats), repeats, 0.99).low > limit


def table(title: str, processes: list[Process], plan: dict[int, int], scale: float) -> bool:
    print(
        f"\n| {title} | length | repeats | silent misses, % | warned, % | covered, % "
        "| batch means missed, % | width ratio | met |\n|---|--:|--:|--:|--:|--:|--:|--:|---|"
    )
    all_met = True
    for process in processes:
        for n, planned in plan.items():
            repeats = max(10, round(planned * scale))
            ours, plain = study(process, n, repeats)
            width = ours.mean_width / plain.mean_width
            met = not exceeds(ours.silent_misses, repeats, MOST_SILENT)
            if n == 10**6:
                met &= ours.warning_rate <= MOST_WARNINGS and width <= MOST_WIDTH
            all_met &= met
            print(
                f"| {process.name} | {n:,} | {repeats:,} | {share(ours.silent_misses, repeats)} "
                f"| {share(ours.warning_rate, repeats)} | {100 * ours.rate:.1f} "
                f"| {100 * (1 - plain.rate):.1f} | {width:.2f} | {VERDICT[met]} |",
                flush=True,
            )
    return all_met


def unsettled_table(scale: float) -> bool:
    print("\n| no steady state | length | warned, % | met |\n|---|--:|--:|---|")
    repeats, all_met = max(10, round(300 * scale)), True
    for process in UNSETTLED:
        for n in (10**3, 10**5):
            rate = study(process, n, repeats)[0].warning_rate
            met = not exceeds(1 - rate, repeats, MOST_SILENT)
            all_met &= met
            print(f"| {process.name} | {n:,} | {share(rate, repeats)} | {VERDICT[met]} |")
    return all_met


def textbook_table(scale: float) -> bool:
    """The plain methods at load 0.9 with 100,000 customers, beside an independent simulation."""
    print("\n| M/M/1 at 0.9, length 100,000 | covered, % | reference, % | met |\n|---|--:|--:|---|")
    process, repeats, all_met = GRID[2], max(10, round(600 * scale)), True
    for name, method, reference in [
        ("as if independent", mean_interval, 0.09),
        ("20 batch means", batch_means, 0.92),
        ("regenerative", lambda d: regenerative(*cut_into_cycles(d, d == 0)), 0.91),
    ]:
        model = partial(process.simulate, 10**5)
        rate = coverage(model, method, process.truth, repeats=repeats, rng=1).rate
        # The reference has sampling error too, from at least 1,000 repeats.
        error = np.sqrt(reference * (1 - reference) * (1 / repeats + 1 / 1000))
        met = abs(rate - reference) <= 3 * error
        all_met &= met
        print(f"| {name} | {share(rate, repeats)} | {100 * reference:.0f} | {VERDICT[met]} |")
    return all_met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the repeats")
    scale = parser.parse_args().scale
    print(
        f"Targets: silent misses at most {MOST_SILENT:.0%}, within sampling error; at 1,000,000, "
        f"warnings at most {MOST_WARNINGS:.0%} and width at most {MOST_WIDTH} times that of 20 "
        "batch means. Brackets hold 95% error bars."
    )
    met = [
        table("process", GRID, GRID_REPEATS, scale),
        table("hidden memory", UNDER_NOISE, HELD_OUT_REPEATS, scale),
        table("held-out process", HELD_OUT, HELD_OUT_REPEATS, scale),
        unsettled_table(scale),
        textbook_table(scale),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
