"""`replicate`: its streams, its reports of failed runs, and its progress bar."""

import itertools
import math
import random
import sys

import numpy as np
import pytest

import course_lib as cl
from course_lib.methods.runs import progress_bar


def uniform(rng):
    return rng.random()


def test_each_run_gets_a_child_of_the_seed():
    children = np.random.default_rng(7).spawn(5)
    assert cl.replicate(uniform, 5, rng=7).tolist() == [child.random() for child in children]


def test_streams_spawned_inside_runs_do_not_collide():
    values = cl.replicate(lambda rng: [g.random() for g in (rng, *rng.spawn(2))], 50, rng=1)
    assert values.shape == (50, 3)
    assert len(np.unique(values)) == 150


def test_a_generator_supplies_the_seed_by_one_draw():
    rng, twin = np.random.default_rng(1), np.random.default_rng(1)
    for _ in range(2):
        expected = cl.replicate(uniform, 3, rng=twin.integers(2**63))
        assert cl.replicate(uniform, 3, rng=rng).tolist() == expected.tolist()


@pytest.mark.parametrize("rng", [None, 3, np.random.default_rng(3)])
def test_the_line_in_the_report_repeats_the_failure(rng):
    def fragile(rng):
        if (u := rng.random()) < 0.05:
            raise KeyError(u)
        return u

    with pytest.raises(cl.RunError, match="raised KeyError") as report:
        cl.replicate(fragile, 10_000, rng=rng)
    error = report.value
    assert f"run {error.index} " in str(error)
    assert len(error.completed) == error.index
    with pytest.raises(KeyError) as again:
        eval(str(error).splitlines()[-1].strip())
    assert again.value.args == error.__cause__.args


@pytest.mark.parametrize(
    "bad", [math.nan, math.inf, None, "3", 1j, np.complex128(1), (), (1, 2), np.eye(1), {}]
)
def test_a_run_that_returns_something_else_is_reported(bad):
    values = iter([True, np.array(2.0), np.True_, bad])
    with pytest.raises(cl.RunError, match="run 3 .*returned") as report:
        cl.replicate(lambda rng: next(values), 4)
    assert report.value.completed.tolist() == [1, 2, 1]


def test_an_interrupt_keeps_the_runs_made():
    calls = itertools.count()

    def interrupted(rng):
        if next(calls) == 5:
            raise KeyboardInterrupt
        return rng.random()

    with pytest.warns(RuntimeWarning, match="first 5 of 9"):
        values = cl.replicate(interrupted, 9, rng=1)
    assert values.tolist() == cl.replicate(uniform, 5, rng=1).tolist()


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"simulate": 0.5}, "without calling"),
        ({"runs": 0}, "at least 1"),
        ({"rng": -1}, "0 or more"),
        ({"rng": 0.5}, "whole number"),
        ({"executor": 4}, "get_executor"),
    ],
)
def test_bad_arguments(change, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        cl.replicate(**{"simulate": uniform, "runs": 3, **change})


@pytest.mark.parametrize(
    "quiet_seconds, wanted, setting, shown",
    [(0, True, "", True), (1e6, True, "", False), (0, False, "", False), (0, True, "0", False)],
)
def test_progress_bar(monkeypatch, capsys, quiet_seconds, wanted, setting, shown):
    monkeypatch.setattr(progress_bar, "QUIET_SECONDS", quiet_seconds)
    monkeypatch.setenv("SIMCOURSE_PROGRESS", setting)
    assert len(set(cl.replicate(uniform, 20, progress=wanted))) == 20
    out, err = capsys.readouterr()
    assert out == ""
    if shown:
        assert "/20" in err and "\n" not in err and err.endswith(" \r")
    else:
        assert err == ""


@pytest.mark.parametrize("module", [np.random, random], ids=["np.random", "random"])
@pytest.mark.parametrize("draws", [True, False])
def test_watching_for_a_seed_leaves_the_global_generators_as_they_would_be(module, draws):
    def simulate(rng):
        return module.random() if draws else 0

    module.seed(5)
    expected = [simulate(None) for _ in range(5)], module.random()
    module.seed(5)
    assert (cl.replicate(simulate, 5).tolist(), module.random()) == expected
    assert sys.getprofile() is None


def test_a_new_seed_for_each_run_is_let_pass():
    seeds = itertools.count()
    values = cl.replicate(lambda rng: np.random.default_rng(next(seeds)).random() < 1e-9, 5)
    assert values.tolist() == [0] * 5
    assert next(seeds) == 5
