"""Which explorers a notebook shows, and at which settings the site draws each of them."""

import ast
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from nbformat import NotebookNode

from ...drawing.explorer import Explorer
from ...drawing.frame import Control, Slider
from ...explorers import explorers

MOST_SETTINGS = 1000  # a larger grid is thinned
MOST_SAMPLES, LEAST_SAMPLES = 20, 4
# How many frames an explorer may fill with new samples, if its text asks for them and if not.
FRAMES_IF_ASKED, FRAMES_OTHERWISE = 400, 100
_ASKS_FOR_SAMPLES = re.compile(r"(new|few|several)\s+samples?", re.IGNORECASE)

Setting = tuple[int, ...]  # for each control, the position of its value
Key = tuple[int, ...]  # a setting, and then the number of a sample


@dataclass(frozen=True)
class Plan:
    """The frames of one explorer in one cell.

    They are every combination of the positions in `grid`, and every position in `paths` while the
    other controls stay at `start`.
    """

    chapter: str
    name: str
    start: Setting
    grid: Sequence[Sequence[int]]
    paths: Sequence[Sequence[int]]
    samples: int
    samples_at_start: int

    @property
    def explorer(self) -> Explorer:
        return explorers(self.chapter)[self.name]

    def frames(self) -> set[Key]:
        settings = set(product(*self.grid))
        for i, path in enumerate(self.paths):
            settings |= {(*self.start[:i], position, *self.start[i + 1 :]) for position in path}
        keys = {(*setting, sample) for setting in settings for sample in range(self.samples)}
        return keys | {(*self.start, sample) for sample in range(self.samples_at_start)}


def plans_in(
    notebook: NotebookNode, chapter: str, few_frames: bool = False
) -> Iterator[tuple[int, Plan]]:
    """A plan for each call such as `explore.NAME.show(n=20)`, with the index of its cell."""
    known = explorers(chapter)
    for index, cell in enumerate(notebook.cells):
        if cell.cell_type != "code":
            continue
        for call in re.finditer(r"^\w+\.(\w+)\.show\((?s:.*?)\)(?= *(#.*)?$)", cell.source, re.M):
            if call[1] in known:
                start = _start(known[call[1]], call[0])
                text = _text_near(notebook.cells, index)
                yield index, _plan(chapter, call[1], start, text, few_frames)


def _start(explorer: Explorer, call: str) -> Setting:
    node = ast.parse(call, mode="eval").body
    assert isinstance(node, ast.Call)
    try:
        changes = {str(word.arg): ast.literal_eval(word.value) for word in node.keywords}
    except ValueError:
        raise ValueError(f"for the site, write each value in {call} as a number or text") from None
    settings = explorer.settings(**changes)
    return tuple(list(c.values).index(settings[c.name]) for c in explorer.controls)


def _text_near(cells: Sequence[NotebookNode], index: int) -> str:
    """The two cells of text before a cell, and the one after it."""
    before = [cell.source for cell in cells[:index] if cell.cell_type == "markdown"]
    after = [cell.source for cell in cells[index:] if cell.cell_type == "markdown"]
    return "\n".join(before[-2:] + after[:1])


def _plan(chapter: str, name: str, start: Setting, text: str, few_frames: bool) -> Plan:
    explorer = explorers(chapter)[name]
    paths = [list(range(len(control.values))) for control in explorer.controls]
    if few_frames:
        paths = [sorted({at, at - 1 if at else min(1, path[-1])}) for at, path in zip(start, paths)]
        return Plan(chapter, name, start, [[at] for at in start], paths, 1, 1 + explorer.random)
    grid = thinned(explorer.controls, start, text)
    if not explorer.random:
        return Plan(chapter, name, start, grid, paths, 1, 1)
    size = math.prod(map(len, grid))
    if _ASKS_FOR_SAMPLES.search(text):
        samples = max(LEAST_SAMPLES, FRAMES_IF_ASKED // size)
    else:
        samples = max(1, FRAMES_OTHERWISE // size)
    samples = min(samples, MOST_SAMPLES)
    return Plan(chapter, name, start, grid, paths, samples, samples if samples > 1 else 10)


def thinned(controls: Sequence[Control], start: Setting, text: str) -> list[list[int]]:
    """Take longer steps on the fullest slider until the grid is small enough.

    A slider keeps its start, its ends and each value that the text names. A menu keeps everything.
    """
    named = _numbers_in(text)

    def kept(i: int, step: int) -> list[int]:
        values = controls[i].values
        return [
            at
            for at, value in enumerate(values)
            if at % step == 0 or at in (start[i], len(values) - 1) or round(abs(value), 9) in named
        ]

    steps = [1] * len(controls)
    grid = [list(range(len(control.values))) for control in controls]
    while math.prod(map(len, grid)) > MOST_SETTINGS:
        sliders = [
            i for i, c in enumerate(controls) if isinstance(c, Slider) and steps[i] < len(c.values)
        ]
        if not sliders:
            break
        i = max(sliders, key=lambda i: len(grid[i]))
        steps[i] += 1
        grid[i] = kept(i, steps[i])
    return grid


def _numbers_in(text: str) -> set[float]:
    """The size of each number. A percentage counts as a share too.

    >>> sorted(_numbers_in("Try 2,000 or $10{,}000$ runs, at 95% and at load 0.7."))
    [0.7, 0.95, 95.0, 2000.0, 10000.0]
    """
    text = re.sub(r"(?<=\d)(,|\{,\}|_)(?=\d{3}\b)", "", text)
    numbers = {float(number) for number in re.findall(r"\d+(?:\.\d+)?", text)}
    shares = re.findall(r"(\d+(?:\.\d+)?)\\?%", text)
    return numbers | {round(float(share) / 100, 9) for share in shares}
