"""Sheet 07: bootstrap intervals and ratios."""

from collections import deque
from collections.abc import Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import special

from ...methods.arguments import Floats
from ...methods.means import critical_value
from ...methods.resampling.bootstrap_limits import acceleration, percentile_limits
from ...models.shop import Shop
from .. import Case, Choice, Function, Mistake, Number, RandomFunction
from .bootstrap import (
    NO_REPLACEMENT,
    Resampling,
    ends_never_drawn,
    estimates,
    one_resample_off,
    resamples_ignored,
)

SHOP = Shop()
Rows = NDArray[np.int64]


def _replicate_cases(rng: Generator) -> Iterator[Case]:
    yield Case("999 skewed replicates, at 95%", rng.lognormal(size=999), 0.95)
    yield Case("500 replicates, at 80%", rng.normal(-3, 1, 500), 0.8)
    yield Case("2,000 replicates, at 99%", rng.exponential(size=2000), 0.99)


def _levels(
    p: SimpleNamespace,
    *,
    z0: float | None = None,
    z: float | None = None,
    a_sign: int = 1,
    outer: int = 1,
) -> Floats:
    z0 = special.ndtri(p.below / 2000) if z0 is None else z0
    w = z0 + (z or critical_value(p.level)) * np.array([-1, 1])
    return special.ndtr(outer * z0 + w / (1 - a_sign * p.a * w))


def _days(rng: Generator, n: int) -> tuple[Floats, Floats]:
    """Made-up days on which time per customer rises with the count, and one day stands out."""
    counts = np.append(rng.integers(5, 30, n - 1), 45).astype(float)
    return counts * (0.3 + counts / 50 + rng.uniform(0, 0.1, n)), counts


def _day_cases(rng: Generator) -> Iterator[Case]:
    for n in (6, 40, 3):
        yield Case(f"{n} days", *_days(rng, n))


def _left_out(totals: Floats, counts: Floats) -> Floats:
    return (totals.sum() - totals) / (counts.sum() - counts)


def _from_the_estimate(totals: Floats, counts: Floats) -> float:
    influence = totals.sum() / counts.sum() - _left_out(totals, counts)
    return float(np.sum(influence**3) / (6 * np.sum(influence**2) ** 1.5))


def _shop_days(rng: Generator, size: int | None = None, shop: Shop = SHOP) -> Floats:
    days = shop.days(size or 1, rng)
    return np.column_stack([days.total_time, days.customers])


def _one_day(rng: Generator) -> tuple[float, int]:
    now, total, departures = rng.exponential(1 / SHOP.arrival_rate), 0.0, [0.0]
    while now < SHOP.hours:
        if sum(departure > now for departure in departures) != SHOP.room:
            departures.append(max(now, departures[-1]) + rng.exponential(1 / SHOP.service_rate))
            total += departures[-1] - now
        now += rng.exponential(1 / SHOP.arrival_rate)
    return total, len(departures) - 1


def _slipped_days(rng: Generator, size: int | None = None, *, slip: str) -> Floats:
    """Days of the shop, side by side, with one slip in the book-keeping."""
    now, last, total, count = np.zeros((4, size or 1))
    ahead = deque([last] * (SHOP.room or 0), maxlen=SHOP.room)
    while (was_open := now < SHOP.hours).any():
        room_at = np.maximum(now, ahead[0])
        if slip == "count all":
            full_for = np.minimum(room_at, SHOP.hours) - np.minimum(now, SHOP.hours)
            count += rng.poisson(SHOP.arrival_rate * full_for)
        gap = rng.exponential(1 / SHOP.arrival_rate, len(now))
        enters = room_at + gap < SHOP.hours
        if slip == "one late":
            # The first to come after closing is let in too, if there is room by then.
            late = np.maximum(now, SHOP.hours) + rng.exponential(1 / SHOP.arrival_rate, len(now))
            now = np.where(enters, room_at + gap, late)
            enters |= was_open & (late > ahead[0])
        else:
            now = room_at + gap
        start = np.maximum(now, last)
        last = start + rng.exponential(1 / SHOP.service_rate, len(now))
        ahead.append(last)
        if slip == "drop unfinished":
            enters &= last < SHOP.hours
        until = {"no service": start, "stop the clock": np.minimum(last, SHOP.hours)}
        total += enters * (until.get(slip, last) - now)
        count += enters
    return np.column_stack([total, count])


