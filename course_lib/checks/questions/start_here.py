"""Sheet 00: start here."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from .. import Case, Choice, Function, Mistake, Number, RandomFunction, multiples_of


def _vary_precision(rng: Generator) -> dict[str, Any]:
    wanted = rng.integers(1, 4)
    return {
        "runs_made": 50 * rng.integers(1, 9),
        "miss_now": wanted * rng.integers(3, 7),
        "miss_wanted": wanted,
    }


def _first_swap(stickers: Sequence[int]) -> int:
    return next(i + 1 for i, sticker in enumerate(stickers) if sticker in stickers[:i])


def _first_two_alike(stickers: Sequence[int]) -> int:
    return next(i + 1 for i in range(1, len(stickers)) if stickers[i] == stickers[i - 1])


def _partner_of_the_first(stickers: Sequence[int]) -> int:
    first = next(i for i, sticker in enumerate(stickers) if sticker in stickers[i + 1 :])
    return stickers.index(stickers[first], first + 1) + 1


def _swap_cases(rng: Generator) -> Iterator[Case]:
    # From 10 up, so that no sticker's number can be taken for a count of packets.
    a, b, c, d, e, f, g = rng.permutation(range(10, 50))[:7].tolist()
    for stickers in (
        [a, b, c, d, b, e, e, f, g],
        [c, c, a, b],
        [f, e, d, a, b, c, d, a, a],
        [a, b, c, b, a],  # the first sticker to come again is not the first swap
        [g, d, e, g],  # the only swap is in the last packet
        rng.integers(10, 25, 16).tolist(),
    ):
        yield Case(f"`{stickers}`", stickers)


def _mean_rolls(rng: Generator, size: int | None = None, runs: int = 100, faces: int = 6) -> Any:
    """The rolls that fail before the last run's six are negative binomial."""
    return (runs + rng.negative_binomial(runs, 1 / faces, size)) / runs


def _running_rolls(rng: Generator) -> Any:
    """How many rolls the first run took, the first two, and so on up to 101."""
    return np.flatnonzero(rng.integers(1, 7, 1500) == 6)[:101] + 1


EXERCISES = [
    Number(
        id="price-of-precision",
        title="Runs for a smaller error",
        given={"runs_made": 100, "miss_now": 6, "miss_wanted": 2},
        vary=_vary_precision,
        truth=lambda p: p.runs_made * (p.miss_now / p.miss_wanted) ** 2,
        lesson="To divide the error by some number, multiply the runs by its square.",
        hints=[
            "In the explorer of lesson 00, go from 25 runs to 100, and then to 400. Each step "
            "takes four times the runs. What does it do to the typical error?",
            "Dividing the error by 2 takes 2 × 2 times the runs. By what must you divide it here?",
        ],
        mistakes=[
            Mistake(
                "in proportion",
                "That would be right if twice the runs gave half the error. But halving the error "
                "takes more than twice the runs.",
                lambda p: p.runs_made * p.miss_now / p.miss_wanted,
            ),
            Mistake(
                "square root",
                "You took a square root where you need a square. The number of runs must grow "
                "*faster* than the error falls.",
                lambda p: p.runs_made * (p.miss_now / p.miss_wanted) ** 0.5,
            ),
            Mistake(
                "extra runs",
                "That is how many *more* runs it takes. Give the number in all.",
                lambda p: p.runs_made * ((p.miss_now / p.miss_wanted) ** 2 - 1),
            ),
            Mistake(
                "the factor alone",
                "That is how many *times* as many runs it takes. How many runs is that?",
                lambda p: (p.miss_now / p.miss_wanted) ** 2,
            ),
        ],
    ),
    Choice(
        id="what-a-seed-does",
        title="What a seed does",
        truth="ac",
        options={
            "a": "One seed gives one sequence of numbers, and so one result.",
            "b": "A seed makes a result repeatable. The same error is repeated too.",
            "c": "Each draw changes the generator's state, so the second run gets new numbers.",
            "d": "Every run would get the same random numbers, so you would repeat one run 100 "
            "times.",
        },
        hints=[
            "A generator produces a very long list of numbers. The seed says where in the list to "
            "start.",
            "Each draw takes the next number in the list. Making the generator again returns to "
            "the start.",
        ],
    ),
    Function(
        id="first-swap",
        title="The first swap",
        arguments=("stickers",),
        cases=_swap_cases,
        truth=_first_swap,
        lesson="With 50 stickers, the first swap comes at about the tenth packet on average.",
        hints=[
            "Go through the list, and keep a set of the stickers that you have seen.",
            "Count each packet as you open it. If its sticker is `in` the set, return the count; "
            "if not, add it to the set.",
        ],
        mistakes=[
            Mistake(
                "counted from 0",
                "That is 1 too small. Python counts from 0, but the first packet is packet 1, and "
                "the packet with the swap counts too.",
                lambda stickers: _first_swap(stickers) - 1,
            ),
            Mistake(
                "returned the sticker",
                "That is the number on the sticker. How many packets had been opened?",
                lambda stickers: stickers[_first_swap(stickers) - 1],
            ),
            Mistake(
                "neighbours only",
                "It finds a swap only when two equal stickers are next to each other. A swap may "
                "match *any* earlier sticker.",
                _first_two_alike,
            ),
            Mistake(
                "whole list",
                "It counts the different stickers in the whole list. Stop at the first swap.",
                lambda stickers: len(set(stickers)) + 1,
            ),
            Mistake(
                "earliest sticker to come again",
                "It finds the earliest sticker that comes again. Another sticker may come again "
                "before that one does.",
                _partner_of_the_first,
            ),
            Mistake(
                "first of the pair",
                "That sticker comes again later, but it was new when you opened that packet.",
                lambda stickers: next(
                    i + 1 for i, x in enumerate(stickers) if x in stickers[i + 1 :]
                ),
            ),
        ],
    ),
    RandomFunction(
        id="debug-stuck-die",
        title="The same result every time",
        truth=_mean_rolls,
        plain=lambda rng: _running_rolls(rng)[99] / 100,
        replays=[
            Mistake(
                "wrong number of runs",
                "It does not make exactly 100 runs. Check the limits of your `range`.",
                lambda rng: np.delete(_running_rolls(rng), 99) / 100,
            ),
            Mistake(
                "total starts wrong",
                "The total is off by 1. It must start at 0.",
                lambda rng: (_running_rolls(rng)[99] + np.array([1, -1])) / 100,
            ),
        ],
        features=lambda results: {"results": results, "_divisor": multiples_of(0.01, results)},
        lesson="Your averages centre on 6, and vary as means of 100 fresh runs should.",
        hints=[
            "Print `rolls` at the end of each run of the flawed function. What do you notice?",
            "A generator is passed in. Does the function need to make another?",
        ],
        mistakes=[
            Mistake(
                "six not counted",
                "They are 1 too small. The roll that shows the six counts too.",
                lambda rng: _mean_rolls(rng) - 1,
            ),
            Mistake(
                "a single run",
                "They vary like single runs. Are your 100 runs different from each other, and do "
                "you return their average?",
                partial(_mean_rolls, runs=1),
            ),
            Mistake(
                "seven faces",
                "The results match a die with seven faces. `rng.integers(1, 7)` gives 1 to 6.",
                partial(_mean_rolls, faces=7),
            ),
        ],
    ),
]
