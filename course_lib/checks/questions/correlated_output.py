"""Sheet 08: correlated output."""

from collections.abc import Callable, Iterator
from functools import partial
from types import SimpleNamespace

import numpy as np
from numpy.random import Generator

from ...methods.arguments import Floats
from ...methods.correlation import autocorrelation
from ...methods.means import critical_value
from ...models.queue import lindley, uniform_queue
from .. import Case, Choice, Function, Mistake, Number

Limits = tuple[float, float]


def _waits(rng: Generator, n: int, load: float = 0.75, backlog: float = 3) -> Floats:
    return uniform_queue(load, busy_until=backlog).run(n, rng=rng).delays


def _queue_cases(rng: Generator) -> Iterator[Case]:
    by_hand = np.array([1.0, 1, 2, 9, 1]), np.array([4.0, 2, 1, 3, 5])
    yield Case("gaps `[1, 1, 2, 9, 1]` and services `[4, 2, 1, 3, 5]`", *by_hand)
    yield Case("200 customers of the help desk", rng.exponential(2, 200), rng.uniform(1, 2, 200))
    yield Case("a single customer", np.array([2.5]), np.array([1.5]))


def _unfloored(gaps: Floats, services: Floats) -> Floats:
    return np.concatenate([[0], np.cumsum(services[:-1] - gaps[1:])])


def _two_lags(p: SimpleNamespace, rescale: bool = False, centre: bool = True) -> list[float]:
    d = np.array(p.queue_lengths) - centre * np.mean(p.queue_lengths)
    n = len(d)
    return [d[:-j] @ d[j:] / (d @ d) * (n / (n - j) if rescale else 1) for j in (1, 2)]


def _worth(p: SimpleNamespace, tau: float, power: float = 0.5) -> tuple[float, float]:
    return p.n_values / tau, p.sd_of_one * tau**power / p.n_values**0.5


def _tau(p: SimpleNamespace) -> float:
    return float(1 + 2 * sum(p.correlations))


def _tau_n(p: SimpleNamespace, weighted: bool = True, sides: int = 2) -> float:
    lags = np.arange(1, p.stretch)
    return float(1 + sides * np.sum((1 - weighted * lags / p.stretch) * p.phi**lags))


def _mean_s2(p: SimpleNamespace, tau: float, ddof: int = 1) -> float:
    return float(p.true_sd**2 * (p.stretch - tau) / (p.stretch - ddof))


def _limits(
    values: Floats, multiple: float | None = None, ddof: int = 1, n: int | None = None
) -> Limits:
    """The 95% t interval, or what becomes of it with another multiple, divisor or n."""
    multiple = multiple or critical_value(0.95, "t", len(values))
    half_width = multiple * values.std(ddof=ddof) / np.sqrt(n or len(values))
    return values.mean() - half_width, values.mean() + half_width


def _batched(interval: Callable[[Floats, Floats], Limits]) -> Callable[[Floats, int], Limits]:
    """An answer that cuts its batches rightly, then calls `interval(means, series)`."""
    return lambda series, batches: interval(series.reshape(batches, -1).mean(axis=1), series)


def _batch_cases(rng: Generator) -> Iterator[Case]:
    for k, m in [(10, 60), (20, 150), (2, 45), (int(rng.integers(5, 9)), 3)]:
        waits = _waits(rng, k * m, backlog=30)
        yield Case(f"{k * m:,} waits in {k} batches", waits, k)
    yield Case("12 values, some negative, in 12 batches", np.cumsum(rng.normal(size=12)) - 1, 12)


def _replication_cases(rng: Generator) -> Iterator[Case]:
    for runs, length, cut in [(12, 300, 8), (5, 400, 150), (3, 50, 0)]:
        table = uniform_queue(0.9, busy_until=30).run(length, runs=runs, rng=rng).delays
        yield Case(f"{runs} runs of {length} with `warm_up={cut}`", table, cut)


def _pilot(
    p: SimpleNamespace, multiple: float | None = None, power: int = 2, unit: int | None = None
) -> float:
    k = len(p.pilot_means)
    multiple = multiple or critical_value(0.95, "t", k)
    half_width = multiple * np.std(p.pilot_means, ddof=1) / np.sqrt(k)
    return float(k * (unit or p.pilot_batch_size) * (half_width / p.target_half_width) ** power)