def _daily_averages(rng: Generator, size: int | None = None) -> Floats:
    total_time, customers = _shop_days(rng, size).T
    return np.column_stack([total_time / np.maximum(customers, 1), customers])


def _day_features(total_time: Floats, customers: Floats) -> dict[str, Floats]:
    # The third sees whether the two belong to one day, which neither shows alone.
    return {
        "total times": total_time,
        "customer counts": customers,
        "_products": (total_time - SHOP.mean_total_time) * (customers - SHOP.mean_customers),
    }


def _ratio_setting(rng: Generator) -> tuple[Floats, Floats, int]:
    """One day has most of the customers, so the bias is a large part of the mean square error.

    Only the unit and the order change, so the check has the same power every time. The two days
    that matter most stay at the ends, where a wrong range of positions would leave them out.
    """
    totals = np.array([24.0, 4.8, 15.5, 13.1, 7.5, 27.2, 10.3, 61.5])
    counts = np.array([5.0, 2, 4, 3, 3, 6, 2, 60])
    order = [0, *rng.permutation(range(1, 7)), 7]
    return rng.uniform(0.8, 1.5) * totals[order], counts[order], 30


def _ratio_mse(
    totals: Floats,
    counts: Floats,
    resamples: int,
    rng: Generator,
    size: int | None = None,
    *,
    ddof: int | None = None,
    with_bias: bool = False,
    slip: str = "",
    among: slice = slice(None),
) -> Floats:
    rows = rng.choice(np.arange(len(totals))[among], (size or 1, resamples, len(totals)))
    count_rows = rng.integers(len(totals), size=rows.shape) if slip == "broken" else rows
    replicates = totals[rows].sum(axis=-1) / counts[count_rows].sum(axis=-1)
    estimate = totals.sum() / counts.sum()
    if slip == "fixed counts":
        replicates = totals[rows].sum(axis=-1) / counts.sum()
    if slip in ("daily", "daily replicates"):
        replicates = (totals / counts)[rows].mean(axis=-1)
    if slip == "daily":
        estimate = np.mean(totals / counts)
    if ddof is not None:
        return (
            replicates.var(axis=-1, ddof=ddof)
            + with_bias * (replicates.mean(axis=-1) - estimate) ** 2
        )
    return np.mean((replicates - estimate) ** 2, axis=-1)


def _picked_days(rng: Generator) -> Iterator[Case]:
    for n, resamples in [(20, 400), (7, 999)]:
        rows = rng.integers(n, size=(resamples, n))
        yield Case(f"{n} days and {resamples} resamples", *_days(rng, n), rows)


def _ratio_limits(
    totals: Floats, counts: Floats, picks: Rows, level: float = 0.95, paired: bool = True
) -> tuple[float, float]:
    customers = counts[picks].sum(axis=1) if paired else counts.sum()
    return percentile_limits(totals[picks].sum(axis=1) / customers, level)


def _picked_values(rng: Generator) -> Iterator[Case]:
    for n, level in [(30, 0.9), (15, 0.95), (60, 0.8)]:
        rows = rng.integers(n, size=(499, n))
        yield Case(f"{n} skewed values, at {level:.0%}", rng.lognormal(size=n), rows, level)


def _bootstrap_t(
    data: Floats,
    picks: Rows,
    confidence: float,
    sign: int = -1,
    own: bool = True,
    ddof: int = 1,
    data_ddof: int = 1,
) -> Any:
    drawn, spread = data[picks], data.std(ddof=data_ddof)
    ratios = (drawn.mean(axis=1) - data.mean()) / (drawn.std(axis=1, ddof=ddof) if own else spread)
    return np.sort(data.mean() + sign * spread * np.array(percentile_limits(ratios, confidence)))


