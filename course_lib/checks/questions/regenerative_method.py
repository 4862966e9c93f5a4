"""Sheet 09: the regenerative method."""

from collections.abc import Callable, Iterator
from functools import partial
from types import SimpleNamespace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...methods.arguments import Floats
from ...methods.long_runs.regenerative import Cycles, cut_into_cycles
from ...models.queue import uniform_queue
from .. import Case, Choice, Function, Mistake, Number, Proof, RandomFunction

Rows = NDArray[np.int64]


def _by_hand(p: SimpleNamespace) -> Cycles:
    return cut_into_cycles(p.short_run, np.equal(p.short_run, 0))


def _pooled(totals: Floats, counts: Floats) -> tuple[int, float]:
    return len(totals), totals.sum() / counts.sum()


def _short_run(rng: Generator) -> dict[str, list[int]]:
    waits = [int(rng.integers(2, 7))]
    for queued in [*rng.permutation([0, 1, 2, 4, *rng.integers(0, 3, rng.integers(0, 3))]), 2]:
        waits += [0, *rng.integers(1, 10, queued)]
    return {"short_run": waits}


def _with_unfinished(p: SimpleNamespace) -> tuple[int, float]:
    waits = np.array([*p.short_run, 0])
    return _pooled(*cut_into_cycles(waits, waits == 0))


def _with_first_stretch(p: SimpleNamespace) -> tuple[int, float]:
    starts = np.equal(p.short_run, 0)
    starts[0] = True
    return _pooled(*cut_into_cycles(p.short_run, starts))


def _many_cycles(rng: Generator, size: int) -> Floats:
    """`size` cycles of the help desk, one to a row, all simulated a customer at a time."""
    results = np.tile([0.0, 1.0], (size, 1))
    going, waits = np.arange(size), np.zeros(size)
    while len(going):
        waits += rng.uniform(1, 2, len(going)) - rng.exponential(2, len(going))
        going, waits = going[waits > 0], waits[waits > 0]
        results[going, 0] += waits
        results[going, 1] += 1
    return results


def _one_cycle(rng: Generator, extra: int = 0, with_service: bool = False) -> tuple[float, int]:
    wait, total, count = 0.0, 0.0, 0
    while wait > 0 or not count:
        service = 1 + rng.random()
        total, count = total + wait + with_service * service, count + 1
        wait += service - rng.exponential(2)
    return total, count + extra


def _without_carrying(rng: Generator) -> tuple[float, int]:
    total, count = 0.0, 1
    while (wait := 1 + rng.random() - rng.exponential(2)) > 0:
        total, count = total + wait, count + 1
    return total, count


def _constant_service(rng: Generator) -> tuple[float, int]:
    wait, total, count = 0.0, 0.0, 1
    while (wait := wait + 1.5 - rng.exponential(2)) > 0:
        total, count = total + wait, count + 1
    return total, count


def _one_service_time(rng: Generator) -> tuple[float, int]:
    service, wait, total, count = 1 + rng.random(), 0.0, 0.0, 1
    # With a service near 2 the load is near 1, and a cycle could go on for very long.
    while (wait := wait + service - rng.exponential(2)) > 0 and count < 10_000:
        total, count = total + wait, count + 1
    return total, count


def _cycles(rng: Generator, k: int) -> tuple[Floats, Floats]:
    """k cycles of the help desk. The first two are set, so that the ratios never all agree."""
    rows = _many_cycles(rng, k)
    rows[:2] = [[rng.uniform(15, 25), 6], [rng.uniform(0.5, 1.5), 2]]
    return rows[:, 0].copy(), rows[:, 1].copy()


def _ratio_cases(rng: Generator) -> Iterator[Case]:
    yield Case("12 cycles of a queue", *_cycles(rng, 12))
    yield Case("300 cycles", *_cycles(rng, 300))
    durations = rng.uniform(1, 9, 25)
    yield Case("25 areas and durations", durations**2 * rng.uniform(0.1, 0.5, 25), durations)
    yield Case("only two cycles", *_cycles(rng, 2))


def _ratio(
    spread: Callable[[Floats, Floats, float], float],
) -> Callable[[Floats, Floats], tuple[float, float]]:
    """An answer with the right estimate, whose standard error is `spread(D, N, ratio)` / (N̄√k)."""

    def answer(totals: Floats, counts: Floats) -> tuple[float, float]:
        ratio = totals.sum() / counts.sum()
        return ratio, spread(totals, counts, ratio) / (counts.mean() * np.sqrt(len(totals)))

    return answer


