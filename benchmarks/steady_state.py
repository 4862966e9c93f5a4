"""How often an interval from `steady_state` misses the truth although it has no warning.

Each process is tried over a close ladder of lengths, because the danger lies where a run is only
just long enough to pass the check. The method was designed on the processes of the first table;
those of the second were fixed beforehand and held out. All data are simulated. `--scale 4` makes
four times as many repeats.
"""

import argparse
import sys
from collections.abc import Callable
from dataclasses import dataclass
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
from course_lib.models.queue import GammaService, Queue, lindley, mm1, serve, uniform_queue

MOST_SILENT, MOST_WARNINGS, MOST_WIDTH = 0.07, 0.10, 1.3
# Wherever the first share of runs is unwarned, at most the second share of those may miss.
LEAST_UNWARNED, MOST_UNWARNED_MISSES = 0.05, 0.10
VERDICT = {True: "yes", False: "NO"}
LADDER = [round(1000 * 2 ** (step / 2)) for step in range(17)]  # 1,000 to 256,000


class Process(NamedTuple):
    name: str
    simulate: Callable[[int, np.random.Generator], Floats]
    truth: float
    longest: int = 128_000  # on the ladder: a length at which most runs pass


def delays(name: str, queue: Queue, longest: int = 128_000) -> Process:
    return Process(name, lambda n, rng: queue.run(n, rng=rng).delays, queue.mean_delay, longest)


def autoregressive(name: str, model: AR1, longest: int = 128_000) -> Process:
    return Process(name, lambda n, rng: model.run(n, rng=rng), model.mean, longest)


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


def fixed_service(n: int, rng: np.random.Generator) -> Floats:
    return lindley(rng.exponential(1 / 0.85, n), np.ones(n))


def lognormal_service(n: int, rng: np.random.Generator) -> Floats:
    return lindley(rng.exponential(1 / 0.6, n), rng.lognormal(-0.5, 1, n))


def tandem(n: int, rng: np.random.Generator) -> Floats:
    """The time to pass two M/M/1 stations, one after the other."""
    arrivals = np.cumsum(rng.exponential(1, n))
    between = np.sort(serve(arrivals, rng.exponential(0.8, n)).departures)  # undo any rounding
    return serve(between, rng.exponential(0.7, n)).departures - arrivals


def stock_level(n: int, rng: np.random.Generator) -> Floats:
    """Daily stock less backorders, when 40 units are ordered at 15 and come 10 days later."""
    demand = np.cumsum(rng.exponential(1, n + 10))
    held_or_ordered = 15 + 40 - demand % 40
    return held_or_ordered[:-10] - (demand[10:] - demand[:-10])


