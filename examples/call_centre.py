from course_lib.checks import Mistake, Number

EXERCISES = [
    Number(
        id="error-of-mean-wait",
        title="The error of a mean wait",
        given={"sd_seconds": 42, "days": 150},
        vary=lambda rng: {"sd_seconds": rng.integers(20, 90), "days": 10 * rng.integers(5, 40)},
        truth=lambda p: p.sd_seconds / p.days**0.5,
        hints=[],
        mistakes=[
            Mistake(
                "divided by n",
                "It is the variance that falls in proportion to the number of days.",
                lambda p: p.sd_seconds / p.days,
            ),
            Mistake(
                "variance of the mean",
                "That is the variance of the mean. Its unit is not seconds.",
                lambda p: p.sd_seconds**2 / p.days,
            ),
        ],
    ),
]
