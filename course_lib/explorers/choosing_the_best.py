"""The explorers of chapter 18."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from numpy.random import Generator

from ..drawing import plots
from ..drawing.explorer import Explorer, Menu, Slider
from ..methods.arguments import Floats
from ..methods.comparing.selection import Race

STUDIES, SD = 1000, 4
COUNTS = [1, 2, 3, 5, 10, 20, 50, 100]


@dataclass(frozen=True)
class Winners:
    """For each study, the errors of the winner's mean: from the same runs, and from new runs."""

    systems: int
    same: Floats
    new: Floats
    biases: Floats  # for each of COUNTS
    correct: float | None


def _winners(rng: Generator, systems: int, n: int, gap: float) -> Winners:
    new, *rest = rng.normal(0, SD / np.sqrt(n), (COUNTS[-1] + 1, STUDIES))
    errors = np.array(rest)
    means = errors + gap * np.arange(COUNTS[-1])[:, None]
    chosen = {count: means[:count].argmin(axis=0) for count in COUNTS}
    same = {count: errors[chosen[count], np.arange(STUDIES)] for count in COUNTS}
    biases = np.mean(list(same.values()), axis=1)
    correct = float(np.mean(chosen[systems] == 0)) if gap else None
    return Winners(systems, same[systems], new, biases, correct)


def _stage_winners(errors: Axes, biases: Axes) -> None:
    errors.set(xlim=(-8, 6), ylim=(0, 1.08), yticks=[], title=f"{STUDIES:,} studies")
    errors.set(xlabel="error in the winner's mean cost", ylabel="number of studies")
    plots.truth(errors, x=0, label="no error")
    biases.set(xscale="log", xlim=(0.85, 120), ylim=(-5, 0.5), title="the mean of those errors")
    biases.set(xlabel="number of systems", ylabel="bias")
    biases.set_xticks([1, 2, 5, 10, 20, 50, 100], labels=["1", "2", "5", "10", "20", "50", "100"])
    plots.truth(biases, y=0, label="no error")


def _draw_winners(errors: Axes, biases: Axes, winners: Winners) -> None:
    edges = np.linspace(-8, 6, 71)
    counts = np.array([np.histogram(each, edges)[0] for each in (winners.same, winners.new)])
    same, new = np.pad(np.repeat(counts / counts.max(), 2, axis=1), [(0, 0), (1, 1)])
    outline = np.repeat(edges, 2)
    errors.fill(outline, same, color=plots.ORANGE, linewidth=0, label="the runs that chose it")
    errors.plot(outline, new, color=plots.BLUE, linewidth=1.3, label="new runs")
    here = [COUNTS.index(winners.systems)]
    biases.plot(COUNTS, winners.biases, "o-", color=plots.ORANGE, markevery=here, markersize=9)


def _read_winners(winners: Winners) -> str:
    choice = "All true means are equal."
    if winners.correct is not None:
        choice = f"The winner is the true best in {winners.correct:.0%} of studies."
    return (
        f"The winner's mean has an average error of {winners.same.mean():.2f}. From new runs it "
        f"is {winners.new.mean():.2f}. {choice}"
    )


winners_bias = Explorer(
    title="The system with the lowest sample mean looks cheaper than it is",
    alt="Histograms of the winner's error from old and new runs, and its bias against the number "
    "of systems.",
    controls=[
        Slider("systems", "systems", COUNTS, 10),
        Slider("n", "runs of each", [5, 10, 20, 40, 80], 5),
        Slider("gap", "gap between means", [0, 0.1, 0.5, 2, 8], 0),
    ],
    compute=_winners,
    stage=_stage_winners,
    draw=_draw_winners,
    reading=_read_winners,
    columns=2,
)


SYSTEMS, FIRST_STAGE, LAST_SHOWN = 8, 20, 2000
MEANS = {
    "1 apart": np.arange(float(SYSTEMS)),
    "best ahead by 1, the rest equal": np.minimum(np.arange(SYSTEMS), 1.0),
    "two tie for best": np.maximum(np.arange(SYSTEMS) - 1, 0.0),
}


@dataclass(frozen=True)
class Contest:
    truths: Floats
    paths: Floats  # each system's mean after each run
    runs: Floats
    winner: int


def _contest(rng: Generator, means: str, indifference: float, correlation: float) -> Contest:
    truths = 100 + MEANS[means]

    def more_costs() -> Floats:
        z = rng.normal(size=(LAST_SHOWN, SYSTEMS + 1))
        return truths + SD * (correlation**0.5 * z[:, :1] + (1 - correlation) ** 0.5 * z[:, 1:])

    costs = more_costs()
    race = Race(-costs[:FIRST_STAGE].T / indifference, 0.95)
    runs = np.full(SYSTEMS, float(FIRST_STAGE))
    while not race.is_over:
        if race.rounds == len(costs):
            costs = np.vstack([costs, more_costs()])
        runs[race.left] += 1
        race.add(-costs[race.rounds, race.left] / indifference)
    paths = costs.cumsum(axis=0).T / np.arange(1, len(costs) + 1)
    return Contest(truths, paths, runs, int(race.left[0]))


def _stage_contest(ax: Axes) -> None:
    ax.set(xscale="log", xlim=(9, LAST_SHOWN), ylim=(97, 110))
    ax.set(xlabel="runs of each system that is left", ylabel="mean cost so far")
    ticks = [10, 20, 50, 100, 200, 500, 1000]
    ax.set_xticks(ticks, labels=map(str, ticks))
    ax.axvline(FIRST_STAGE, color=plots.GREY, linestyle=":", label="end of first stage")
    plots.truth(ax, y=100, label="best true mean")


def _draw_contest(ax: Axes, contest: Contest) -> None:
    runs, is_best = contest.runs.astype(int), contest.truths == contest.truths.min()
    steps = np.arange(1, runs.max() + 2)
    paths = np.full((SYSTEMS, len(steps)), np.nan)  # one line with gaps
    for path, whole, count in zip(paths, contest.paths, runs):
        path[:count] = whole[:count]
    for which, colour, width, label in [
        (~is_best, plots.SKY, 1.1, "others"),
        (is_best, plots.BLUE, 2.2, "true best"),
    ]:
        ax.plot(np.tile(steps, which.sum()), paths[which].ravel(), c=colour, lw=width, label=label)
    ends, won = paths[np.arange(SYSTEMS), runs - 1], np.arange(SYSTEMS) == contest.winner
    ax.plot(runs[~won], ends[~won], "x", color=plots.BLACK, markersize=7, label="eliminated")
    ax.plot(runs[won], ends[won], "*", color=plots.ORANGE, markersize=15, label="selected")


def _read_contest(contest: Contest) -> str:
    loss = contest.truths[contest.winner] - contest.truths.min()
    verdict = f"costs {loss:g} more than the best" if loss else "has the best true mean"
    return (
        f"It took {contest.runs.sum():,.0f} runs in all, from {contest.runs.min():,.0f} to "
        f"{contest.runs.max():,.0f} for one system. The selected system {verdict}."
    )


race = Explorer(
    title="Eight systems: each is eliminated when it is too far behind",
    alt="The running mean costs of eight systems. Each line ends where its system is eliminated.",
    controls=[
        Menu("means", "true means", list(MEANS), "1 apart"),
        Slider("indifference", "indifference zone", [0.5, 1, 2, 4], 1),
        Slider("correlation", "correlation", [0, 0.5, 0.8, 0.95], 0),
    ],
    compute=_contest,
    stage=_stage_contest,
    draw=_draw_contest,
    reading=_read_contest,
)
