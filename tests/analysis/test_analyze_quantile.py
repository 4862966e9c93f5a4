"""`analyze` with a quantile, on each kind of output and through each way in."""

import json
import math

import numpy as np
import pytest

import course_lib as cl
from course_lib.analysis.upload import Uploader
from course_lib.cli import main
from course_lib.models.queue import mm1

RUNS = np.random.default_rng(1).permutation(200) + 1.0
DAYS = mm1(0.5).run(100, runs=60, rng=1).delays
LOG = {"run": np.repeat(np.arange(60), 100), "wait": DAYS.ravel()}


def limits(interval):
    return interval.low, interval.estimate, interval.high


def test_each_kind_gets_its_own_method():
    assert limits(cl.analyze(RUNS, quantile=0.95).interval()) == (184, 190, 197)
    found = cl.analyze(LOG, "wait", quantile=0.9, warm_up=10).interval()
    assert limits(found) == limits(cl.pooled_quantile(DAYS[:, 10:], 0.9))
    series = mm1(0.5).run(20_000, rng=1).delays
    found = cl.analyze(series, quantile=0.9).interval()
    assert limits(found) == limits(cl.steady_state_quantile(series, 0.9))
    found = cl.analyze(LOG, "wait", quantile=0.5, last=True).interval()
    assert limits(found) == limits(cl.quantile_interval(DAYS[:, -1], 0.5))


def test_a_level_counts_by_time_even_on_a_timetable():
    """The level is 7 for the last tenth of every cycle, which is half of the rows."""
    times = (10 * np.arange(2000)[:, None] + [0, 9]).ravel()
    log = {"time": times, "queue": np.tile([0, 7], 2000)}
    for q, truth in [(0.8, 0), (0.95, 7)]:
        assert limits(cl.analyze(log, "queue", level=True, quantile=q).interval()) == (truth,) * 3


def test_zeros_and_ones_have_quantiles_that_are_values():
    ones = RUNS > 180
    for q, expected in [(0.5, (0, 0, 0)), (0.9, (0, 0, 1)), (0.97, (1, 1, 1))]:
        assert limits(cl.analyze(ones, quantile=q).interval()) == expected


def test_scenarios_are_compared_by_their_quantiles_and_not_their_means():
    studies = np.random.default_rng(2).normal(size=(40, 2, 1000)) * [[1], [2]]
    labels = np.repeat(["calm", "wild"], 1000)
    results = [cl.analyze(z.ravel(), group=labels, quantile=0.95) for z in studies]
    differences = [result.differences["calm", "wild"] for result in results]
    # At 95%, more than 6 misses in 40 have a chance of 0.3%. The means are equal.
    assert sum(-1.645 not in each for each in differences) <= 6
    assert all(each.high < 0 for each in differences)
    assert "0.95 quantile" in results[0].sentence


def test_paired_counts_one_step_apart_are_not_called_different():
    """Two runs in 400 differ, and that moves the sample quantile by a whole step."""
    a = np.random.default_rng(3).permutation(np.repeat([3.0, 4.0], [361, 39]))
    b = a.copy()
    b[np.flatnonzero(a == 3)[:2]] = 4
    found = cl.analyze([*a, *b], group=np.repeat(["a", "b"], 400), paired=True, quantile=0.9)
    assert found.differences["a", "b"].estimate == -1 and 0 in found.differences["a", "b"]


def test_a_missing_limit_is_null_in_json_and_is_drawn_in_the_report(tmp_path, capsys):
    path, report = tmp_path / "runs.csv", tmp_path / "report.html"
    path.write_text("policy,y\n" + "".join(f"{'ab'[i % 2]},{y}\n" for i, y in enumerate(RUNS[:60])))
    for extra in ([], ["--group", "none"]):
        options = ["--quantile", "0.95", "--json", "--report", str(report), *extra]
        assert main(["analyze", str(path), "-c", "y", *options]) == 0
        found = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
        assert found["quantile"] == 0.95 and found["results"][0]["high"] is None
        assert "at least 72" in report.read_text(encoding="utf-8")
    assert main(["analyze", str(path), "-c", "y", "--quantile", "95"]) == 1
    assert "for 95% write 0.95" in capsys.readouterr().err


def test_the_widget_has_a_menu_for_it():
    view = Uploader("\n".join(map(str, RUNS)).encode())
    view.controls["quantile"].value = 0.95
    assert limits(view.result.interval()) == (184, 190, 197)


def test_the_forecast_follows_the_square_root_law_and_per_run_is_refused():
    assert cl.analyze(RUNS, quantile=0.95, precision=3.25).needed == 800
    assert cl.analyze(RUNS[:30], quantile=0.95, precision=1).needed is None
    with pytest.raises(ValueError, match="each value counts once"):
        cl.analyze(LOG, "wait", quantile=0.9, per="run")


def test_five_runs_of_patients_give_a_wide_interval_and_a_warning(shared_data):
    result = cl.analyze(shared_data / "exports/simpy_patients.csv", "q_time_nurse", quantile=0.95)
    found = result.interval()
    assert found.low < 9 and 15 < found.high < math.inf and "too few" in found.warnings[0]
