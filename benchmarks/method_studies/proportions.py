"""Intervals for a probability, summed over every possible count."""

from scipy import stats

import course_lib as cl
from benchmarks.method_studies import EASY, HARD, Method, Section, Study
from course_lib.methods.proportions import METHODS

WILSON = (
    "Wilson's formula is fixed by its name. Its lower limit after 1 to 3 successes is a little too "
    'high, and the count cannot show that p lies just below it. `method="exact"` never covers less '
    "than it claims."
)


def section():
    def study(easy, p, trials, exception=""):
        def by(name):
            def make(successes, _):
                return cl.proportion_interval(successes, trials, method=name)

            return Method(name, make, default=name == "wilson")

        chances = dict(enumerate(stats.binom.pmf(range(trials + 1), trials, p)))
        methods = [by(name) for name in METHODS]
        return Study(easy, f"p = {p}, {trials} trials", None, p, methods, 0, exception, chances)

    studies = [
        study(EASY, 0.5, 100),
        study(HARD, 0.1, 30),
        study(HARD, 0.01, 100, WILSON),
        study(HARD, 0.0017, 100, WILSON),
    ]
    note = (
        "`proportion_interval`, by its `method`. These figures are sums over every possible count, "
        "so they have no error bar."
    )
    return Section(5, "A probability", note, studies)
