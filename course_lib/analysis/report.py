"""The pictures of an analysis, and a page that holds both them and its words."""

import html
import os
import re
import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path

import matplotlib as mpl
import numpy as np
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from PIL import Image

from ..drawing import plots
from ..methods.arguments import Floats
from ..methods.batches import means_of_batches
from ..methods.correlation import autocorrelation
from ..methods.interval import Interval
from . import wording
from .display import Analyses, Analysis
from .estimates import INDEPENDENT, LONG_RUN, SEVERAL_RUNS
from .results import SCENARIOS

Drawing = tuple[Axes, str]  # with its alt text
MOST_POINTS = 2000
MARK = '<meta name="generator" content="simcourse analyze">'
PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
{mark}
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
body {{font-family: system-ui, sans-serif; max-width: 56em; margin: 2em auto; padding: 0 1em;
 color: #1a1a1a; background: white; overflow-wrap: anywhere}}
h1 {{font-size: 1.4em}}
</style>
</head>
<body>
<h1>{title}</h1>
{body}
</body>
</html>
"""


def plot_analysis(result: Analysis | Analyses) -> None:
    """Show the pictures of an analysis in a notebook: the result, and a check on what it assumes.

    >>> from course_lib import analyze
    >>> plot_analysis(analyze([5, 14, 9, 11, 8, 12]))  # doctest: +ELLIPSIS
    {...}
    """
    for image, alt in pictures(result):
        data, metadata = plots.picture(image, alt)
        display(data, metadata=metadata, raw=True)


def write_report(result: Analysis | Analyses, path: str | os.PathLike[str]) -> None:
    """Write one page that needs no other file. It replaces an earlier report, and nothing else.

    >>> import pathlib, tempfile
    >>> from course_lib import analyze
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     page = pathlib.Path(folder, "report.html")
    ...     write_report(analyze([5, 14, 9, 11, 8, 12]), page)
    ...     page.exists()
    True
    """
    path = Path(path).expanduser()
    if path.exists():
        with path.open("rb") as file:
            if MARK.encode() not in file.read(200):
                raise ValueError(f"{path.name} exists and is not a report; choose another name")
    names = [each.column or "simulation output" for each in result.outputs.values()]
    title = html.escape(f"Analysis of {', '.join(names)}")
    page = PAGE.format(mark=MARK, title=title, body=as_html(result, pictures(result)))
    path.write_text(page, encoding="utf-8", errors="replace")


def as_html(result: Analysis | Analyses, drawn: Sequence[tuple[Image.Image, str]]) -> str:
    images = [
        f'<img src="data:image/png;base64,{plots.picture(image, alt)[0]["image/png"]}" '
        f'alt="{html.escape(alt)}" style="display:block;width:760px;max-width:100%;margin-top:1em">'
        for image, alt in drawn
    ]
    return "\n".join([result.to_html(), *images])


def pictures(result: Analysis | Analyses) -> list[tuple[Image.Image, str]]:
    """Two pictures for each output, with alt text: the result, and a check on what it assumes."""
    steps = {
        INDEPENDENT: (_spread, _order),
        LONG_RUN: (_units, _order),
        SEVERAL_RUNS: (_units, _paths),
        SCENARIOS: (_scenarios, _differences),
    }
    if any(each.quantile for each in result.outputs.values()):
        steps |= {kind: (_shares, steps[kind][1]) for kind in steps if kind != SCENARIOS}
    with plots.course_style(), warnings.catch_warnings():
        mpl.rcParams["text.parse_math"] = False  # a name may hold dollar signs
        # A "1e6" in the corner of an axis is easily missed.
        mpl.rcParams.update({"axes.formatter.limits": (-5, 9), "axes.formatter.useoffset": False})
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        drawings = [step(each) for each in result.outputs.values() for step in steps[each.kind]]
        return [(plots.finished(ax), alt) for ax, alt in drawings]


def _spread(result: Analysis) -> Drawing:
    values, interval = result.values, result.interval()
    ax = plots.axes("The runs, and the interval for their mean", _name(result), "runs", 3)
    if np.ptp(values) > 1e-9 * np.abs(values).max():
        ax.hist(values, min(60, 5 + int(len(values) ** 0.5)), color=plots.GREY, alpha=0.6)
    else:
        ax.plot([values[0]] * 2, [0, len(values)], color=plots.GREY, linewidth=12)
    label, band = "estimate", f"{wording.level(result)} interval"
    if interval.width > np.ptp(values) / 60:
        ax.axvspan(*interval, color=plots.SKY, alpha=0.4, label=band)
    else:
        label += f" (its {band}, {wording.limits(interval)}, is too narrow to draw)"
    ax.axvline(interval.estimate, color=plots.BLUE, label=label)
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    return ax, (
        f"A histogram of {len(values):,} values from {values.min():.4g} to {values.max():.4g}, "
        f"with the interval for their mean, {wording.limits(interval)}."
    )


def _shares(result: Analysis) -> Drawing:
    estimate, interval = result.first, result.interval()
    kept = [path[estimate.warm_up :] for path in estimate.paths or [estimate.values]]
    values = np.sort(np.concatenate(kept))
    ranks = np.linspace(0, len(values) - 1, min(len(values), MOST_POINTS)).astype(int)
    title = f"The {result.statistic} is where the curve reaches {result.quantile:.10g}"
    ax = plots.axes(title, _name(result), "share at or below", 3)
    shares = np.append(0, ranks + 1) / len(values)
    ax.step(values[np.append(0, ranks)], shares, where="post", color=plots.BLACK)
    ax.axhline(result.quantile or 0, color=plots.GREY, linewidth=1, linestyle=":")
    ax.set_xlim(edges := ax.get_xlim())
    band = f"{wording.level(result)} interval, {wording.limits(interval)}"
    ax.axvspan(*np.clip([*interval], *edges), color=plots.SKY, alpha=0.4, label=band)
    ax.axvline(interval.estimate, color=plots.BLUE, label="estimate")
    return ax, (
        f"The empirical distribution function of {len(values):,} values, with the interval for "
        f"their {result.statistic}, {wording.limits(interval)}."
    )


def _units(result: Analysis) -> Drawing:
    estimate, interval = result.first, result.interval()
    unit = "batch" if result.kind == LONG_RUN else "run"
    means = list(estimate.units)
    if result.kind == SEVERAL_RUNS:
        means = [path[estimate.warm_up :].mean() for path in estimate.paths]
    ax = plots.axes(f"The interval comes from {len(means):,} {unit} means", unit, _name(result), 3)
    ax.plot(np.arange(len(means)) + 1, means, "o", color=plots.BLACK, label=f"mean of one {unit}")
    ax.axhspan(*interval, color=plots.SKY, alpha=0.4, label=f"{wording.level(result)} interval")
    ax.axhline(interval.estimate, color=plots.BLUE, label="estimate")
    ax.set_xlabel(f"{unit}, in order of appearance")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return ax, (
        f"{len(means):,} {unit} means from {min(means):.4g} to {max(means):.4g}, with a band for "
        f"the interval, {wording.limits(interval)}."
    )


def _order(result: Analysis) -> Drawing:
    values, n = result.first.paths[0] if result.level else result.values, len(result.values)
    place = "slice of time" if result.level else "row"
    path, lags = plots.panels("Look for a trend, sudden changes and correlation", height=3)
    path.plot(*_thinned(values), color=plots.GREY, linewidth=0.8, marker="." if n < 200 else "")
    path.set(
        xlabel=place if n <= MOST_POINTS else f"{place} (block averages)", ylabel=_name(result)
    )
    path.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    _shade_warm_up(path, result)
    lags.set(xlabel="lag", ylabel="autocorrelation", ylim=(-1, 1))
    if np.ptp(values) == 0:
        lags.set_title("none: all values are equal")
        return path, "The values in the order of the rows. They are all equal."
    r = autocorrelation(values, max(1, min(50, n // 4)))[1:]
    lags.axhspan(-2 / n**0.5, 2 / n**0.5, color=plots.ORANGE, alpha=0.3, label="usual by chance")
    lags.plot(np.arange(len(r)) + 1, r, ".-", color=plots.BLUE, linewidth=0.8)
    lags.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    return path, (
        f"The values in the order of the rows, and their autocorrelation: {r[0]:.2f} at lag 1, "
        f"and {r[-1]:.2f} at lag {len(r)}, the last shown."
    )


def _paths(result: Analysis) -> Drawing:
    paths = result.first.paths
    place = "slice of time" if result.level else "row"
    place += " after the warm-up" if result.warm_up_time is not None else " within the run"
    ax = plots.axes("Look for a start that differs from the rest", place, _name(result), 3)
    by_length = sorted(paths, key=len, reverse=True)
    shown = by_length[:: -(-len(paths) // 10)]
    for path in shown:
        ax.plot(*_thinned(path), color=plots.GREY, linewidth=0.6, alpha=0.6, label="single runs")
    places = np.concatenate([np.arange(len(path)) for path in paths])
    average = np.bincount(places, np.concatenate(paths)) / np.bincount(places)
    average = average[: len(by_length[len(paths) // 2])]  # beyond, a few runs would decide it
    ax.plot(*_thinned(average), color=plots.BLUE, label="average, while most runs last")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    _shade_warm_up(ax, result)
    return ax, (
        f"The values of {len(shown)} runs, in order, and the average over all runs, "
        f"which starts at {average[0]:.4g} and ends at {average[-1]:.4g}."
    )


def _scenarios(result: Analysis) -> Drawing:
    noun = result.statistic if result.quantile else "mean"
    title = f"Each scenario's {noun}, with its {wording.level(result)} interval"
    ax = _ladder(
        title,
        _short(result.column or "output", 54),
        list(result.intervals),
        list(result.intervals.values()),
    )
    means = [f"{name}, {each.rounded(each.estimate)}" for name, each in result.intervals.items()]
    return ax, f"An interval for each scenario. The {noun}s are: {'; '.join(means)}."


def _differences(result: Analysis) -> Drawing:
    pairs = result.differences
    assert pairs
    names = [f"{_brief(a)} − {_brief(b)}" for a, b in pairs]
    title = "An interval that leaves out 0 shows a difference"
    ax = _ladder(
        title, f"difference in {_short(result.column or 'output', 40)}", names, list(pairs.values())
    )
    ax.axvline(0, color=plots.BLACK, linewidth=1, linestyle=":")
    return ax, (
        f"An interval for each difference between scenarios: {len(pairs.different)} of "
        f"{len(pairs)} leave out 0."
    )


def _ladder(title: str, xlabel: str, names: list[str], intervals: list[Interval]) -> Axes:
    ax = plots.axes(title, xlabel, "", 1.4 + 0.25 * len(names))
    rungs = np.arange(len(names))
    limits = np.array([[*each] for each in intervals])
    finite = np.append(limits[np.isfinite(limits)], [each.estimate for each in intervals])
    reach = 0.15 * (np.ptp(finite) or 1)
    ends = np.clip(limits, finite.min() - reach, finite.max() + reach)
    ax.hlines(rungs, *ends.T, color=plots.BLUE, linewidth=2)
    for side, arrow in enumerate("<>"):
        if (missing := np.isinf(limits[:, side])).any():
            ax.plot(ends[missing, side], rungs[missing], arrow, color=plots.BLUE, label="no limit")
    ax.plot([each.estimate for each in intervals], rungs, "o", color=plots.BLUE)
    ax.set_yticks(rungs, [_short(name, 32) for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
    return ax


def _shade_warm_up(ax: Axes, result: Analysis) -> None:
    if result.first.warm_up:
        ax.axvspan(0, result.first.warm_up, color=plots.PURPLE, alpha=0.3, label="deleted")


def _thinned(values: Floats) -> tuple[Floats, Floats]:
    points = min(len(values), MOST_POINTS)
    rows = np.arange(1, len(values) + 1)
    return means_of_batches(rows, points), means_of_batches(values, points)


def _name(result: Analysis) -> str:
    return textwrap.fill(_short(result.column or "output", 54), 20)


def _brief(label: object) -> str:
    """A label from several settings keeps only their values."""
    values = re.sub(r"(^|(?<=, ))[^,=]+=", "", str(label))
    return _short(values if values == str(label) else f"({values})", 14)


def _short(text: object, most: int) -> str:
    line = "".join(c if c.isprintable() else " " for c in str(text))
    return line if len(line) <= most else f"{line[: most // 2]}…{line[1 - most // 2 :]}"
