"""`select_best`, against the paper's own steps, a known truth, and awkward systems."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import course_lib as cl
from benchmarks.selection import normal_systems, rinott_constant
from course_lib.methods.comparing.selection import h_squared
from course_lib.methods.runs import progress_bar

CLOSE = normal_systems([0, 1, 0.5, -2], sd=2, correlation=0.5)


def select(systems, **options):
    return cl.select_best(systems, **{"indifference": 1, "goal": "max", "rng": 1, **options})


def as_in_the_paper(x, delta, n0, alpha):
    """Kim and Nelson's steps, in means and with loops. `x` has a row for each system."""
    k = len(x)
    eta = ((2 * alpha / (k - 1)) ** (-2 / (n0 - 1)) - 1) / 2
    h2, left, runs = 2 * eta * (n0 - 1), range(k), {}
    s2 = [[np.var(a[:n0] - b[:n0], ddof=1) for b in x] for a in x]
    for r in count(n0):
        runs |= dict.fromkeys(left, r)
        means = x[:, :r].mean(axis=1)
        w = [[max(0, delta / (2 * r) * (h2 * v / delta**2 - r)) for v in row] for row in s2]
        left = [i for i in left if all(means[i] >= means[j] - w[i][j] for j in left)]
        if len(left) == 1:
            return left[0], runs


def test_the_constants():
    assert h_squared(10, 20, 0.95) == pytest.approx(2 * 0.302934 * 19, abs=1e-4)
    # Rinott's constant is defined by this chance, which is simulated here.
    rng = np.random.default_rng(1)
    inverse = 19 / rng.chisquare(19, (100_000, 10))
    limits = rinott_constant() / np.sqrt(inverse[:, :1] + inverse[:, 1:])
    right = (rng.normal(size=limits.shape) < limits).all(axis=1)
    assert right.mean() == pytest.approx(0.95, abs=0.003)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(2, 5), st.integers(8, 25), st.floats(1, 3))
def test_it_takes_the_steps_of_the_paper(seed, k, n0, delta):
    systems = normal_systems(np.random.default_rng(seed).normal(size=k), 2, 0.3)
    result = select(systems, indifference=delta, first_stage=n0, confidence=0.9, rng=seed)
    most = max(result.runs.values())
    table = np.array([cl.replicate(simulate, most, rng=seed) for simulate in systems.values()])
    assert (result.best, result.runs) == as_in_the_paper(table, delta, n0, 0.1)


@pytest.mark.parametrize("common", [True, False])
def test_the_best_is_selected_as_often_as_claimed_with_few_warnings(common):
    systems = normal_systems([0, 1, 0], 2, 0.5)
    results = [select(systems, common=common, rng=seed) for seed in range(150)]
    assert cl.proportion_interval(sum(r.best == 1 for r in results), 150, 0.999).high > 0.95
    assert sum(bool(r.warnings) for r in results) < 20


@pytest.mark.parametrize("unit, offset", [(-1, 0), (1e-200, 0), (1e200, 0), (1, 1e9)])
def test_the_unit_and_the_direction_change_nothing(unit, offset):
    moved = {name: lambda rng, f=f: offset + unit * f(rng) for name, f in CLOSE.items()}
    result = select(moved, indifference=abs(unit), goal="max" if unit > 0 else "min")
    assert (result.best, result.runs) == (select(CLOSE).best, select(CLOSE).runs)


def test_one_seed_gives_one_result_on_any_executor():
    spawn = multiprocessing.get_context("spawn")
    systems = {mean: lambda rng, mean=mean: rng.gamma(4 + mean) for mean in (0, 0.5, 1)}
    with ThreadPoolExecutor(2) as threads, ProcessPoolExecutor(2, mp_context=spawn) as processes:
        for common in (True, False):
            alone = select(systems, common=common)
            for executor in (threads, processes):
                shared = select(systems, common=common, executor=executor)
                assert (shared.best, shared.runs) == (alone.best, alone.runs)
                assert shared.means == alone.means


