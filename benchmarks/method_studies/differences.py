"""Differences between systems."""

import course_lib as cl
from benchmarks.method_studies import EASY, HARD, Method, Section, Study, sample
from course_lib.models.distributions import lognormal, normal
from course_lib.models.inventory import POLICIES, Inventory, run_policies


def section():
    def two(first, second):
        return lambda rng: (first(rng), second(rng))

    def costs(policies, common):
        return lambda rng: run_policies(rng, 5, policies, common=common)

    def gaps(label, **options):
        def make(runs, _):
            found = cl.simultaneous_intervals(runs, **options)
            return [found[pair] for pair in pairs]

        pairs = [(a, b) for i, a in enumerate(POLICIES) for b in POLICIES[:i]]
        pairs = [(a, b) for a, b in pairs if options.get("control", b) == b]
        return Method(
            label, make, [exact[a] - exact[b] for a, b in pairs], default="method" not in options
        )

    def two_policies(rng):
        return tuple(costs(POLICIES[2:4], True)(rng).values())

    def lognormals(rng):
        return [scale * (lognormal().draw(rng, 10) - lognormal().mean) for scale in (1, 2, 4)]

    exact = {policy: Inventory(*policy).exact_cost for policy in POLICIES}
    welch = Method("Welch", lambda pair, _: cl.difference_interval(*pair), default=True)
    paired = Method(
        "paired", lambda pair, _: cl.difference_interval(*pair, paired=True), default=True
    )
    uneven = two(lambda rng: rng.normal(0, 3, 8), sample(normal(), 30))
    skewed = two(sample(lognormal(), 10), sample(normal(), 30))
    gap = exact[POLICIES[2]] - exact[POLICIES[3]]
    apart = [gaps("bonferroni"), gaps("with a control", control=POLICIES[0])]
    apart.append(gaps("separate", method="separate"))
    common = [gaps("bonferroni, paired", paired=True)]
    every = [
        Method("bonferroni", lambda runs, _: cl.simultaneous_intervals(runs).values(), default=True)
    ]
    studies = [
        Study(EASY, "8 normal values with sd 3, less 30 with sd 1", uneven, 0, [welch], 2000),
        Study(EASY, "2 stock policies, 5 common runs", two_policies, gap, [paired, welch], 1000),
        Study(HARD, "10 lognormal values, less 30 normal", skewed, lognormal().mean, [welch], 2000),
        Study(EASY, "5 stock policies, 5 runs each", costs(POLICIES, False), None, apart, 500),
        Study(EASY, "5 stock policies, 5 common runs", costs(POLICIES, True), None, common, 500),
        Study(HARD, "3 lognormals of unequal spread, 10 runs each", lognormals, 0, every, 1000),
    ]
    note = (
        "`difference_interval` for two systems, and `simultaneous_intervals` for more. A set of "
        'intervals is right only if all of them are, which "separate" does not claim. Common runs '
        "use common random numbers."
    )
    return Section(12, "Differences between systems", note, studies)
