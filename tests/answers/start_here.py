import itertools
import random

import numpy as np
from scipy import stats


def swap_by_counting(stickers, start=1):
    for packet, sticker in enumerate(stickers, start):
        if stickers.index(sticker) < packet - start:
            return packet


def rolls_to_six():
    return next(roll for roll in itertools.count(1) if random.randint(1, 6) == 6)


RIGHT = {
    "price-of-precision": [900, 100 * 3.0**2],
    "what-a-seed-does": ["ac", ["C", "A"]],
    "first-swap": [
        swap_by_counting,
        lambda stickers: min(n for n in range(len(stickers) + 1) if len(set(stickers[:n])) < n),
    ],
    "debug-stuck-die": [
        lambda rng: rng.geometric(1 / 6, 100).mean(),
        lambda rng: sum(rolls_to_six() for _ in range(100)) / 100,
    ],
}

WRONG = {
    "price-of-precision": [(300, "in proportion"), (800, "extra runs")],
    "first-swap": [
        (lambda stickers: swap_by_counting(stickers, 0), "counted from 0"),
        (lambda stickers: 1 + len(set(stickers)), "whole list"),
        (
            lambda stickers: [stickers.count(x) > 1 for x in stickers].index(True) + 1,
            "first of the pair",
        ),
    ],
    "debug-stuck-die": [
        (
            lambda rng: np.random.default_rng(42).geometric(1 / 6, 100).mean(),
            "constant or reseeded",
        ),
        (lambda rng: rolls_to_six(), "a single run"),
    ],
}

EXACT = {"debug-stuck-die": lambda: {"results": (6, stats.geom.std(1 / 6) / 10)}}