def _mser(
    series: Floats,
    score: Callable[[Floats, Floats], float] = lambda kept, series: kept.var() / len(kept),
    last: Callable[[int], int] = lambda n: n // 2,
    first: int = 0,
) -> tuple[int, float]:
    scores = [score(series[d:], series) for d in range(first, last(len(series)) + 1)]
    return first + int(np.argmin(scores)), min(scores)


def _mser_cases(rng: Generator) -> Iterator[Case]:
    fading = 20 * 0.85 ** np.arange(120) + rng.normal(size=120)
    yield Case("120 values that start high", fading)
    yield Case("200 waits after a backlog", _waits(rng, 200, backlog=25))
    # The first half is calm, so that the best cut is always 0.
    level = np.concatenate([rng.normal(0, 0.1, 30), rng.normal(size=28), [0.5, 0.5001]])
    yield Case("60 values with no warm-up, of which the last two nearly agree", level)
    yield Case("41 values that never stop rising", np.arange(41) + rng.normal(0, 0.1, 41))


def _welch(
    runs: Floats,
    window: int,
    stretch: Callable[[int, int], slice] = lambda i, w: slice(i - min(i, w), i + min(i, w) + 1),
) -> list[float]:
    averages = np.mean(runs, axis=0)
    return [averages[stretch(i, window)].mean() for i in range(len(averages) - window)]


def _welch_cases(rng: Generator) -> Iterator[Case]:
    queue = uniform_queue(0.9, busy_until=30)
    by_hand = np.array([[0.0, 2, 4, 9, 5, 1, 6], [2, 6, 8, 9, 7, 3, 2]])
    yield Case("the runs `[0, 2, 4, 9, 5, 1, 6]` and `[2, 6, 8, 9, 7, 3, 2]`, window 2", by_hand, 2)
    yield Case("8 runs of 60 waits, window 5", queue.run(60, runs=8, rng=rng).delays, 5)
    yield Case("3 runs of 20 waits, window 0", queue.run(20, runs=3, rng=rng).delays, 0)


def _lag_one(values: Floats) -> float:
    return float(autocorrelation(values, 1)[1])


def _doubling(
    series: Floats,
    limit: float,
    fewest: int = 16,
    shorten: Callable[[Floats, int], Floats] = lambda x, m: x.reshape(-1, m).mean(axis=1),
    lag_one: Callable[[Floats], float] = _lag_one,
    m: int = 1,
    judged: Callable[[float], float] = float,
) -> tuple[int, float]:
    while judged(lag_one(shorten(series, m))) > limit and len(series) // (2 * m) >= fewest:
        m *= 2
    return m, lag_one(shorten(series, m))


def _doubling_cases(rng: Generator) -> Iterator[Case]:
    yield Case("4,096 waits with a limit of 0.2", _waits(rng, 4096), 0.2)
    yield Case("2,048 waits at a light load, with a limit of 0.1", _waits(rng, 2048, 0.5), 0.1)
    yield Case("512 independent values with a limit of 0.4", rng.normal(size=512), 0.4)
    yield Case("256 values that never stop rising", np.arange(256) + rng.normal(size=256), 0.3)
    zigzag = np.tile([2, -2], 64) + rng.normal(size=128)
    yield Case("128 values that zigzag, with a limit of 0.2", zigzag, 0.2)


