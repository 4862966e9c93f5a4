"""Feedback must be true of every answer that gets it, not only of the listed mistake."""

import numpy as np
import pytest

from course_lib.checks.catalogue import locate
from course_lib.checks.exercise import Trial


def judge(name, answer, **conditions):
    return locate(name)[1].judge(answer, Trial(np.random.default_rng(1), **conditions))


@pytest.mark.parametrize("unstable_wait", [0, -1])
def test_an_unstable_queue_with_a_short_wait(unstable_wait):
    def limits(shapes, scales, rate):
        idle = 1 - rate * shapes * scales
        waits = rate * (1 + shapes) * shapes * scales**2 / (2 * idle)
        waits, k = np.sort(np.where(idle > 0, waits, unstable_wait)), (len(waits) + 1) // 40
        return waits[k - 1], waits[-k]

    assert "count as the shortest waits" in judge("debug-unstable-queue", limits).message


def test_a_p_value_that_is_kept_above_zero_is_not_said_to_reach_zero():
    truth = locate("debug-refit")[1].truth

    def p_value(data, resamples):
        hits = round(truth(data, resamples) * (len(resamples) + 1)) - 1
        return max(hits, 1) / len(resamples)

    verdict = judge("debug-refit", p_value)
    assert verdict.mistake == "hits over B" and "can be 0" not in verdict.message


def test_a_cycle_that_never_ends_is_asked_about_its_gaps():
    def cycle(rng):
        wait, total, count = 0, 0, 1
        while (wait := wait + rng.uniform(1, 2) - rng.exponential(1 / 2)) > 0:
            total, count = total + wait, count + 1
        return total, count

    verdict = judge("simulate-a-cycle", cycle, seconds=0.2)
    assert verdict.status == "too slow" and "gaps have mean 2" in verdict.message
