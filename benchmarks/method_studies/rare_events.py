"""Importance sampling, with good and bad tilts."""

from functools import partial

import numpy as np

import course_lib as cl
from benchmarks.method_studies import EASY, HARD, Method, Section, Study
from course_lib.models.rare_events import Buffer, LargeSum, NormalTail

UNSEEN = (
    "The runs never reach the lower tail, so they are the same as those of a correct study of the "
    "upper tail. Draw from a distribution that reaches every part of the event."
)


def both_tails(rng):
    x = rng.normal(6, 1, 1000)
    return abs(x) > 6, np.exp(18 - 6 * x)


def section():
    methods = [
        Method("importance_sampling", lambda runs, _: cl.importance_sampling(*runs), default=True)
    ]

    def study(easy, name, model, tilt):
        draw = partial(model.runs, 1000, tilt)
        return Study(easy, f"{name}, tilt {tilt:.2g}", draw, model.probability, methods, 1000)

    normal, total, buffer = NormalTail(), LargeSum(), Buffer()
    studies = [
        study(EASY, "normal above 6", normal, 6),
        study(EASY, "sum of 10 exponentials above 42", total, total.good_tilt),
        study(EASY, "buffer of 30", buffer, buffer.good_tilt),
        study(HARD, "normal above 6", normal, 3),
        study(HARD, "normal above 6", normal, 10),
        study(HARD, "buffer of 30", buffer, 0.85),
        study(HARD, "buffer of 30", buffer, 1.4),
        Study(
            HARD,
            "normal above 6 or below −6, tilt 6",
            both_tails,
            2 * normal.probability,
            methods,
            1000,
            UNSEEN,
        ),
    ]
    note = (
        "`importance_sampling`, from 1,000 runs. Each probability is near 10⁻⁹. The easy models "
        "have a good tilt, and the hard ones have one that is too weak or too strong."
    )
    return Section(17, "A rare event", note, studies)
