"""Running to a precision."""

import course_lib as cl
from benchmarks.method_studies import EASY, HARD, Method, Section, Study
from course_lib.models.distributions import lognormal

UNSEEN = (
    "The rule misses when it stops before any rare value has come. The runs so far are then plain "
    "normal values, and hold no sign of it. If you know of a rare event, raise `min_runs`."
)


def section():
    def study(easy, name, simulate, truth, half_width, repeats, exception=""):
        def by(rule):
            options = dict(half_width=half_width, rule=rule, progress=False)
            return Method(
                rule,
                lambda seed, _: cl.run_until(simulate, rng=seed, **options),
                default=rule == "safe",
            )

        model, methods = f"{name}, to ±{half_width}", [by("safe"), by("textbook")]
        return Study(
            easy, model, lambda rng: int(rng.integers(2**63)), truth, methods, repeats, exception
        )

    def rare_cost(rng):
        return rng.normal() + 20 * (rng.random() < 0.01)

    studies = [
        study(EASY, "exponential", lambda rng: rng.exponential(), 1, 0.15, 1000),
        study(HARD, "lognormal, σ = 1", lambda rng: rng.lognormal(), lognormal().mean, 0.3, 400),
        study(HARD, "0 or 1, p = 0.01", lambda rng: rng.random() < 0.01, 0.01, 0.01, 500),
        study(HARD, "normal, plus 20 in 1% of runs", rare_cost, 20 * 0.01, 0.25, 200, UNSEEN),
    ]
    return Section(4, "Running to a precision", "`run_until`, by its `rule`.", studies)
