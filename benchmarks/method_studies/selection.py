"""Choosing the best."""

import course_lib as cl
from benchmarks.method_studies import EASY, HARD, Method, Section, Study
from benchmarks.selection import normal_systems

UNSEEN = (
    "The wrong system is selected when none of its rare costs has appeared. Its runs are then "
    "plain normal values. If you know of a rare event, raise `first_stage`."
)


def section():
    def study(easy, name, systems, means, variants, repeats, exception=""):
        def by(label, options):
            def make(seed, _):
                found = cl.select_best(
                    systems, indifference=1, goal="max", rng=seed, progress=False, **options
                )
                # This holds the best true mean if the choice is less than one zone behind it.
                mean, runs = means[found.best], sum(found.runs.values())
                return cl.Interval(mean, mean, mean + 1 - 1e-9, 0.95, runs, "KN", found.warnings)

            return Method(label, make, default="first_stage" not in options)

        methods = [by(label, options) for label, options in variants.items()]
        return Study(
            easy,
            name,
            lambda rng: int(rng.integers(2**63)),
            max(means),
            methods,
            repeats,
            exception,
        )

    ahead, close = [0, 0, 1, 0, 0], [0, 0.5, 1, 0.9, 0]
    apart = {"independent": {"common": False}}
    both = {"common": {}, **apart}
    longer = {**apart, "first stage of 200": {"common": False, "first_stage": 200}}
    normal = [normal_systems(means, 2, 0.5) for means in (ahead, close)]
    skewed = {i: lambda rng, m=m: m - 2 * rng.lognormal() for i, m in enumerate(ahead)}
    rare = {
        0: lambda rng: rng.normal(1, 1),
        1: lambda rng: rng.normal(2, 1) - 100 * (rng.random() < 0.02),
    }
    studies = [
        study(EASY, "5 normal systems, the best one zone ahead", normal[0], ahead, both, 400),
        study(EASY, "5 normal systems, 3 within one zone", normal[1], close, apart, 300),
        study(HARD, "5 lognormal costs, the best one zone ahead", skewed, ahead, apart, 300),
        study(HARD, "2 systems, one losing 100 in 2% of runs", rare, [1, 0], longer, 200, UNSEEN),
    ]
    note = (
        "`select_best` gives a choice, and no interval. Here it counts as right if the true mean "
        "of its choice is less than one indifference zone from the best. The width is that zone."
    )
    return Section(18, "Choosing the best", note, studies)
