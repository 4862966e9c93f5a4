"""Speed on long runs: the queue beside SimPy, and ten million values beside one million."""

import random
import sys
from collections.abc import Generator
from functools import partial

import simpy

from benchmarks.timing import best_times
from course_lib.methods.correlation import autocorrelation
from course_lib.methods.long_runs.steady_state import steady_state
from course_lib.models.queue import mm1

CUSTOMERS, LOAD = 200_000, 0.8
LEAST_SPEED_UP, MOST_GROWTH = 100, 15


def simpy_delays() -> list[float]:
    """M/M/1 as SimPy is usually written: a process for each customer, and one resource."""
    env, rng, delays = simpy.Environment(), random.Random(1), []
    server = simpy.Resource(env)

    def customer() -> Generator:
        arrived = env.now
        with server.request() as turn:
            yield turn
            delays.append(env.now - arrived)
            yield env.timeout(rng.expovariate(1))

    def source() -> Generator:
        for _ in range(CUSTOMERS):
            yield env.timeout(rng.expovariate(LOAD))
            env.process(customer())

    env.process(source())
    env.run()
    return delays


def main() -> int:
    print("| task | time | peer | its time | ratio | target |\n|---|--:|---|--:|--:|---|")
    ours, peer = best_times(lambda: mm1(LOAD).run(CUSTOMERS, rng=1), simpy_delays, rounds=4)
    met = peer / ours >= LEAST_SPEED_UP
    print(
        f"| {CUSTOMERS:,} M/M/1 customers | {1000 * ours:.1f} ms | SimPy | {1000 * peer:,.0f} ms "
        f"| {peer / ours:.0f} times as fast | at least {LEAST_SPEED_UP} |"
    )
    series = mm1(LOAD).run(10**7, rng=1).delays
    for name, method in {
        "steady_state": steady_state,
        "autocorrelation to lag 100": partial(autocorrelation, max_lag=100),
        "autocorrelation to lag 10,000": partial(autocorrelation, max_lag=10_000),
    }.items():
        long, short = best_times(
            partial(method, series), partial(method, series[: 10**6].copy()), rounds=9
        )
        met &= long / short <= MOST_GROWTH
        print(
            f"| {name}, 10⁷ values | {1000 * long:.0f} ms | 10⁶ values | {1000 * short:.1f} ms "
            f"| {long / short:.1f} times the cost | at most {MOST_GROWTH} |"
        )
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