EXERCISES = [
    Function(
        id="waits-from-gaps",
        title="One wait from the last",
        arguments=("gaps", "services"),
        parts=None,
        cases=_queue_cases,
        truth=lindley,
        atol=1e-9,
        lesson="Each wait is built from the one before. That is where the correlation comes from.",
        hints=[
            "The customer before you is inside for their wait plus their service. You arrive one "
            "gap after they did.",
            "Start with `waits = [0]`. For customer `i` you need `waits[i - 1]`, `services[i - 1]` "
            "and `gaps[i]`, and a wait is never negative.",
        ],
        mistakes=[
            Mistake(
                "negative waits",
                "Some of your waits are negative. What is the wait of someone who arrives after "
                "the server has finished?",
                _unfloored,
            ),
            Mistake(
                "own service",
                "You use each customer's own service time. Whose service are they waiting for?",
                lambda gaps, services: lindley(gaps, np.roll(services, -1)),
            ),
            Mistake(
                "gap before",
                "Your index into `gaps` is off by one. `gaps[i]` ends when customer `i` arrives.",
                lambda gaps, services: lindley(np.roll(gaps, 1), services),
            ),
            Mistake(
                "time in the system",
                "Those are times in the system. A wait ends when service *begins*.",
                lambda gaps, services: lindley(gaps, services) + services,
            ),
            Mistake(
                "wait not carried",
                "You include the service of the customer before, but not that customer's own wait.",
                lambda gaps, services: np.append(0, np.maximum(0, services[:-1] - gaps[1:])),
            ),
            Mistake(
                "busy at the start",
                "The lesson's desk was busy until 3.0, but this server is free at the start.",
                lambda gaps, services: lindley(np.append(0, gaps), np.append(3, services))[1:],
            ),
        ],
    ),
    Number(
        id="autocorrelation-by-hand",
        title="Two lags by hand",
        given={"queue_lengths": [2, 3, 6, 8, 9, 7, 4, 1]},
        vary=lambda rng: {
            "queue_lengths": np.array([2, 3, 6, 8, 9, 7, 4, 1]) + rng.integers(0, 3, size=8)
        },
        parts=("r1", "r2"),
        within=0.001,
        truth=_two_lags,
        lesson="Neighbouring values are usually on the same side of the mean. Values further "
        "apart need not be.",
        hints=[
            "Subtract the mean of all eight values first. Both lags use these same deviations.",
            "Lag 1 has seven products and lag 2 has six. Divide each sum by the sum of all eight "
            "squared deviations.",
        ],
        mistakes=[
            Mistake(
                "mean not removed",
                "You multiplied the values themselves. Correlation is about their deviations.",
                partial(_two_lags, centre=False),
            ),
            Mistake(
                "scaled by n/(n − j)",
                "You averaged the products over n − j. Some books do, but the lesson's formula "
                "divides one plain sum by the other.",
                partial(_two_lags, rescale=True),
            ),
            Mistake(
                "correlation of two slices",
                "That is what `np.corrcoef` gives for two slices, each with its own mean and sd. "
                "Use the mean and the sum of squares of the whole series.",
                lambda p: [
                    np.corrcoef(p.queue_lengths[:-j], p.queue_lengths[j:])[0, 1] for j in (1, 2)
                ],
            ),
            Mistake(
                "covariance",
                "That is a covariance. What turns it into a number between −1 and 1?",
                lambda p: np.var(p.queue_lengths) * np.array(_two_lags(p)),
            ),
            Mistake(
                "lags 0 and 1",
                "Those are lags 0 and 1. At lag 0 a series is compared with itself.",
                lambda p: [1.0, _two_lags(p)[0]],
            ),
        ],
    ),
    Number(
        id="worth-of-a-run",
        title="What is the run worth?",
        given={"n_values": 5000, "sd_of_one": 3.0, "correlations": [0.8, 0.6, 0.45, 0.3, 0.1]},
        vary=lambda rng: {
            "n_values": 1000 * rng.integers(2, 10),
            "sd_of_one": rng.integers(15, 60) / 10,
            "correlations": np.sort(rng.choice(np.arange(2, 18), 5, replace=False))[::-1] / 20,
        },
        parts=("effective_size", "std_error"),
        truth=lambda p: _worth(p, _tau(p)),
        lesson="Correlation divides the sample size by τ, and multiplies the standard error by √τ.",
        hints=[
            "Find the correlation time τ first. Each value has neighbours on both sides.",
            "The run gives the same precision as n/τ independent values. What is the standard "
            "error of their mean?",
        ],
        mistakes=[
            Mistake(
                "one side only",
                "You counted each correlation once. In the table of covariances, how many "
                "diagonals does lag j have?",
                lambda p: _worth(p, 1 + sum(p.correlations)),
            ),
            Mistake(
                "lag 0 left out",
                "Your τ would be 0 for independent values. It should then be 1.",
                lambda p: _worth(p, _tau(p) - 1),
            ),
            Mistake(
                "τ for its root",
                "τ multiplies the *variance* of the mean. What does it do to the standard error?",
                lambda p: _worth(p, _tau(p), power=1),
            ),
            Mistake(
                "as if independent",
                "That standard error is σ/√n, which ignores the correlation.",
                lambda p: _worth(p, _tau(p), power=0),
            ),
            Mistake(
                "τ for the size",
                "That is τ itself: how many of these values give the precision of *one* "
                "independent value.",
                lambda p: (_tau(p), _worth(p, _tau(p))[1]),
            ),
            Mistake(
                "variance for standard error",
                "That is the variance of the mean. Is a square root missing?",
                lambda p: np.array(_worth(p, _tau(p))) ** [1, 2],
            ),
        ],
    ),
    Number(
        id="shrunken-variance",
        title="A spread that looks too small",
        given={"phi": 0.8, "stretch": 12, "true_sd": 4.0},
        vary=lambda rng: {
            "phi": rng.integers(65, 86) / 100,
            "stretch": rng.integers(10, 21),
            "true_sd": rng.integers(3, 9),
        },
        truth=lambda p: _mean_s2(p, _tau_n(p)),
        lesson="The divisor n − 1 makes S² unbiased only when the values are uncorrelated.",
        hints=[
            "The lesson gives E[S²] in terms of σ², n and τₙ.",
            "The stretch is short, so use τₙ, with its weights 1 − j/n for j = 1, …, n − 1, and "
            "not the limit τ.",
        ],
        mistakes=[
            Mistake(
                "unbiased as ever",
                "That is σ² itself. The proof that S² is unbiased needed uncorrelated values.",
                lambda p: _mean_s2(p, 1),
            ),
            Mistake(
                "long-run τ",
                "You used (1 + φ)/(1 − φ), the limit for a long run. This stretch is short.",
                lambda p: _mean_s2(p, (1 + p.phi) / (1 - p.phi)),
            ),
            Mistake(
                "weights left out",
                "Your sum gives every lag the same weight, but there are fewer pairs at large "
                "lags.",
                lambda p: _mean_s2(p, _tau_n(p, weighted=False)),
            ),
            Mistake(
                "one side only",
                "Each lag counts twice in τₙ: once on each side of the diagonal.",
                lambda p: _mean_s2(p, _tau_n(p, sides=1)),
            ),
            Mistake(
                "divisor n",
                "That is the mean of the variance with divisor n. S² divides by n − 1.",
                lambda p: _mean_s2(p, _tau_n(p), ddof=0),
            ),
            Mistake(
                "lag 0 in the sum",
                "Your sum starts at lag 0, which the 1 in front of it has already counted.",
                lambda p: _mean_s2(p, _tau_n(p) + 2),
            ),
            Mistake(
                "σ for σ²",
                "`true_sd` is σ, and the formula asks for the variance.",
                lambda p: _mean_s2(p, _tau_n(p)) / p.true_sd,
            ),
        ],
    ),
    Function(
        id="batch-means",
        title="Batch means",
        arguments=("series", "batches"),
        parts=("low", "high"),
        cases=_batch_cases,
        truth=_batched(lambda means, series: _limits(means)),
        rtol=1e-5,
        atol=1e-8,
        points=2,
        lesson="Once the batches are cut, it is the t interval of lesson 05, on k values.",
        hints=[
            "Each batch holds `m = len(series) // batches` neighbours: `series[0:m]`, then "
            "`series[m:2 * m]`, and so on.",
            "From here on, use only the k batch means. Their sd (with `ddof=1`), √k and k − 1 "
            "degrees of freedom are all that the interval needs.",
        ],
        mistakes=[
            Mistake(
                "as if independent",
                "That interval treats the single values as independent. Compute the batch means "
                "first.",
                lambda series, batches: _limits(series),
            ),
            Mistake(
                "as if independent, with z",
                "That is the z interval of the single values, which are correlated. Work from the "
                "means of the batches.",
                lambda series, batches: _limits(series, 1.96),
            ),
            Mistake(
                "batches dealt out",
                "Each of your batches takes every k-th value. A batch must be made of "
                "*consecutive* values. Check the order in your `reshape`.",
                lambda series, batches: _limits(series.reshape(-1, batches).mean(axis=0)),
            ),
            Mistake(
                "size for number",
                "You made batches of `batches` values each. It is the *number* of batches.",
                lambda series, batches: (
                    _limits(series.reshape(-1, batches).mean(axis=1))
                    if len(series) > batches
                    else (np.nan, np.nan)
                ),
            ),
            Mistake(
                "root of n",
                "You divided the sd of the batch means by the root of the series' length. How "
                "many batch means are being averaged?",
                _batched(lambda means, series: _limits(means, n=len(series))),
            ),
            Mistake(
                "sd of the series",
                "You took the sd of the single values. Use the sd of the batch means.",
                _batched(
                    lambda means, series: _limits(
                        series, critical_value(0.95, "t", len(means)), n=len(means)
                    )
                ),
            ),
            Mistake(
                "sd for standard error",
                "That is the spread of one batch mean. How much less does their average vary?",
                _batched(lambda means, series: _limits(means, n=1)),
            ),
            Mistake(
                "z for t",
                "Your multiple is the normal one. With so few batch means, their sd is uncertain: "
                "which distribution allows for that?",
                _batched(lambda means, series: _limits(means, critical_value(0.95))),
            ),
            Mistake(
                "1.96 for t",
                "1.96 is the multiple for very many values, and there are only a few batch means. "
                "Take it from Student's t.",
                _batched(lambda means, series: _limits(means, 1.96)),
            ),
            Mistake(
                "divisor k",
                "The sd of your batch means divides by k. `np.std` does so unless given `ddof`.",
                _batched(lambda means, series: _limits(means, ddof=0)),
            ),
            Mistake(
                "k degrees of freedom",
                "Count the degrees of freedom again: estimating the mean uses one of them.",
                _batched(
                    lambda means, series: _limits(means, critical_value(0.95, "t", len(means) + 1))
                ),
            ),
            Mistake(
                "n − 1 degrees of freedom",
                "Your degrees of freedom come from the series' length. How many values went into "
                "the sd?",
                _batched(
                    lambda means, series: _limits(means, critical_value(0.95, "t", len(series)))
                ),
            ),
            Mistake(
                "one-sided quantile",
                "That is a 90% interval. A 95% interval leaves 2.5% in *each* tail.",
                _batched(
                    lambda means, series: _limits(means, critical_value(0.9, "t", len(means)))
                ),
            ),
            Mistake(
                "19 degrees of freedom",
                "The lesson's 19 degrees of freedom belong to its 20 batches. Here the number "
                "varies.",
                _batched(lambda means, series: _limits(means, critical_value(0.95, "t", 20))),
            ),
            Mistake(
                "root of m",
                "You divided by the root of the batch *size*. How many batch means are being "
                "averaged?",
                _batched(lambda means, series: _limits(means, n=len(series) // len(means))),
            ),
        ],
    ),
    Function(
        id="debug-replications",
        title="Twenty runs, and very sure",
        arguments=("runs", "warm_up"),
        parts=("low", "high"),
        cases=_replication_cases,
        truth=lambda runs, warm_up: _limits(runs[:, warm_up:].mean(axis=1)),
        rtol=1e-5,
        atol=1e-8,
        lesson="Each run has a warm-up of its own, and each gives one independent number.",
        hints=[
            "How many warm-ups are there in the table, and how many does the function delete?",
            "Which numbers here are independent of each other? There are only as many as there "
            "are runs.",
        ],
        mistakes=[
            Mistake(
                "unchanged",
                "Both faults are still there. The function joins the runs into one series. How "
                "many of the warm-ups does it then delete?",
                lambda runs, warm_up: _limits(runs.ravel()[warm_up:]),
            ),
            Mistake(
                "customers pooled",
                "The warm-ups are gone. But the interval still counts every customer as an "
                "independent value.",
                lambda runs, warm_up: _limits(runs[:, warm_up:].ravel()),
            ),
            Mistake(
                "nothing deleted",
                "One mean for each run is right, but those means still include the warm-up.",
                lambda runs, warm_up: _limits(runs.mean(axis=1)),
            ),
            Mistake(
                "averaged across runs",
                "You averaged across the runs, as for Welch's plot, and those averages are still "
                "correlated. Average *along* each run.",
                lambda runs, warm_up: _limits(runs[:, warm_up:].mean(axis=0)),
            ),
            Mistake(
                "runs deleted",
                "`runs[warm_up:]` deletes whole runs. The warm-up is at the start of *each* row.",
                lambda runs, warm_up: _limits(runs[warm_up:].mean(axis=1)),
            ),
            Mistake(
                "divisor n",
                "Both faults are gone, but the sd of your means has lost its `ddof=1`.",
                lambda runs, warm_up: _limits(runs[:, warm_up:].mean(axis=1), ddof=0),
            ),
            Mistake(
                "1.96 for t",
                "Both faults are gone, but with so few means the multiple must still come from t.",
                lambda runs, warm_up: _limits(runs[:, warm_up:].mean(axis=1), 1.96),
            ),
        ],
    ),
    Choice(
        id="reading-a-warning",
        title="What does the warning say?",
        truth="be",
        options={
            "a": "A warning says that the 95% cannot be relied on. In the lesson, most intervals "
            "with a warning still contained the true mean.",
            "b": "A run that is too short needs more data. The suggested length is a rough "
            "estimate, so check again.",
            "c": "More batches are shorter batches, and their means are more correlated. The "
            "interval would get narrower, and miss more often.",
            "d": "The check reads only the run. It cannot know of a rare event that has not "
            "happened yet.",
            "e": "With no steady state there is no long-run mean to find, and the batch means "
            "stay correlated however long the batches are.",
            "f": "A run with no warning is more likely to be one with no long busy period. "
            "Choosing such runs makes the estimate too low.",
        },
        hints=[
            "The warning is about how far to trust the method on this run, not about whether this "
            "one interval missed.",
            "Recall the runs in the lesson in which no computer failure happened. Did they get a "
            "warning?",
        ],
    ),
    Number(
        id="customers-needed",
        title="How much longer?",
        runs=("answer",),
        given={
            "pilot_means": [4.1, 5.3, 3.6, 4.8, 6.2, 4.4, 3.9, 5.0, 5.7, 4.2],
            "pilot_batch_size": 2000,
            "target_half_width": 0.15,
        },
        vary=lambda rng: {
            "pilot_means": rng.integers(33, 66, size=10) / 10,
            "pilot_batch_size": 1000 * rng.integers(2, 6),
            "target_half_width": rng.choice([0.1, 0.12, 0.15, 0.2]),
        },
        truth=_pilot,
        digits=2,
        lesson="With correlation you need more customers, but the half-width is still "
        "proportional to 1/√n.",
        hints=[
            "First find the pilot's own half-width, from its batch means.",
            "The half-width is proportional to 1/√n, where n is the run's length. By what factor "
            "must it fall, and how long was the pilot?",
        ],
        mistakes=[
            Mistake(
                "not squared",
                "Halving a half-width takes more than twice the customers. How many times more?",
                partial(_pilot, power=1),
            ),
            Mistake(
                "batches for customers",
                "That is a number of batches of the pilot's size. The task asks for customers.",
                partial(_pilot, unit=1),
            ),
            Mistake(
                "z for t",
                "The longer run keeps the same few batches, so its multiple still comes from t.",
                partial(_pilot, multiple=critical_value(0.95)),
            ),
            Mistake(
                "extra customers",
                "That is how many *more* are needed. Give the length of the whole run.",
                lambda p: _pilot(p) - len(p.pilot_means) * p.pilot_batch_size,
            ),
            Mistake(
                "one batch",
                "That is the size of one batch of the longer run. The task asks for all of it.",
                lambda p: _pilot(p) / len(p.pilot_means),
            ),
            Mistake(
                "divisor k",
                "The sd of your batch means divides by k. `np.std` does so unless given `ddof`.",
                lambda p: _pilot(p) * (1 - 1 / len(p.pilot_means)),
            ),
        ],
    ),
    Function(
        id="mser-cut",
        title="Where to cut",
        arguments=("series",),
        parts=("d", "score"),
        cases=_mser_cases,
        truth=_mser,
        points=2,
        lesson="On the rising series the best cut is the last one allowed: the series has not "
        "reached a steady state.",
        hints=[
            "For each d, `series[d:]` is what is kept. Its deviations are from its *own* mean.",
            "Collect the scores for `d in range(len(series) // 2 + 1)`. `np.argmin` gives the "
            "position of the lowest.",
        ],
        mistakes=[
            Mistake(
                "variance for squared error",
                "Your score is the variance of what is kept, so it does not rise when good data "
                "are deleted. Look at the power of n − d.",
                partial(_mser, score=lambda kept, series: kept.var()),
            ),
            Mistake(
                "divisor n − 1",
                "Your score is S²/(n − d), which is near the rule's but not the same. The rule "
                "has no − 1.",
                partial(_mser, score=lambda kept, series: kept.var(ddof=1) / len(kept)),
            ),
            Mistake(
                "mean of the whole series",
                "You measure from the mean of the whole series, which the warm-up has biased.",
                partial(
                    _mser,
                    score=lambda kept, series: np.mean((kept - series.mean()) ** 2) / len(kept),
                ),
            ),
            Mistake(
                "searched to the end",
                "It deletes more than half. The last few values can agree by chance, which is why "
                "the search must stop.",
                partial(_mser, last=lambda n: n - 2),
            ),
            Mistake(
                "half not tried",
                "It never tries d = n // 2 itself. `range(k)` ends at k − 1.",
                partial(_mser, last=lambda n: n // 2 - 1),
            ),
            Mistake(
                "zero not tried",
                "It never tries d = 0, though a run may have no warm-up at all.",
                partial(_mser, first=1),
            ),
            Mistake(
                "divided three times",
                "Your score divides by n − d three times. `np.var` has already done so once.",
                partial(_mser, score=lambda kept, series: kept.var() / len(kept) ** 2),
            ),
        ],
    ),
    Function(
        id="doubling-batches",
        title="Let the data choose the batch size",
        arguments=("series", "limit"),
        parts=("m", "r1"),
        cases=_doubling_cases,
        truth=_doubling,
        atol=1e-9,
        points=2,
        lesson="If it stops with r₁ still above the limit, the run is too short. And since r₁ from "
        "16 means is very noisy, `steady_state` tests 160 and then uses batches 16 times as long.",
        hints=[
            "`series.reshape(-1, m).mean(axis=1)` gives the means of batches of size m, and "
            "`cl.autocorrelation(means, 1)[1]` is their r₁.",
            "Loop while *both* hold: r₁ is above the limit, and there are at least 32 batches, so "
            "that 16 will be left.",
        ],
        mistakes=[
            Mistake(
                "thinned",
                "You keep every m-th value. A batch mean averages all m.",
                partial(_doubling, shorten=lambda x, m: x[::m]),
            ),
            Mistake(
                "too few batches",
                "It continues to double m when fewer than 16 batches would be left.",
                partial(_doubling, fewest=2),
            ),
            Mistake(
                "one doubling too many",
                "It ends with 8 batches. Test how many there will be *after* doubling.",
                partial(_doubling, fewest=8),
            ),
            Mistake(
                "one doubling too few",
                "It stops at 32 batches, but a doubling that leaves exactly 16 is allowed.",
                partial(_doubling, fewest=32),
            ),
            Mistake(
                "size 1 not tried",
                "It doubles m before it tests m = 1. Independent values need no batching at all.",
                partial(_doubling, m=2),
            ),
            Mistake(
                "correlation of two slices",
                "That is `np.corrcoef` of two slices. Use the lesson's r₁, with one mean for all.",
                partial(_doubling, lag_one=lambda y: np.corrcoef(y[:-1], y[1:])[0, 1]),
            ),
            Mistake(
                "size of r₁",
                "It continues to double m when r₁ is negative, but a negative r₁ is below the "
                "limit.",
                partial(_doubling, judged=abs),
            ),
            Mistake(
                "lag 0",
                "Your r₁ is always 1. Do you take the value at lag 0? `cl.autocorrelation` starts "
                "there.",
                partial(_doubling, lag_one=lambda y: 1.0),
            ),
            Mistake(
                "number for size",
                "That is the number of batches, and m is the size of each.",
                lambda series, limit: (
                    len(series) // (found := _doubling(series, limit))[0],
                    found[1],
                ),
            ),
        ],
    ),
    Function(
        id="welch-curve",
        added_later=True,
        title="Make a Welch plot",
        arguments=("runs", "window"),
        parts=None,
        cases=_welch_cases,
        truth=_welch,
        atol=1e-9,
        lesson="Averaging across runs removes the peaks of single runs, and keeps the warm-up.",
        hints=[
            "`np.mean(runs, axis=0)` averages across the runs, and gives one value per customer.",
            "At point i, use `reach = min(i, window)` values on each side. The slice is "
            "`[i - reach : i + reach + 1]`.",
        ],
        mistakes=[
            Mistake(
                "first run only",
                "That is the curve of the first run alone. Average across all the runs first.",
                lambda runs, window: _welch(runs[:1], window),
            ),
            Mistake(
                "window not centred at the start",
                "Near the start, your window has more values on the right than on the left. Use "
                "the same number on each side.",
                partial(_welch, stretch=lambda i, w: slice(max(0, i - w), i + w + 1)),
            ),
            Mistake(
                "window on the left only",
                "Your window holds only earlier values. It must also hold the later ones.",
                partial(_welch, stretch=lambda i, w: slice(max(0, i - w), i + 1)),
            ),
            Mistake(
                "not smoothed",
                "These are the averages across the runs. Now average each with its neighbours.",
                partial(_welch, stretch=lambda i, w: slice(i, i + 1)),
            ),
        ],
    ),
]