def _s_z(totals: Floats, counts: Floats, ratio: float) -> float:
    return float(np.std(totals - ratio * counts, ddof=1))


def _multiplied_out(
    totals: Floats, counts: Floats, ratio: float, cross: int = -2, ddof: int = 1
) -> float:
    variances = totals.var(ddof=ddof) + ratio**2 * counts.var(ddof=ddof)
    variance = variances + cross * ratio * np.cov(totals, counts)[0, 1]
    return float(np.sqrt(variance)) if variance >= 0 else np.nan


def _mean_of_ratios(totals: Floats, counts: Floats) -> tuple[float, float]:
    ratios = totals / counts
    return ratios.mean(), ratios.std(ddof=1) / np.sqrt(len(ratios))


def _cycles_needed(
    p: SimpleNamespace, cross: int = -2, per_count: bool = True, power: int = 2
) -> float:
    ratio = p.mean_total / p.mean_count
    variance = p.var_total + cross * ratio * p.covariance + ratio**power * p.var_count
    divisor = p.wanted_half_width * (p.mean_count if per_count else 1)
    return float(1.96**2 * variance / divisor**2)


def _bootstrap_cases(rng: Generator) -> Iterator[Case]:
    for k, resamples in [(10, 50), (60, 200)]:
        picks = rng.integers(k, size=(resamples, k))
        yield Case(f"{k} cycles and {resamples} resamples", *_cycles(rng, k), picks)
    picks = np.array([[0, 0, 2], [1, 2, 2]])
    yield Case("3 cycles and 2 resamples", *_cycles(rng, 3), picks)


def _mse(
    totals: Floats, counts: Floats, picks: Rows, paired: bool = True, own_mean: bool = False
) -> float:
    replicates = totals[picks].sum(axis=1) / (counts[picks].sum(axis=1) if paired else counts.sum())
    centre = replicates.mean() if own_mean else totals.sum() / counts.sum()
    return float(np.mean((replicates - centre) ** 2))


def _little_cases(rng: Generator) -> Iterator[Case]:
    arrivals, departures = np.array([2.0, 3, 9, 12, 13]), np.array([5.0, 7, 10, 15, 17])
    label = "arrivals `[2, 3, 9, 12, 13]`, departures `[5, 7, 10, 15, 17]` and `end=20`"
    yield Case(label, arrivals, departures, 20.0)
    for n in (300, 1):
        run = uniform_queue(busy_until=0).run(n, rng=rng)
        end = run.departures[-1] + rng.uniform(1, 3)
        yield Case(f"{n} customer{'s' * (n > 1)} of the desk", run.arrivals, run.departures, end)


def _steps(arrivals: Floats, departures: Floats) -> tuple[Floats, Floats]:
    """The time of each event, in order, and the number in the system just after it."""
    times = np.concatenate([arrivals, departures])
    order = np.argsort(times)
    return times[order], np.cumsum(np.where(order < len(arrivals), 1.0, -1.0))


def _little(
    arrivals: Floats, departures: Floats, end: float, start: float | None = None
) -> tuple[float, ...]:
    duration, inside = end - (arrivals[0] if start is None else start), departures - arrivals
    peak = _steps(arrivals, departures)[1].max()
    return inside.sum() / duration, len(arrivals) / duration, inside.mean(), peak


def _over_events(arrivals: Floats, departures: Floats, end: float) -> tuple[float, ...]:
    return _steps(arrivals, departures)[1].mean(), *_little(arrivals, departures, end)[1:]


def _level_changed_first(arrivals: Floats, departures: Floats, end: float) -> tuple[float, ...]:
    times, levels = _steps(arrivals, departures)
    area = levels[1:] @ np.diff(times)
    return area / (end - arrivals[0]), *_little(arrivals, departures, end)[1:]


def _jackknife(
    combine: Callable[[float, float, int], float], counts_too: bool = True
) -> Callable[[Floats, Floats], float]:
    """An answer that returns `combine(ratio, mean of the leave-one-out ratios, k)`."""

    def answer(totals: Floats, counts: Floats) -> float:
        left_out = (totals.sum() - totals) / (counts.sum() - counts_too * counts)
        return combine(totals.sum() / counts.sum(), left_out.mean(), len(totals))

    return answer


