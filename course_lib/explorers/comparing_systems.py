"""The explorers of chapter 12."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from ..drawing import plots
from ..drawing.explorer import Explorer, Menu, Slider
from ..methods.arguments import Floats
from ..methods.comparing.difference_intervals import difference_interval
from ..methods.comparing.hypothesis_tests import Comparison, two_sample_test
from ..models.inventory import Inventory

RIVALS = {
    "(20, 40) again": (20, 40),
    "(20, 80)": (20, 80),
    "(25, 40)": (25, 40),
    "(20, 50)": (20, 50),
}
SUMMARIES: dict[str, Any] = {"means": np.mean, "medians": np.median, "sds": np.std}
REACH = 10  # of the axis of differences


@dataclass(frozen=True)
class Test:
    x: Floats
    y: Floats
    summary: str
    result: Comparison


def _test(rng: Generator, rival: str, n: int, summary: str, resamples: int) -> Test:
    first, second, resampler = rng.spawn(3)  # so that a larger n only adds runs
    x, y = Inventory(20, 40).runs(first, n), Inventory(*RIVALS[rival]).runs(second, n)

    def difference(x: Floats, y: Floats, axis: int) -> Floats:
        return SUMMARIES[summary](x, axis=axis) - SUMMARIES[summary](y, axis=axis)

    return Test(
        x, y, summary, two_sample_test(x, y, difference, resamples=resamples, rng=resampler)
    )


def _stage_test(runs: Axes, null: Axes) -> None:
    runs.set(xlim=(-0.6, 1.6), ylim=(95, 130), ylabel="cost per period", title="the runs")
    runs.set_xticks([0, 1], labels=["(20, 40)", "the rival"])
    null.set(xlim=(-REACH, REACH), ylim=(0, 1.08), yticks=[], title="resamples from the pool")
    null.set(xlabel="difference, (20, 40) minus the rival", ylabel="number of resamples")


def _draw_test(runs: Axes, null: Axes, test: Test) -> None:
    offsets = 0.5 * (np.arange(len(test.x)) * 0.618 % 1 - 0.5)  # sideways, to keep dots apart
    runs.plot(offsets, test.x, "o", color=plots.BLUE, markersize=4)
    runs.plot(1 + offsets, test.y, "s", color=plots.GREEN, markersize=4)
    replicates, observed = test.result.replicates, test.result.statistic
    edges = np.linspace(-REACH, REACH, 81)
    everything = np.histogram(replicates, edges)[0]
    extreme = np.histogram(replicates[np.abs(replicates) >= abs(observed) - 1e-9], edges)[0]
    for counts, colour, label in [
        (everything, plots.GREY, "resampled differences"),
        (extreme, plots.ORANGE, "at least as far from 0"),
    ]:
        heights = np.concatenate([[0], np.repeat(counts / everything.max(), 2), [0]])
        null.fill(np.repeat(edges, 2), heights, color=colour, linewidth=0, label=label)
    line = np.full(2, np.clip(observed, -REACH, REACH))
    null.plot(line, [0, 1.04], "v-", color=plots.BLACK, markevery=[1], label="observed")


def _read_test(test: Test) -> str:
    result = test.result
    return (
        f"The {test.summary} differ by {result.statistic:.2f}. Of {result.resamples:,} resamples, "
        f"{result.hits:,} are at least as far from 0, so p = {result.p_value:.2g}."
    )


null_difference = Explorer(
    title="The observed difference, and differences resampled from the pool",
    alt="Two columns of runs, and a histogram of resampled differences with both tails marked.",
    controls=[
        Menu("rival", "rival policy", list(RIVALS), "(20, 80)"),
        Slider("n", "runs of each", [5, 10, 20, 40, 80, 160, 320], 10),
        Menu("summary", "difference of", list(SUMMARIES), "means"),
        Slider("resamples", "resamples", [19, 99, 499, 1999, 4999], 1999),
    ],
    compute=_test,
    stage=_stage_test,
    draw=_draw_test,
    reading=_read_test,
    columns=2,
)


STUDIES = 40
PAIRS = {
    "(20, 55) and (25, 60)": ((20, 55), (25, 60)),
    "(20, 40) and (20, 45)": ((20, 40), (20, 45)),
    "(20, 40) and (20, 80)": ((20, 40), (20, 80)),
}
# Whether the demands are shared, and whether the interval pairs the runs.
STREAMS = {
    "independent": (False, False),
    "common, paired": (True, True),
    "common, pairing ignored": (True, False),
}


@dataclass(frozen=True)
class Studies:
    x: Floats
    y: Floats
    lows: Floats
    highs: Floats
    truth: float


@cache
def _exact_costs(pair: str) -> list[float]:
    return [Inventory(*policy).exact_cost for policy in PAIRS[pair]]


def _studies(rng: Generator, pair: str, streams: str, n: int) -> Studies:
    first, second = (Inventory(*policy) for policy in PAIRS[pair])
    common, paired = STREAMS[streams]
    demands = first.demands(rng, n * STUDIES)
    x, y = (
        first.cost(demands),
        second.cost(demands if common else second.demands(rng, len(demands))),
    )
    studies = zip(x.reshape(n, -1).T, y.reshape(n, -1).T)
    lows, highs = np.transpose([tuple(difference_interval(*s, paired=paired)) for s in studies])
    a, b = _exact_costs(pair)
    return Studies(x, y, lows, highs, a - b)


def _stage_studies(runs: Axes, intervals: Axes, pair: str) -> None:
    a, b = _exact_costs(pair)
    runs.set(xlim=(a - 15, a + 15), ylim=(b - 15, b + 15), title="one run of each policy per point")
    runs.set(xlabel=f"cost of {PAIRS[pair][0]}", ylabel=f"cost of {PAIRS[pair][1]}")
    intervals.set(xlim=(0, STUDIES + 1), ylim=(a - b - 11, a - b + 11), title="95% intervals")
    intervals.set(xlabel="study", ylabel="difference in mean cost")
    intervals.axhline(0, color=plots.GREY, linewidth=1, label="no difference")


def _draw_studies(runs: Axes, intervals: Axes, studies: Studies) -> None:
    runs.plot(studies.x[:200], studies.y[:200], "o", color=plots.GREEN, markersize=3)
    plots.intervals(intervals, studies.lows, studies.highs, studies.truth)
    plots.truth(intervals, y=studies.truth)


def _read_studies(studies: Studies) -> str:
    hits = np.sum((studies.lows <= studies.truth) & (studies.truth <= studies.highs))
    found = np.sum(studies.lows > 0 if studies.truth > 0 else studies.highs < 0)
    return (
        f"Correlation {np.corrcoef(studies.x, studies.y)[0, 1]:.2f}; mean half-width "
        f"{np.mean(studies.highs - studies.lows) / 2:.2f}. Of {STUDIES} intervals, {hits} hold the "
        f"truth, and {found} show which policy is cheaper."
    )


common_streams = Explorer(
    title="Forty studies of the difference between two policies",
    alt="A scatter plot of two policies' costs, and forty intervals for their mean difference.",
    controls=[
        Menu("streams", "streams", list(STREAMS), "independent"),
        Menu("pair", "policies", list(PAIRS), "(20, 55) and (25, 60)"),
        Slider("n", "runs of each", [3, 5, 10, 20, 40, 80], 5),
    ],
    compute=_studies,
    stage=_stage_studies,
    draw=_draw_studies,
    reading=_read_studies,
    columns=2,
)