def machine(n: int, rng: np.random.Generator) -> Floats:
    """1 while a machine works, for 400 steps on average, and 0 for the 20 of a repair."""
    spells = rng.geometric([1 / 400, 1 / 20], (n // 200 + 50, 2))
    return np.repeat(np.tile([1.0, 0.0], len(spells)), spells.ravel())[:n]


def skewed_noise(n: int, rng: np.random.Generator) -> Floats:
    return AR1(0.99, sd=0.5).run(n, rng=rng) + rng.exponential(size=n)


GRID = [
    delays("M/M/1 at 0.5", mm1(0.5), 32_000),
    delays("M/M/1 at 0.8", mm1(0.8)),
    delays("M/M/1 at 0.9", mm1(0.9), 256_000),
    autoregressive("AR(1) 0.9, from 10 sd", AR1(0.9, start=10), 32_000),
    autoregressive("AR(1) 0.99, from 10 sd", AR1(0.99, start=10)),
    Process("independent exponential", lambda n, rng: rng.exponential(size=n), 1.0, 4000),
]
UNDER_NOISE = [Process("AR(1) 0.995 under noise", hidden_memory, 0.0)]
VARIED = [
    delays("M/G/1 at 0.7, gamma shape 0.1", Queue(0.7, GammaService(0.1, 10))),
    delays("M/M/1 at 0.8, 300 behind at the start", mm1(0.8, busy_until=300), 64_000),
    delays("uniform service at 0.75", uniform_queue(), 32_000),
    long_wait(0.8, 15),
    Process("two states, switching 1 in 200", two_states, 0.5),
    autoregressive("AR(1) -0.8", AR1(-0.8), 4000),
    Process(
        "exp of AR(1) 0.9", lambda n, rng: np.exp(AR1(0.9).run(n, rng=rng)), np.exp(0.5), 32_000
    ),
]
# A known limit, which is shown and not enforced. Here the runs that pass look like independent
# values: even the most powerful test for this very process passes about as many of them.
NO_SIGN = {("AR(1) 0.995 under noise", 1000)}
HELD_OUT = [
    Process("M/D/1 at 0.85", fixed_service, 0.85 / (2 * 0.15)),
    Process("M/G/1 at 0.6, lognormal service", lognormal_service, 0.6 * np.e / (2 * 0.4)),
    Process("two stations, at 0.8 and 0.7", tandem, 0.8 / 0.2 + 0.7 / 0.3, 64_000),
    Process("stock level", stock_level, 15 + 40 / 2 - 10, 32_000),
    Process("machine up or down (0/1)", machine, 400 / 420),
    Process("AR(1) 0.99 under exponential noise", skewed_noise, 1.0),
    delays("uniform service at 0.85, 500 behind", uniform_queue(0.85, busy_until=500)),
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


@dataclass
class Rung:
    """The counts at one length."""

    length: int
    runs: int = 0
    unwarned: int = 0
    misses: int = 0  # among the unwarned

    @property
    def judged(self) -> bool:
        return self.unwarned >= LEAST_UNWARNED * self.runs

    @property
    def met(self) -> bool:
        if exceeds(self.misses / self.runs, self.runs, MOST_SILENT):
            return False
        return not (self.judged and exceeds(self.miss_rate, self.unwarned, MOST_UNWARNED_MISSES))

    @property
    def miss_rate(self) -> float:
        return self.misses / self.unwarned

    def wants_more(self, enough: int) -> bool:
        """Go on until `enough` runs have passed, or clearly fewer than 5% do."""
        return self.unwarned < enough and self.unwarned >= 0.03 * self.runs - 3


def climb(process: Process, lengths: list[int], enough: int) -> list[Rung]:
    """Try every length. One simulated run serves them all: a shorter run is its first part."""
    rng, rungs = np.random.default_rng([*process.name.encode()]), [Rung(n) for n in lengths]
    while active := [rung for rung in rungs if rung.wants_more(enough)]:
        series = process.simulate(active[-1].length, rng)
        for rung in active:
            result = steady_state(series[: rung.length])
            rung.runs += 1
            rung.unwarned += not result.warnings
            rung.misses += not result.warnings and process.truth not in result
    return rungs


def ladder_table(title: str, processes: list[Process], scale: float) -> bool:
    print(
        f"\n| {title} | length | repeats | unwarned, % | of those, missed, % | silent misses, % "
        "| met |\n|---|--:|--:|--:|--:|--:|---|"
    )
    all_met = True
    for process in processes:
        lengths = [n for n in LADDER if n <= process.longest]
        for rung in climb(process, lengths, max(10, round(400 * scale))):
            verdict = VERDICT[rung.met] if rung.judged else "too few pass"
            if (process.name, rung.length) in NO_SIGN:
                verdict += ": a known limit"
            else:
                all_met &= rung.met
            if rung.unwarned > 0.01 * rung.runs:
                print(
                    f"| {process.name} | {rung.length:,} | {rung.runs:,} "
                    f"| {100 * rung.unwarned / rung.runs:.1f} "
                    f"| {share(rung.miss_rate, rung.unwarned)} "
                    f"| {100 * rung.misses / rung.runs:.1f} | {verdict} |",
                    flush=True,
                )
    return all_met


def million_table(scale: float) -> bool:
    print(
        "\n| length 1,000,000 | warned, % | of the unwarned, missed, % | width ratio | met |"
        "\n|---|--:|--:|--:|---|"
    )
    repeats, all_met = max(10, round(300 * scale)), True
    for process in GRID:
        ours, plain = study(process, 10**6, repeats)
        rung = Rung(10**6, repeats, sum(~ours.warned), sum(~ours.warned & ~ours.hits))
        width = ours.mean_width / plain.mean_width
        met = rung.met and ours.warning_rate <= MOST_WARNINGS and width <= MOST_WIDTH
        all_met &= met
        print(
            f"| {process.name} | {share(ours.warning_rate, repeats)} "
            f"| {share(rung.miss_rate, rung.unwarned)} | {width:.2f} | {VERDICT[met]} |",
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
        f"Targets, within sampling error: wherever {LEAST_UNWARNED:.0%} of runs are unwarned, at "
        f"most {MOST_UNWARNED_MISSES:.0%} of those miss; silent misses are at most "
        f"{MOST_SILENT:.0%} of all runs. At 1,000,000: warnings at most {MOST_WARNINGS:.0%}, and "
        f"width at most {MOST_WIDTH} times that of 20 batch means. Brackets hold 95% error bars. "
        "Lengths at which under 1% of runs are unwarned are not shown."
    )
    met = [
        ladder_table("process", GRID + UNDER_NOISE + VARIED, scale),
        ladder_table("held-out process", HELD_OUT, scale),
        million_table(scale),
        unsettled_table(scale),
        textbook_table(scale),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