def _corrected(ratio: float, left_out: float, k: int) -> float:
    return k * ratio - (k - 1) * left_out


EXERCISES = [
    Number(
        id="cycles-by-hand",
        title="Cut a run by hand",
        given={"short_run": [8, 0, 2, 5, 0, 0, 4, 7, 6, 2, 0, 1, 0, 5, 8]},
        vary=_short_run,
        parts=("cycles", "estimate"),
        truth=lambda p: _pooled(*_by_hand(p)),
        lesson="A cycle runs from one zero up to the next, and the incomplete parts at the two "
        "ends are left out.",
        hints=[
            "A wait of 0 starts a cycle, and that customer belongs to it. Two zeros in a row make "
            "a cycle of one customer.",
            "Leave out what comes before the first zero, and everything from the last zero on. "
            "Divide the waiting that is left by the customers that are left.",
        ],
        mistakes=[
            Mistake(
                "mean of ratios",
                "You averaged the cycles' own means, which gives a cycle of one customer the same "
                "weight as a long cycle.",
                lambda p: (len((c := _by_hand(p)).totals), np.mean(c.totals / c.counts)),
            ),
            Mistake(
                "unfinished cycle kept",
                "You counted the last stretch. That cycle is not complete, because no 0 follows "
                "it.",
                _with_unfinished,
            ),
            Mistake(
                "per cycle",
                "That is the waiting per *cycle*. The task asks for the wait per customer.",
                lambda p: (len((c := _by_hand(p)).totals), c.totals.mean()),
            ),
            Mistake(
                "zeros not counted",
                "The customer who starts a cycle waits 0 minutes, but still counts as a customer.",
                lambda p: _pooled((c := _by_hand(p)).totals, c.counts - 1),
            ),
            Mistake(
                "whole run",
                "That is the mean of the whole run, with the two ends that are not complete "
                "cycles.",
                lambda p: (len(_by_hand(p).totals), np.mean(p.short_run)),
            ),
            Mistake(
                "first stretch kept",
                "You kept what comes before the first zero. That cycle is not complete, because "
                "its start is not in the data.",
                _with_first_stretch,
            ),
            Mistake(
                "lone customers left out",
                "A customer who comes and goes alone is a whole cycle, with a total of 0.",
                lambda p: _pooled(*(column[_by_hand(p).counts > 1] for column in _by_hand(p))),
            ),
        ],
    ),
    Choice(
        id="regeneration-points",
        title="Where does it start afresh?",
        truth="ae",
        options={
            "a": "A new gap and a new service both start now, and nobody else is inside.",
            "b": "The gap to the next arrival is partly over, and how much is left depends on the "
            "past. It would be a regeneration point only if the gaps were exponential.",
            "c": "That arrival may find any queue at all, left over from the customers before. "
            "These are batches, and only nearly independent.",
            "d": "The customer at the desk is part of the way through a service, and how far "
            "depends on the past.",
            "e": "These cycles are pairs of the usual ones. They are independent too, though there "
            "are only half as many.",
        },
        hints=[
            "List all that the future depends on: who is inside, how long the present service has "
            "lasted, and how long ago the last arrival was.",
            "At a regeneration point each of those must be the same every time.",
        ],
    ),
    RandomFunction(
        id="simulate-a-cycle",
        title="One cycle",
        parts=("total", "count"),
        truth=_many_cycles,
        features=lambda totals, counts: {
            "totals": totals,
            "counts": counts,
            # One total in 250 is over 300. A slip that shows only in long cycles needs it.
            "_large totals": np.maximum(totals, 300),
            # In a cycle of two, the total is one service minus one gap.
            "_long services": 1.0 * (counts == 2) * (totals > 1.5),
        },
        replays=[
            Mistake(
                "service not drawn",
                "Every service lasts 1.5, which is only the mean. Draw a service time for each "
                "customer.",
                _constant_service,
            )
        ],
        calls=8000,  # enough to see a loop that stops after 50 customers
        faster="If the gaps are shorter than the services, a cycle may never end. Check that your "
        "gaps have mean 2: `rng.exponential` takes the mean, but `random.expovariate` takes the "
        "rate.",
        lesson="Call it k times and you have k independent runs, to which lessons 04 to 07 apply.",
        hints=[
            "Start with a wait of 0, a total of 0 and a count of 1. The next wait is this wait, "
            "plus a service, minus a gap.",
            "If that is 0 or less, the new customer starts the *next* cycle: return without "
            "counting them. Otherwise add them to the total and the count, and continue.",
        ],
        mistakes=[
            Mistake(
                "next cycle's customer counted",
                "Your counts are never 1. The arrival who ends this cycle belongs to the next.",
                partial(_one_cycle, extra=1),
            ),
            Mistake(
                "first customer not counted",
                "Some of your counts are 0. The customer who starts the cycle is part of it.",
                partial(_one_cycle, extra=-1),
            ),
            Mistake(
                "time in the system",
                "Your totals include the services. A cycle of one customer has no waiting at all.",
                partial(_one_cycle, with_service=True),
            ),
            Mistake(
                "mean for total",
                "Your total is the size of a single wait, such as the cycle's mean or its last. "
                "Add up all of its waits.",
                lambda rng: ((cycle := _one_cycle(rng))[0] / cycle[1], cycle[1]),
            ),
            Mistake(
                "wait not carried",
                "Each wait uses only the service of the customer before. Add that customer's own "
                "wait too.",
                _without_carrying,
            ),
            Mistake(
                "one service time a cycle",
                "Your longest cycles are far too long, as they are when everyone in a cycle has "
                "the same service time. Draw a new one for each customer, inside the loop.",
                _one_service_time,
            ),
        ],
    ),
    Function(
        id="regenerative-ratio",
        title="The ratio and its error",
        arguments=("totals", "counts"),
        parts=("estimate", "std_error"),
        cases=_ratio_cases,
        truth=_ratio(_s_z),
        points=2,
        lesson="With the residuals, the standard error of a ratio is found from the standard "
        "error of a mean.",
        hints=[
            "The estimate is one sum over another. Then find each cycle's residual: its total, "
            "minus the estimate times its count.",
            "The residuals' mean has standard error S/√k. The estimate's error is that mean "
            "divided by the mean count.",
        ],
        mistakes=[
            Mistake(
                "mean of ratios",
                "You averaged the cycles' own means, which gives a short cycle the same weight as "
                "a long one. Every *customer* should count equally.",
                _mean_of_ratios,
            ),
            Mistake(
                "mean of ratios, divisor k",
                "That is the mean of each cycle's total over its count. The long-run average is a "
                "ratio of sums.",
                lambda d, n: (np.mean(d / n), np.std(d / n) / np.sqrt(len(d))),
            ),
            Mistake(
                "spread of the ratios",
                "The estimate is right, but the standard error is that of the cycles' own means. "
                "Work from the residuals.",
                lambda d, n: (d.sum() / n.sum(), _mean_of_ratios(d, n)[1]),
            ),
            Mistake(
                "counts taken as fixed",
                "You used the spread of the totals alone. The counts vary too, and a large total "
                "usually comes with a large count.",
                _ratio(lambda d, n, ratio: d.std(ddof=1)),
            ),
            Mistake(
                "covariance left out",
                "You added the variances as if totals and counts were independent. They are "
                "positively correlated.",
                _ratio(partial(_multiplied_out, cross=0)),
            ),
            Mistake(
                "mean count left out",
                "That is the standard error of the mean residual, in minutes per *cycle*. What "
                "turns it into minutes per customer?",
                _ratio(lambda d, n, ratio: _s_z(d, n, ratio) * n.mean()),
            ),
            Mistake(
                "divisor k",
                "Your residuals' variance divides by k. `np.std` does so unless given `ddof`.",
                _ratio(lambda d, n, ratio: float(np.std(d - ratio * n))),
            ),
            Mistake(
                "root of k left out",
                "Your standard error would not shrink with more cycles. Divide by √k.",
                _ratio(lambda d, n, ratio: _s_z(d, n, ratio) * np.sqrt(len(d))),
            ),
            Mistake(
                "total count for mean count",
                "It is k times too small. Did you divide by the sum of the counts, where their "
                "mean belongs?",
                _ratio(lambda d, n, ratio: _s_z(d, n, ratio) / len(d)),
            ),
            Mistake(
                "root of the customers",
                "You divided by the root of the number of customers. Use the number of cycles, "
                "because the cycles are independent and the customers are not.",
                _ratio(lambda d, n, ratio: _s_z(d, n, ratio) / np.sqrt(n.mean())),
            ),
            Mistake(
                "variance for standard error",
                "That is the estimate's variance. Is a square root missing?",
                lambda d, n: np.array(_ratio(_s_z)(d, n)) ** [1, 2],
            ),
            Mistake(
                "mean of ratios, with residuals",
                "Your estimate is the mean of the cycles' own means. Add up first, and divide "
                "afterwards.",
                lambda d, n: (
                    np.mean(d / n),
                    _s_z(d, n, np.mean(d / n)) / n.mean() / len(d) ** 0.5,
                ),
            ),
            Mistake(
                "mixed divisors",
                "Your divisors differ: `np.cov` uses k − 1, but `np.var` uses k unless given "
                "`ddof`.",
                _ratio(partial(_multiplied_out, ddof=0)),
            ),
            Mistake(
                "covariance added",
                "Check the sign of the covariance term: the residual is a *difference*.",
                _ratio(partial(_multiplied_out, cross=2)),
            ),
            Mistake(
                "covariance once",
                "Multiply out (D − θN)² again. How many cross terms are there?",
                _ratio(partial(_multiplied_out, cross=-1)),
            ),
        ],
    ),
    Number(
        id="cycles-needed",
        title="How many cycles?",
        runs=("answer",),
        given={
            "mean_total": 9.0,
            "mean_count": 4.0,
            "var_total": 1900.0,
            "var_count": 48.0,
            "covariance": 270.0,
            "wanted_half_width": 0.1,
        },
        vary=lambda rng: {
            "mean_total": rng.integers(80, 105) / 10,
            "var_total": 50.0 * rng.integers(36, 50),
            "covariance": 5.0 * rng.integers(50, 57),
            "wanted_half_width": rng.choice([0.05, 0.08, 0.1, 0.15]),
        },
        truth=_cycles_needed,
        digits=2,
        lesson="The positive covariance reduces the cycles needed. A long cycle has both a large "
        "total and a large count, so it changes the ratio less.",
        hints=[
            "Find the ratio, then the residuals' variance from its multiplied-out form.",
            "Set 1.96·S_Z / (mean count × √k) equal to the half-width, and solve for k.",
        ],
        mistakes=[
            Mistake(
                "covariance left out",
                "You treated totals and counts as independent. One given number is unused.",
                partial(_cycles_needed, cross=0),
            ),
            Mistake(
                "covariance added",
                "Check the sign of the covariance term: the residual is a *difference*.",
                partial(_cycles_needed, cross=2),
            ),
            Mistake(
                "covariance once",
                "Multiply out (D − θN)² again. How many cross terms are there?",
                partial(_cycles_needed, cross=-1),
            ),
            Mistake(
                "mean count left out",
                "That gives the wanted half-width for the mean residual. The ratio's standard "
                "error is smaller. By what factor?",
                partial(_cycles_needed, per_count=False),
            ),
            Mistake(
                "customers for cycles",
                "That is too large by a factor of the mean count. Did you square it with the rest, "
                "and give cycles rather than customers?",
                lambda p: _cycles_needed(p) * p.mean_count,
            ),
            Mistake(
                "ratio not squared",
                "Multiply out (D − θN)² again. Which factor multiplies the variance of the counts?",
                partial(_cycles_needed, power=1),
            ),
        ],
    ),
    Function(
        id="debug-cycle-bootstrap",
        title="A bootstrap that disagrees",
        arguments=("totals", "counts", "picks"),
        cases=_bootstrap_cases,
        truth=_mse,
        lesson="A cycle is resampled whole, and errors are measured from the original estimate.",
        hints=[
            "If a resample picks one long cycle three times, what should happen to its number of "
            "customers?",
            "A variance measures from the replicates' own mean. What does a mean square error "
            "measure from, and what does the difference leave out?",
        ],
        mistakes=[
            Mistake(
                "unchanged",
                "Both faults are still there. Start with what is resampled, and what is not.",
                partial(_mse, paired=False, own_mean=True),
            ),
            Mistake(
                "counts not resampled",
                "It measures the errors from the estimate, which is right. But the totals are "
                "resampled without their counts.",
                partial(_mse, paired=False),
            ),
            Mistake(
                "variance for mean square error",
                "The pairs are kept now. But that is the replicates' variance, which leaves out "
                "the ratio's bias.",
                partial(_mse, own_mean=True),
            ),
            Mistake(
                "root taken",
                "That is the root of the mean square error.",
                lambda totals, counts, picks: _mse(totals, counts, picks) ** 0.5,
            ),
            Mistake(
                "variance with ddof=1",
                "The pairs are kept now, but the second fault is not the divisor. Look at what the "
                "errors are measured from.",
                lambda d, n, picks: _mse(d, n, picks, own_mean=True) / (1 - 1 / len(picks)),
            ),
        ],
    ),
    Proof(
        id="little-proof",
        title="Why Little's law is exact",
        hints=[
            "Give each customer a function of time that is 1 while they are inside, and 0 "
            "otherwise. What is the sum of these functions?",
            "Integrate that sum over the cycle, one customer at a time. Where do you need the "
            "system to be empty at both ends?",
        ],
    ),
    Function(
        id="little-from-a-log",
        title="Little's law, from a log",
        arguments=("arrivals", "departures", "end"),
        parts=("L", "rate", "W", "peak"),
        cases=_little_cases,
        truth=_little,
        points=2,
        lesson="Your L is your rate times your W on every log, as the proof says that it must be.",
        hints=[
            "Make a list of events, `(time, +1)` for an arrival and `(time, -1)` for a departure, "
            "and sort it.",
            "At each event, first add level × time since the last event to the area, then change "
            "the level. The cycles last from the first arrival until `end`.",
        ],
        mistakes=[
            Mistake(
                "last idle spell left out",
                "Your clock stops at the last departure. The idle time after it is part of the "
                "last cycle.",
                lambda arrivals, departures, end: _little(arrivals, departures, departures[-1]),
            ),
            Mistake(
                "clock from zero",
                "Your clock starts at 0, but the first cycle starts with the first arrival.",
                partial(_little, start=0),
            ),
            Mistake(
                "average over events",
                "Your L counts each event once. Weight each level by the time for which it lasts.",
                _over_events,
            ),
            Mistake(
                "level changed first",
                "You multiply each period between two events by the level that comes *after* it.",
                _level_changed_first,
            ),
            Mistake(
                "events not sorted",
                "Your peak has every customer inside at once. Are the events in order of time?",
                lambda arrivals, departures, end: (
                    *_little(arrivals, departures, end)[:3],
                    len(arrivals),
                ),
            ),
        ],
    ),
    Function(
        id="jackknife-ratio",
        title="The jackknife",
        arguments=("totals", "counts"),
        cases=_ratio_cases,
        truth=_jackknife(_corrected),
        atol=1e-9,
        points=2,
        lesson="For a queue it usually moves the estimate up, because the plain ratio is too low "
        "on average.",
        hints=[
            "Without cycle i the ratio is (sum of totals − its total) / (sum of counts − its "
            "count). With arrays, one line gives all k of them.",
            "The full ratio has a bias of about b/k, and the mean of the k leave-one-out ratios "
            "has about b/(k − 1). Which combination of the two has no bias?",
        ],
        mistakes=[
            Mistake(
                "mean of the left-out ratios",
                "That is the mean of the leave-one-out ratios. They use fewer cycles, so they are "
                "*more* biased. Use the difference from the full ratio to estimate the bias, and "
                "subtract it.",
                _jackknife(lambda ratio, left_out, k: left_out),
            ),
            Mistake(
                "bias added",
                "The correction has the right size, but goes the wrong way.",
                _jackknife(lambda ratio, left_out, k: ratio + (k - 1) * (left_out - ratio)),
            ),
            Mistake(
                "not scaled up",
                "Leaving out one cycle shows only a small part of the bias. By what factor must "
                "the difference be scaled?",
                _jackknife(lambda ratio, left_out, k: 2 * ratio - left_out),
            ),
            Mistake(
                "bias returned",
                "That is the estimated bias. Return the estimate with the bias removed.",
                _jackknife(lambda ratio, left_out, k: (k - 1) * (left_out - ratio)),
            ),
            Mistake(
                "count left in",
                "You take out each cycle's total, but leave its customers in.",
                _jackknife(_corrected, counts_too=False),
            ),
            Mistake(
                "not corrected",
                "That is the plain ratio, with its bias still in it.",
                _jackknife(lambda ratio, left_out, k: ratio),
            ),
        ],
    ),
]
