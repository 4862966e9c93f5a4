"""How precise and how fast is importance sampling, and how often is it wrong with no warning?

The exit code is 1 if a figure misses its target.
"""

import time
from functools import partial

import numpy as np

import course_lib as cl
from course_lib.models.rare_events import Buffer, LargeSum, NormalTail

SEED = 17
PRECISE = {"normal tail": (NormalTail(), 80_000), "buffer": (Buffer(), 12_000)}
# For each model, the tilts to try, and the studies to make of each size.
SWEEPS = {
    "normal tail": (NormalTail(), [0, 2, *np.arange(3, 10.1, 0.5), 12, 20, 50]),
    "sum": (LargeSum(), [0, 0.3, *np.arange(0.45, 0.96, 0.035), 0.98, 0.999]),
    "buffer": (
        Buffer(),
        np.log(2) * np.r_[0, 0.3:0.91:0.1, 1.05:1.41:0.05, 1.6, 2, 3, 4, 5, 6, 8, 12],
    ),
}
STUDIES = {100: 1000, 1000: 1000, 10_000: 300}


def buffer_law(model, tilt):
    """Every way for a busy period to end: whether it is a hit, its weight and its probability."""
    up, chances, ends = model.chance_up(tilt), np.eye(model.size + 1)[1], []
    while chances.sum() > 1e-13:
        chances = up * np.roll(chances, 1) + (1 - up) * np.roll(chances, -1)
        ends.append(chances[[0, -1]])
        chances[[0, -1]] = 0
    steps, hits = np.nonzero(ends)
    rise = np.where(hits, model.size - 1, -1)
    ups = (steps + 1 + rise) // 2
    return hits, model.weight(ups, ups - rise, tilt), np.array(ends)[steps, hits]


def study_maker(model, n, tilt):
    """The buffer's runs come from their exact distribution, which is far quicker than stepping."""
    if not isinstance(model, Buffer):
        return partial(model.runs, n, tilt)
    hits, weights, chances = buffer_law(model, tilt)

    def draw(rng):
        counts = rng.multinomial(n, chances / chances.sum())
        picked = rng.permutation(np.repeat(np.arange(len(counts)), counts))
        return hits[picked], weights[picked]

    return draw


def coverage(model, n, tilt, repeats, rng):
    draw = study_maker(model, n, tilt)
    return cl.coverage(
        draw,
        lambda runs: cl.importance_sampling(*runs),
        model.probability,
        repeats=repeats,
        rng=rng,
    )


def precision(rng):
    print("| Model | Runs | Half-width | Processor seconds | Coverage of 1,000 | Warned |")
    print("|---|--:|--:|--:|--:|--:|")
    met = True
    for name, (model, n) in PRECISE.items():
        start = time.process_time()
        interval = cl.importance_sampling(*model.runs(n, model.good_tilt, rng))
        seconds, relative = time.process_time() - start, interval.half_width / interval.estimate
        found = coverage(model, n, model.good_tilt, 1000, rng)
        print(
            f"| {name} | {n:,} | {relative:.2%} | {seconds:.3f} | {found.rate:.1%} "
            f"| {found.warning_rate:.1%} |"
        )
        met &= relative <= 0.02 and seconds < 1 and found.rate >= 0.93
    return met


def sweep(name, n, rng):
    model, tilts = SWEEPS[name]
    tilts = [model.good_tilt, *tilts]
    found = [coverage(model, n, tilt, STUDIES[n], rng) for tilt in tilts]
    # The largest of many noisy rates is too high. So the worst three are measured again.
    worst = np.argsort([each.silent_misses for each in found])[-3:]
    silent, tilt = max(
        (coverage(model, n, tilts[i], 3000, rng).silent_misses, tilts[i]) for i in worst
    )
    unwarned = np.array([np.sum(~each.warned) for each in found])
    missed = np.array([np.sum(~each.warned & ~each.hits) for each in found])
    shares = missed[unwarned >= 30] / unwarned[unwarned >= 30]
    among = f"{shares.max():.1%}" if shares.size else "none"
    print(
        f"| {name} | {n:,} | {len(tilts)} | {found[0].warning_rate:.1%} "
        f"| {min(each.rate for each in found):.1%} | {silent:.1%} (tilt {tilt:.2f}) "
        f"| {missed.sum() / max(unwarned.sum(), 1):.1%} of {unwarned.sum():,} | {among} |",
        flush=True,
    )
    return silent <= 0.07 and (n < 1000 or found[0].warning_rate <= 0.1)


def main():
    rng = np.random.default_rng(SEED)
    met = [precision(rng)]
    print(
        "\n| Model | Runs | Tilts | Warned at the good tilt | Lowest coverage | Most silent misses "
        "| Misses among unwarned, all tilts | The same, worst tilt with 30 unwarned |"
    )
    print("|---|" + "--:|" * 7)
    met += [sweep(name, n, rng) for name in SWEEPS for n in STUDIES]
    print("Every target is met." if all(met) else "A target is missed.")
    return not all(met)


if __name__ == "__main__":
    raise SystemExit(main())