def test_a_tie_ends():
    twins = dict.fromkeys("ab", lambda rng: rng.normal())
    same = select(twins)
    assert (same.best, same.contenders, same.runs) == ("a", ("a", "b"), {"a": 20, "b": 20})
    assert "exactly equal" in same.warnings[0]
    apart = select(twins, common=False)
    assert apart.finished and len(apart.contenders) == 1 and apart.means["a"] != apart.means["b"]


def test_output_that_does_not_vary_gets_a_choice_and_a_warning():
    result = select({"a": lambda rng: 3, "b": lambda rng: 3.1, "c": lambda rng: False})
    assert result.best == "b" and "did not vary" in result.warnings[0]
    shifted = select({"a": lambda rng: rng.normal(0.1), "b": lambda rng: rng.normal(0.3)})
    assert shifted.best == "b" and "differences between 'b' and 'a' did not" in repr(shifted)


def test_a_single_system():
    result = select({"only": lambda rng: rng.normal()})
    assert result.best == "only" and "only one system" in result.warnings[0]


def test_skewed_output_warns_unless_the_first_stage_is_large():
    systems = {mean: lambda rng, mean=mean: mean + rng.exponential(4) for mean in (0, 1)}
    for first_stage, warns in [(10, True), (400, False)]:
        result = select(systems, first_stage=first_stage, common=False, indifference=0.5)
        assert ("skewed" in repr(result)) == warns


def test_it_says_when_it_ends_on_max_runs():
    result = select(CLOSE, indifference=0.01, max_runs=203)
    assert 200 <= sum(result.runs.values()) <= 203 and not result.finished
    assert "max_runs = 203" in result.warnings[0] and "confidence" not in repr(result)
    assert result.best == max(result.contenders, key=result.means.get)


@pytest.mark.parametrize("rounds", [3, 30])
def test_an_interrupt_keeps_the_whole_rounds(rounds):
    calls = count()

    def impatient(rng):
        if next(calls) == rounds:
            raise KeyboardInterrupt
        return rng.normal()

    result = select({"a": CLOSE[0], "b": impatient}, indifference=0.01)
    assert result.runs == {"a": rounds, "b": rounds} and not result.finished
    assert result.warnings[0].startswith("Interrupted")


def test_long_work_shows_progress(monkeypatch, capsys):
    monkeypatch.setattr(progress_bar, "QUIET_SECONDS", 0)
    monkeypatch.delenv("SIMCOURSE_PROGRESS", raising=False)
    for progress in (True, False):
        select(CLOSE, progress=progress)
        assert ("runs" in capsys.readouterr().err) == progress


@pytest.mark.parametrize("output", [np.nan, None, (1, 2)])
def test_a_failed_run_names_its_system_and_can_be_repeated(output):
    def faulty(rng):
        return output if rng.random() < 0.3 else 1.0

    with pytest.raises(cl.RunError, match="system 'b'") as caught:
        select({"a": CLOSE[0], "b": faulty}, common=False)
    error = caught.value
    assert faulty(cl.stream(error.seed, error.index)) is output
    assert len(error.completed) == error.index


@pytest.mark.parametrize(
    "systems, options, message",
    [
        ({}, {}, "empty"),
        ([CLOSE[0]], {}, "must be a dict"),
        ({"a": [1, 2]}, {}, "'a' must be a function"),
        ({**CLOSE, "a": lambda rng: np.random.default_rng(1).normal()}, {}, "seed"),
        (CLOSE, {"goal": "best"}, "goal"),
        (CLOSE, {"indifference": 0}, "indifference"),
        (CLOSE, {"confidence": 95}, "write 0.95"),
        (CLOSE, {"confidence": 0.2}, "above 1/4"),
        (CLOSE, {"first_stage": 1}, "first_stage"),
        (CLOSE, {"max_runs": 79}, "4 × 20"),
    ],
)
def test_bad_input_is_named(systems, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        select(systems, **options)
