"""Feedback must be true of every answer that gets it, not only of the listed mistake."""

import numpy as np
import pytest
import simpy
from scipy import special, stats

from course_lib.checks.catalogue import locate
from course_lib.checks.evidence import Finding
from course_lib.checks.exercise import Trial


def judge(name, answer, seed=1, **conditions):
    return locate(name)[1].judge(answer, Trial(np.random.default_rng(seed), **conditions))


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


def selection_frequency(resamples=40, noise_values=16, power=2, seed=1):
    def share(design, y, rng):
        def fit(outputs):
            b = design.T @ outputs / 16
            fitted = outputs.mean() + design @ b
            return b[0], fitted, np.sqrt(np.sum((outputs - fitted) ** power) / 2)

        _, fitted, s = fit(y)
        refits = [fit(fitted + rng.normal(0, s, noise_values)) for _ in range(resamples)]
        return np.mean([16 * b**2 > 2 * s**2 for b, _, s in refits])

    return judge("selection-frequency", share, seed)


def test_another_number_of_resamples_is_not_called_rounding():
    assert selection_frequency().passed
    assert selection_frequency(resamples=100).mistake == "wrong number of resamples"


def test_one_noise_value_for_all_runs_is_asked_about():
    assert "a noise value of its own" in selection_frequency(noise_values=1).message


@pytest.mark.parametrize("seed", [0, 4])
def test_residuals_that_are_not_squared_do_not_pass_by_rounding_error(seed):
    assert "*squared* residuals" in selection_frequency(power=1, seed=seed).message


def test_one_resource_for_both_steps_is_asked_about():
    def last_car_dry(washes, dries):
        env = simpy.Environment()
        bay = simpy.Resource(env)

        def car(*times):
            for time in times:
                with bay.request() as turn:
                    yield turn
                    yield env.timeout(time)

        for times in zip(washes, dries):
            env.process(car(*times))
        env.run()
        return env.now

    assert "two separate resources" in judge("simpy-car-wash", last_car_dry).message


@pytest.mark.parametrize("ddof", [0, 1])
@pytest.mark.parametrize(
    "multiple, mistake", [(1, None), (0, "constant left out"), (12 / 13, "wrong constant")]
)
def test_the_constant_of_w_squared_is_judged_with_either_divisor(ddof, multiple, mistake):
    def null_draw(n, mean, sd, rng):
        x = np.sort(rng.normal(mean, sd, n))
        u = special.ndtr((x - x.mean()) / x.std(ddof=ddof))
        return multiple / (12 * n) + np.sum((u - (np.arange(n) + 0.5) / n) ** 2)

    verdict = judge("refitted-null-draw", null_draw)
    assert (verdict.passed, verdict.mistake) == (mistake is None, mistake)


def tail_shares(low, high, seed, places=3):
    def shares(rng):
        means = rng.gamma(4, 1 / 4, size=200)
        return round(np.mean(means < low), places), round(np.mean(means > high), places)

    return judge("lopsided-misses", shares, seed)


@pytest.mark.parametrize("seed", range(3))
def test_a_share_that_is_always_zero_is_not_taken_as_rounded(seed):
    verdict = tail_shares(-0.75, 1.75, seed)
    assert not verdict.passed and "`too_low` shares never change" in verdict.message
    assert tail_shares(0, 2, seed).mistake != "S for σ"


@pytest.mark.parametrize("places", [1, 2, 3])
def test_shares_that_are_rounded_alike_still_pass(places):
    assert tail_shares(0.25, 1.75, seed=1, places=places).passed


def test_the_largest_gap_is_not_called_the_root_of_w_squared():
    def null_draw(n, mean, sd, rng):
        x = rng.normal(mean, sd, n)
        return stats.kstest(stats.zscore(x, ddof=1), special.ndtr).statistic

    assert judge("refitted-null-draw", null_draw).mistake == "D for W²"


def test_a_slip_seen_only_in_the_distribution_is_not_stated_as_certain():
    def average(rng):
        return -rng.geometric(1 / 6, size=100).mean()

    verdict = judge("debug-stuck-die", average)
    assert verdict.mistake == "wrong sign" and "check this first" in verdict.message


def test_an_average_that_a_right_function_could_give_is_not_called_too_low():
    right = np.tile([2.0, 6.0], 1000)
    skewed = np.tile([1.0, 1.0, 1.0, 1.0, 15.9], 20)
    assert str(Finding(-20, "counts", "centre", skewed, right)) == "your counts are too often low"
    assert "average 3," in str(Finding(-20, "counts", "centre", right[:100] - 1, right))


@pytest.mark.parametrize("seed", range(3))
def test_the_default_divisor_in_both_variances_is_named(seed):
    def variance_of_s2(data, resamples, rng):
        return np.var([np.var(rng.choice(data, len(data))) for _ in range(resamples)])

    verdict = judge("variance-of-s2", variance_of_s2, seed)
    assert verdict.mistake == "divisor n inside" and "same random numbers" in verdict.message


def test_a_constant_with_the_right_centre_is_not_asked_about_its_resamples():
    truth = locate("variance-of-s2")[1].truth
    centre = []

    def variance_of_s2(data, resamples, rng):
        if not centre:
            centre.append(np.mean(truth(data, resamples, np.random.default_rng(1), 1000)))
        return centre[0]

    assert judge("variance-of-s2", variance_of_s2).mistake == "constant or reseeded"