EXERCISES = [
    Function(
        id="percentile-limits",
        title="The middle of the replicates",
        arguments=("replicates", "confidence"),
        parts=("low", "high"),
        cases=_replicate_cases,
        truth=percentile_limits,
        lesson="The limits are values that the statistic can take, and they are skewed as its "
        "distribution is.",
        hints=[
            "The two tails share `1 - confidence` equally.",
            "`np.quantile(replicates, [p, q])` takes levels between 0 and 1, and gives both.",
        ],
        mistakes=[
            Mistake(
                "one-sided quantile",
                "You cut all of `1 - confidence` from *each* end. Share it between the two.",
                lambda replicates, level: percentile_limits(replicates, 2 * level - 1),
            ),
            Mistake(
                "percent for share",
                "`np.percentile` counts from 0 to 100, and `np.quantile` from 0 to 1.",
                lambda replicates, level: np.percentile(
                    replicates, [(1 - level) / 2, (1 + level) / 2]
                ),
            ),
            Mistake(
                "confidence ignored",
                "It always gives the 95% interval. Compute the levels from `confidence`.",
                lambda replicates, level: percentile_limits(replicates),
            ),
        ],
    ),
    Number(
        id="basic-limits",
        title="The basic interval",
        given={"mean_cost": 41.3, "middle": [35.8, 50.1]},
        vary=lambda rng: {
            "mean_cost": rng.integers(400, 430) / 10,
            "middle": rng.integers([350, 520], [380, 560]) / 10,
        },
        parts=("low", "high"),
        truth=lambda p: 2 * p.mean_cost - np.array(p.middle[::-1]),
        lesson="The longer side of the percentile interval is the shorter side of the basic "
        "interval.",
        hints=[
            "How far above the estimate do the replicates reach? The estimate may be that far "
            "above the truth.",
            "So the *upper* quantile sets the *lower* limit.",
        ],
        mistakes=[
            Mistake(
                "percentile for basic",
                "That is the percentile interval. The basic one treats replicate − estimate as an "
                "error, and subtracts it from the estimate.",
                lambda p: p.middle,
            ),
            Mistake(
                "made symmetric",
                "The width is right, but the estimate should not be in the middle.",
                lambda p: p.mean_cost + np.ptp(p.middle) * np.array([-0.5, 0.5]),
            ),
            Mistake(
                "errors for limits",
                "Those are distances from the estimate, not yet limits for the mean.",
                lambda p: p.mean_cost - np.array(p.middle[::-1]),
            ),
        ],
    ),
    Number(
        id="per-customer-or-per-day",
        title="Two averages",
        given={"minutes": [96, 410, 55, 780, 232], "served": [12, 25, 9, 31, 18]},
        vary=lambda rng: {
            "minutes": np.array([96, 410, 55, 780, 232]) + rng.integers(-30, 60, 5),
            "served": np.array([12, 25, 9, 31, 18]) + rng.integers(-3, 4, 5),
        },
        parts=("per_customer", "per_day"),
        truth=lambda p: (sum(p.minutes) / sum(p.served), np.divide(p.minutes, p.served).mean()),
        lesson="On busy days each customer takes longer, and those days have most of the "
        "customers.",
        hints=[
            "For the first, imagine every customer's time on one long list.",
            "One is a ratio of sums, and the other a mean of ratios.",
        ],
        mistakes=[
            Mistake(
                "averages swapped",
                "Which of the two gives every *customer* the same weight?",
                lambda p: (np.divide(p.minutes, p.served).mean(), sum(p.minutes) / sum(p.served)),
            ),
            Mistake(
                "total per day",
                "That is the mean of the days' totals. First find each day's time per customer.",
                lambda p: (sum(p.minutes) / sum(p.served), np.mean(p.minutes)),
            ),
        ],
    ),
    Choice(
        id="what-to-resample",
        title="What to resample",
        truth="c",
        options={
            "a": "Patients on one day share a queue, so their waits are not independent. The "
            "interval would be too narrow.",
            "b": "That joins one day's total to another day's count, and loses their covariance.",
            "c": "Days are independent, and each keeps its total with its count.",
            "d": "That gives a quiet day the weight of a busy one, so it is an interval for "
            "another quantity.",
        },
        hints=[
            "A resample must be drawn from things that are independent of one another.",
            "Of the recipes that resample days, which recomputes the very estimate that you made?",
        ],
    ),
    Number(
        id="bca-levels",
        title="The levels of BCa",
        given={"below": 1090, "a": 0.06, "level": 0.9},
        vary=lambda rng: {
            "below": rng.integers(1040, 1140),
            "a": rng.integers(30, 90) / 1000,
            "level": rng.choice([0.8, 0.9, 0.95]),
        },
        parts=("lower", "upper"),
        truth=_levels,
        also=[lambda p: _levels(p, z=round(critical_value(p.level), 3))],  # z from a table
        lesson="Both levels have moved up, so the whole interval shifts towards the long tail.",
        hints=[
            "z₀ is `stats.norm.ppf` of the share of replicates below the estimate.",
            "For z = ±z_{α/2}, the level is Φ(z₀ + (z₀ + z)/(1 − a(z₀ + z))).",
        ],
        mistakes=[
            Mistake(
                "no acceleration",
                "That corrects for bias alone. Use `a` in the denominator too.",
                partial(_levels, a_sign=0),
            ),
            Mistake(
                "sign of a",
                "Look at the sign in the denominator: a positive `a` should raise both levels.",
                partial(_levels, a_sign=-1),
            ),
            Mistake(
                "sign of z₀",
                "Your z₀ has the wrong sign. It comes from the share *below* the estimate.",
                lambda p: _levels(p, z0=-special.ndtri(p.below / 2000)),
            ),
            Mistake(
                "one-sided quantile",
                "Your z leaves all of `1 - level` in each tail. Share it between the two.",
                lambda p: _levels(p, z=special.ndtri(p.level)),
            ),
            Mistake(
                "level ignored",
                "Your z belongs to another confidence level. Compute it from `level`.",
                lambda p: _levels(p, z=critical_value(0.99 if p.level == 0.95 else 0.95)),
            ),
            Mistake(
                "share for z₀",
                "You used the share itself as z₀. Turn it into a normal score first.",
                lambda p: _levels(p, z0=p.below / 2000),
            ),
            Mistake(
                "z₀ added once",
                "The formula has z₀ outside the fraction, as well as inside it.",
                partial(_levels, outer=0),
            ),
            Mistake(
                "scores for levels",
                "Those are normal scores. One more step turns them into levels between 0 and 1.",
                lambda p: special.ndtri(_levels(p)),
            ),
        ],
    ),
    Function(
        id="ratio-acceleration",
        title="Leave out a day",
        arguments=("totals", "counts"),
        cases=_day_cases,
        truth=lambda totals, counts: acceleration(_left_out(totals, counts)),
        atol=1e-9,
        lesson="The same method works for any statistic. Only the leave-one-out estimates change.",
        hints=[
            "Without day i the estimate is (ΣD − Dᵢ)/(ΣN − Nᵢ).",
            "Each influence is the mean of those n values *minus* one of them. Then a is the sum "
            "of cubes over 6 times the sum of squares to the power 3/2.",
        ],
        mistakes=[
            Mistake(
                "sign of the influence",
                "The sign is wrong. If a day raises the estimate, the estimate without that day "
                "is *lower*. Subtract in the other order.",
                lambda totals, counts: -acceleration(_left_out(totals, counts)),
            ),
            Mistake(
                "count left in",
                "That is the acceleration of the totals alone. Leave out the day's customers too.",
                lambda totals, counts: acceleration(-totals),
            ),
            Mistake(
                "mean of daily averages",
                "That is for the mean of the daily averages, not for the ratio of sums.",
                lambda totals, counts: acceleration(-totals / counts),
            ),
            Mistake(
                "no 6",
                "That is six times too large. Look at the denominator again.",
                lambda totals, counts: 6 * acceleration(_left_out(totals, counts)),
            ),
            Mistake(
                "means for sums",
                "That is √n times too large. The formula has sums, not means.",
                lambda totals, counts: len(totals) ** 0.5 * acceleration(_left_out(totals, counts)),
            ),
            Mistake(
                "measured from the estimate",
                "You measured the influences from the estimate, as some books do. Here they are "
                "measured from the mean of the n left-out values, which differs for a ratio.",
                _from_the_estimate,
            ),
        ],
    ),
    RandomFunction(
        mistakes_take_size=True,
        id="shop-day",
        title="Build the shop",
        parts=("total_time", "customers"),
        truth=_shop_days,
        plain=_one_day,
        features=_day_features,
        # Set by the faintest mistakes, which move a feature by about a sixth of its sd: stopping
        # the clock at closing, and taking the two results from different days.
        calls=5000,
        points=3,
        lesson="Your totals and counts have the right distribution, separately and jointly.",
        hints=[
            "Keep a list of the departure times of those let in. At an arrival, the people "
            "inside are those whose departure is still to come.",
            "Someone who enters starts service at their arrival or at the last departure on the "
            "list, whichever is later. Add departure − arrival to the total at once.",
            "`rng.exponential` takes the *mean*, 1/rate. Draw an arrival's time first, and only "
            "then ask whether it is before hour 8.",
        ],
        mistakes=[
            *[
                Mistake(name, feedback, partial(_shop_days, shop=shop))
                for name, shop, feedback in [
                    (
                        "no room limit",
                        Shop(room=None),
                        "The results match a shop that lets everybody in. Who should be turned "
                        "away?",
                    ),
                    (
                        "room for five",
                        Shop(room=5),
                        "The results match a shop with room for five. The four include the person "
                        "being served; check your `<` or `<=` too.",
                    ),
                    (
                        "room for three",
                        Shop(room=3),
                        "The results match a shop with room for three. Someone who finds three "
                        "inside may still come in.",
                    ),
                    (
                        "rate for mean",
                        Shop(1 / SHOP.arrival_rate, 1 / SHOP.service_rate),
                        "The results match gaps and services that last for hours. "
                        "`rng.exponential` takes the mean, and `random.expovariate` the rate.",
                    ),
                    (
                        "rate for mean",
                        Shop(service_rate=1 / SHOP.service_rate),
                        "The results match services of 4.2 hours each. Is 4.2 their mean, or "
                        "their rate?",
                    ),
                    (
                        "rate for mean",
                        Shop(arrival_rate=1 / SHOP.arrival_rate),
                        "The results match one arrival in 4 hours. Is 4 the mean gap, or the rate?",
                    ),
                ]
            ],
            *[
                Mistake(name, feedback, partial(_slipped_days, slip=slip))
                for name, slip, feedback in [
                    (
                        "counted those turned away",
                        "count all",
                        "The times are right, but the counts include everyone who came to the "
                        "door. Count only those who enter.",
                    ),
                    (
                        "cut off at closing",
                        "stop the clock",
                        "The results match a clock that stops at hour 8. The time that customers "
                        "spend inside after that counts too.",
                    ),
                    (
                        "cut off at closing",
                        "drop unfinished",
                        "The results match leaving out whoever is still inside at hour 8. They "
                        "are served, and they count.",
                    ),
                    (
                        "wait without service",
                        "no service",
                        "The results match the waits in the queue alone. Time in the shop "
                        "includes being served.",
                    ),
                    (
                        "one customer too many",
                        "one late",
                        "The results match one arrival too many a day. Does someone get in after "
                        "hour 8, or arrive at exactly hour 0?",
                    ),
                ]
            ],
            Mistake(
                "different days",
                "The totals and the counts are each right, but they do not go together. Take "
                "both from one simulated day.",
                lambda rng, size=None: np.column_stack(
                    [_shop_days(rng, size)[:, 0], _shop_days(rng, size)[:, 1]]
                ),
            ),
            Mistake(
                "average for total",
                "The results match the day's *average* time. Return the total over its customers.",
                _daily_averages,
            ),
            Mistake(
                "wrong order",
                "The order must be `(total_time, customers)`.",
                lambda rng, size=None: _shop_days(rng, size)[:, ::-1],
            ),
        ],
    ),
    Resampling(
        id="time-per-customer-mse",
        title="The error of a ratio",
        arguments=("totals", "counts", "resamples", "rng"),
        setting=_ratio_setting,
        truth=_ratio_mse,
        also=[partial(_ratio_mse, ddof=1, with_bias=True)],
        replays=[one_resample_off(_ratio_mse)],
        features=estimates,
        calls=600,
        points=2,
        lesson="You resampled whole days, so each total stayed with its own count.",
        hints=[
            "Resample the day *numbers*: `picked = rng.integers(n, size=n)`.",
            "A replicate is `totals[picked].sum() / counts[picked].sum()`. Average its squared "
            "distance from the same ratio for the data.",
        ],
        mistakes=[
            NO_REPLACEMENT,
            Mistake(
                "pairs broken",
                "The results match totals and counts that are not drawn together. Use the same "
                "day numbers for both.",
                partial(_ratio_mse, slip="broken"),
            ),
            Mistake(
                "mean of daily averages",
                "That is the error of the mean of the daily averages. Divide the sum of the "
                "totals by the sum of the counts.",
                partial(_ratio_mse, slip="daily"),
            ),
            Mistake(
                "variance for mean square error",
                "That is the variance of the replicates, which leaves out their bias. Measure "
                "each error from the estimate that the data give.",
                partial(_ratio_mse, ddof=0),
            ),
            Mistake(
                "root taken",
                "That is the *root* mean square error. Leave it squared.",
                lambda *arguments: np.sqrt(_ratio_mse(*arguments)),
            ),
            *ends_never_drawn(_ratio_mse, "day"),
            resamples_ignored(
                lambda totals, counts, _, *rest: _ratio_mse(totals, counts, 100, *rest)
            ),
            Mistake(
                "mean of daily averages",
                "The results match replicates that average each day's own ratio. Compute each "
                "replicate in the same way as the estimate.",
                partial(_ratio_mse, slip="daily replicates"),
            ),
            Mistake(
                "counts not resampled",
                "The results match resampled totals over the data's own count. Divide by the "
                "customers of the resampled days.",
                partial(_ratio_mse, slip="fixed counts"),
            ),
            Mistake(
                "divided by B twice",
                "That factor is the number of resamples. Each replicate is the result of a whole "
                "study, so average the squared errors and divide no further.",
                lambda totals, counts, resamples, *rest: (
                    _ratio_mse(totals, counts, resamples, *rest) / resamples
                ),
            ),
        ],
    ),
    Function(
        id="debug-ratio-interval",
        title="An interval that is wrong twice",
        arguments=("totals", "counts", "picks"),
        parts=("low", "high"),
        cases=_picked_days,
        truth=_ratio_limits,
        lesson="Neither fault made the answer look wrong. So we test methods on a known truth.",
        hints=[
            "A replicate is the whole estimate, computed again from the resampled days alone.",
            "What share of the replicates lies between the two quantiles?",
        ],
        mistakes=[
            Mistake(
                "neither fault mended",
                "Both faults are still there. Start with the replicate: does it divide by the "
                "customers of the resampled days?",
                partial(_ratio_limits, level=0.9, paired=False),
            ),
            Mistake(
                "counts not resampled",
                "The levels are fixed. But you resample the totals without their counts.",
                partial(_ratio_limits, paired=False),
            ),
            Mistake(
                "one-sided quantile",
                "The replicates are fixed. But this is a 90% interval.",
                partial(_ratio_limits, level=0.9),
            ),
            Mistake(
                "mean of daily averages",
                "That averages each day's own ratio, which answers another question.",
                lambda totals, counts, picks: percentile_limits((totals / counts)[picks].mean(1)),
            ),
        ],
    ),
    Function(
        id="bootstrap-t",
        title="The studentised interval",
        arguments=("data", "picks", "confidence"),
        parts=("low", "high"),
        cases=_picked_values,
        truth=_bootstrap_t,
        points=2,
        lesson="A resample without the large values has a low mean and a small S, so T* has a "
        "long *left* tail, and the interval extends further to the right.",
        hints=[
            "`data[picks]` holds one resample in each row, so `axis=1` gives their means and sds.",
            "Solve q_low < (X̄ − μ)/(S/√n) < q_high for μ. As in the basic interval, the upper "
            "quantile gives the lower limit.",
        ],
        mistakes=[
            Mistake(
                "not turned round",
                "You added the quantiles to the mean. In T, μ has a minus sign. Solve the "
                "inequalities again.",
                partial(_bootstrap_t, sign=1),
            ),
            Mistake(
                "one S for all",
                "That is the basic interval. Each T* must be divided by its *own* resample's S.",
                partial(_bootstrap_t, own=False),
            ),
            Mistake(
                "divisor n inside",
                "The resamples' S has the divisor n, but the data's has n − 1.",
                partial(_bootstrap_t, ddof=0),
            ),
            Mistake(
                "divisor n outside",
                "The data's S has the divisor n, but the resamples' has n − 1.",
                partial(_bootstrap_t, data_ddof=0),
            ),
            Mistake(
                "one-sided quantile",
                "You cut all of `1 - confidence` from *each* end. Share it between the two.",
                lambda data, picks, level: _bootstrap_t(data, picks, 2 * level - 1),
            ),
        ],
    ),
]
