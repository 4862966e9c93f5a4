"""`analyze` on arrays, tables and real exports, against SciPy, pandas and known truths."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats

import course_lib as cl
from course_lib.methods.independence import looks_correlated
from course_lib.models import practice_files
from course_lib.models.autoregressive import AR1

HAPPY = "(count turtles with [happy?])/(count turtles)"


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def t_limits(values, confidence=0.95):
    return pytest.approx(tuple(stats.ttest_1samp(values, 0).confidence_interval(confidence)))


def says(sentences, words):
    return any(words in sentence for sentence in sentences)


def test_the_export_of_runs(shared_data):
    result = cl.analyze(shared_data / "exports/simpy_runs.csv", "mean_q_time_nurse")
    found = json.loads(result.to_json())
    assert (found["kind"], found["count"], found["warnings"]) == ("independent", 31, [])
    assert (found["mean"], found["sd"]) == pytest.approx((0.488464977, 0.063233146), abs=1e-9)


@pytest.mark.parametrize(
    "told", [{}, {"run": "run"}, {"kind": "independent"}, {"kind": "long-run"}]
)
def test_patients_are_five_runs_told_or_not(shared_data, told):
    path = shared_data / "exports/simpy_patients.csv"
    result = cl.analyze(path, "q_time_nurse", **told)
    assert (result.kind, result.interval.n, len(result.values)) == ("several-runs", 5, 1890)
    assert result.interval.estimate == pytest.approx(2.107131585, abs=1e-9)
    runs = pd.read_csv(path).groupby("run").q_time_nurse
    assert tuple(result) == pytest.approx(tuple(cl.regenerative(runs.sum(), runs.count())))
    assert tuple(result.first.also) == t_limits(runs.mean())
    assert says(result.warnings, "--run none") == ("kind" in told)


def test_patients_without_their_run_column_are_still_not_independent(shared_data):
    waits = cl.read_column(shared_data / "exports/simpy_patients.csv", "q_time_nurse")
    assert cl.analyze(waits).kind == "long-run"
    assert says(cl.analyze(waits, kind="independent").warnings, "not to be trusted")


def test_the_export_of_scenarios_is_paired(shared_data):
    path = shared_data / "exports/simpy_scenarios.csv"
    result = cl.analyze(path, "mean_q_time_nurse")
    assert [each.n for each in result.intervals.values()] == [3, 3, 3, 3]
    wide = pd.read_csv(path).pivot(index="run_number", columns="scenario").mean_q_time_nurse
    assert tuple(result.differences["0", "1"]) == t_limits(wide[0] - wide[1], 1 - 0.05 / 6)
    assert len(result.warnings) == 1 and "only 3 runs" in result.warnings[0]


def test_netlogo_interleaves_its_runs(shared_data):
    path = shared_data / "exports/netlogo5_table_excerpt.csv"
    result = cl.analyze(path, HAPPY)
    assert (result.interval.n, len(result.values)) == (47, 2000)
    assert result.interval.estimate == pytest.approx(0.640087782, abs=1e-9)
    means = pd.read_csv(path, skiprows=6).groupby("[run number]")[HAPPY].mean()
    assert tuple(cl.analyze(path, HAPPY, per="run")) == t_limits(means)
    assert says(result.warnings, "'density'") and says(result.warnings, "A few long runs")
    assert says(result.notes, "lines 1, 2, 3, 4, 5, 6")


@pytest.mark.parametrize("n", [12, 40, 400])
@pytest.mark.parametrize("shape", ["normal", "lognormal", "rare"])
def test_independent_values_are_rarely_called_correlated(rng, shape, n):
    normal = rng.normal(size=(500, n))
    studies = {"normal": normal, "lognormal": np.exp(2 * normal), "rare": normal > 2}[shape]
    assert sum(map(looks_correlated, studies)) <= stats.binom.isf(1e-4, 500, 0.01)


def test_memory_is_found_even_under_noise(rng):
    assert all(map(looks_correlated, AR1(0.5).run(200, runs=50, rng=rng)))
    faint = AR1(0.998, sd=0.15).run(10_000, runs=30, rng=rng) + rng.normal(size=(30, 10_000))
    assert sum(map(looks_correlated, faint)) >= 20


def test_the_kind_is_worked_out_and_can_be_overruled(rng):
    runs, series = rng.normal(size=200), AR1(0.8).run(5000, rng=rng)
    assert tuple(cl.analyze(runs, confidence=0.9)) == t_limits(runs, 0.9)
    assert says(cl.analyze(runs).assumed, "--kind long-run")
    assert cl.analyze(runs, kind="long-run").interval == cl.steady_state(runs)
    assert cl.analyze(series).interval == cl.steady_state(series)
    assert says(cl.analyze(series).assumed, "--kind independent")
    in_order = cl.analyze(np.sort(runs))
    assert tuple(in_order) == t_limits(runs) and says(in_order.warnings, "sorted")
    assert says(cl.analyze(np.arange(15)).warnings, "treated as independent")
    assert "a longer run is needed" in cl.analyze(AR1(0.99).run(200, rng=rng)).sentence


@pytest.mark.parametrize("name", ["run", "Run Number", "[run number]", "replicationID", "seed"])
def test_a_run_column_is_evident(rng, name):
    table = rng.normal(size=(6, 30))
    result = cl.analyze({name: np.tile(np.arange(6), 30), "y": table.T.ravel()})
    assert tuple(result) == t_limits(table.mean(axis=1))
    assert result.run_column == name and says(result.assumed, "--run")
    assert tuple(cl.analyze(table, kind="several-runs")) == t_limits(table.mean(axis=1))


def test_columns_that_only_look_like_labels(rng):
    y = rng.normal(size=40)
    for other in [{"run_time": y.round()}, {"seed": [7] * 40}, {"scenario": np.arange(40)}]:
        assert tuple(cl.analyze({**other, "y": y}, "y")) == t_limits(y)
    assert cl.analyze({"run": [1] * 40, "y": y}).kind == "long-run"
    assert cl.analyze({"run": [1, 2] * 20, "y": y}, "y", run="none").kind == "independent"


def test_settings_with_no_evident_name_are_pointed_out():
    path = practice_files.simulated_file("h.csv")
    assert says(cl.analyze(path, "stay").warnings, "--group cranes")
    assert not cl.analyze(path, "stay", group="cranes").warnings


def test_the_cure_for_pooled_rows_fits_what_is_already_known(rng):
    table = {"Szenario": list("aaaabbbb"), "Lauf": [1, 2, 3, 4] * 2, "y": rng.normal(size=8)}
    warnings = cl.analyze(table, "y").warnings
    assert says(warnings, "--group Szenario") and says(warnings, "--run Lauf")
    table = {"policy": list("aaaabbbb"), "load": [5, 5, 9, 9] * 2, "y": rng.normal(size=8)}
    warnings = cl.analyze(table, "y").warnings
    assert says(warnings, "--group policy --group load (group=['policy', 'load'])")


def test_runs_or_scenarios_side_by_side(rng):
    x, y, z = table = rng.normal(size=(3, 25))
    wide = pd.DataFrame({"time": np.arange(25) / 2, "x": x, "y": y, "z": z})
    result = cl.analyze(wide.to_csv().encode(), run="columns")
    assert tuple(result) == t_limits(table.mean(axis=1))
    assert says(result.assumed, "'x', 'y', 'z' as a run")
    assert not says(cl.analyze(wide[:8].to_csv().encode(), run="columns").warnings, "pooled")
    paired = cl.analyze({"rep": range(25), "x": x, "y": y}, group="columns")
    assert tuple(paired.differences["x", "y"]) == t_limits(x - y)
    ragged = cl.analyze({"x": x, "y": [*y[:-1], None]}, group="columns")
    welch = stats.ttest_ind(x, y[:-1], equal_var=False).confidence_interval()
    assert tuple(ragged.differences["x", "y"]) == pytest.approx(tuple(welch))
    assert ragged.missing == 1


def test_runs_from_one_seed_are_pointed_out(rng):
    table = rng.normal(size=(6, 40))
    (warning,) = cl.analyze(table[[0] * 6], kind="several-runs").warnings
    assert "5 of the 6 runs repeat" in warning and "seed" in warning
    assert says(cl.analyze(table[[0, 1, 2, 3, 0]], kind="several-runs").warnings, "1 of the 5")
    assert says(cl.analyze([2.5] * 10).warnings, "same seed")
    assert not says(cl.analyze(table > 2.5, kind="several-runs").warnings, "seed")


def test_a_running_total_is_not_sent_to_batch_means(rng):
    warnings = cl.analyze(rng.exponential(size=100).cumsum()).warnings
    assert says(warnings, "analyse its steps") and not says(warnings, "--kind long-run")


def test_a_warm_up_is_noticed_and_deleted_from_every_run(rng):
    table = AR1(0.9, start=15).run(300, runs=8, rng=rng)
    assert says(cl.analyze(table, kind="several-runs").warnings, "--warm-up")
    result = cl.analyze(table, kind="several-runs", warm_up=80)
    assert tuple(result) == t_limits(table[:, 80:].mean(axis=1)) and not result.warnings
    assert "first 80 values of each run deleted" in result.sentence


def test_both_means_of_unequal_runs_cover_their_own_truth():
    """A run of length N, 1 to 4, gives values of mean N: E[N²]/E[N] = 3, and E[N] = 2.5."""

    def study(rng):
        return [rng.normal(n, size=n) for n in [2, *rng.integers(1, 5, 79)]]

    for per, truth in [("value", 3), ("run", 2.5)]:

        def method(runs, per=per):
            return cl.analyze(runs, kind="several-runs", per=per)

        assert 0.91 < cl.coverage(study, method, truth, repeats=300, rng=1).rate < 0.99


def test_scenarios_are_paired_by_label_not_by_order(rng):
    x, y = rng.normal(size=(2, 12))
    frame = pd.DataFrame({"policy": ["x"] * 12 + ["y"] * 12, "run": [*range(12)] * 2})
    frame = frame.assign(cost=[*x, *y]).sample(frac=1, random_state=1)
    assert tuple(cl.analyze(frame).differences["x", "y"]) == t_limits(x - y)
    welch = pytest.approx(tuple(stats.ttest_ind(x, y, equal_var=False).confidence_interval()))
    assert tuple(cl.analyze(frame, paired=False).differences["x", "y"]) == welch
    assert tuple(cl.analyze(frame.drop(columns="run")).differences["x", "y"]) == welch
    partly = cl.analyze(frame[1:])
    assert not partly.paired and says(partly.warnings, "only some run labels")


def test_scenarios_of_long_runs(rng):
    table = AR1(0.8).run(3000, runs=6, rng=rng)
    group, run = np.repeat(["x", "y"], 9000), np.tile(np.repeat([1, 2, 3], 3000), 2)
    means = table.mean(axis=1)
    several = cl.analyze(table.ravel(), group=group, run=run)
    assert tuple(several.differences["x", "y"]) == t_limits(means[:3] - means[3:])
    single = cl.analyze(table.ravel(), group=group)
    assert single.within == "long-run"
    assert single.intervals["y"] == cl.steady_state(table[3:].ravel())


def test_many_scenarios_are_compared_with_one(rng):
    values, group = rng.normal(size=80), np.repeat(np.arange(8.0), 10)
    assert {b for _, b in cl.analyze(values, group=group).differences} == {"0"}
    assert {b for _, b in cl.analyze(values, group=group, control=3).differences} == {"3"}


def test_zero_or_one_output():
    wilson = pytest.approx(tuple(stats.binomtest(2, 6).proportion_ci(method="wilson")))
    assert tuple(cl.analyze([0, 1, 0, 0, 1, 0])) == wilson
    assert tuple(cl.analyze(b"late\nFalse\nTrue\nFalse\nFalse\nTrue\nFalse\n")) == wilson
    assert tuple(cl.analyze(b"run,late\n1,no\n2,Yes\n3,no\n4,no\n5,yes\n6,no\n")) == wilson
    assert cl.analyze([0] * 50).interval.high > 0.05
    # A scenario in which nobody waits is not a probability.
    assert cl.analyze([0, 0, 2, 3], group=list("aabb")).intervals["a"].method == "t"


def test_constant_data_and_two_values():
    for told in [{}, {"kind": "long-run"}, {"run": [1] * 7 + [2] * 23}]:
        result = cl.analyze([0.1] * 30, precision=1, **told)
        assert tuple(result) == (0.1, 0.1) and says(result.warnings, "are equal")
        assert result.needed is None and "cannot be planned" in repr(result)
    assert tuple(cl.analyze([3, 5])) == t_limits([3, 5])
    assert says(cl.analyze([3, 5]).warnings, "only 2 runs")


def test_skew_gets_a_warning_and_a_second_opinion(rng):
    costs = rng.lognormal(sigma=1.5, size=60)
    result = cl.analyze(costs)
    theirs = stats.bootstrap((costs,), np.mean, rng=1).confidence_interval
    assert says(result.warnings, "skewed")
    assert tuple(result.first.also) == pytest.approx(tuple(theirs), rel=0.05)


def test_the_size_needed_is_the_first_that_will_do(rng):
    values = rng.normal(10, 2, size=8)
    n = cl.analyze(values, precision=0.5).needed
    reach = [stats.t.ppf(0.975, k - 1) * values.std(ddof=1) / k**0.5 for k in (n - 1, n)]
    assert reach[0] > 0.5 >= reach[1]
    assert cl.analyze(values, precision=f"{50 / values.mean()}%").needed == n
    assert cl.analyze(values, precision=99).needed == 8
    assert "out of reach" in repr(cl.analyze([-1, 0, 1], precision="5%"))
    n = cl.analyze([0] * 20, precision=0.01).needed
    highs = [stats.binomtest(0, k).proportion_ci(method="wilson").high for k in (n - 1, n)]
    assert highs[0] > 0.02 >= highs[1]
    series = AR1(0.5).run(4000, rng=rng)
    half = cl.steady_state(series).half_width / 2
    assert cl.analyze(series, precision=half).needed == pytest.approx(16_000, rel=0.02)


def test_nothing_is_left_out_in_silence():
    result = cl.analyze(b"Title\nrun;wait\n1;2,5\n2;NA\n3;4,5\n;9,5\n5;2\n", "wait")
    assert (result.missing, result.values.tolist()) == (1, [2.5, 4.5, 2])
    shown = " ".join(repr(result).split())
    assert all(words in shown for words in ["1 missing", "no run label", "decimal", "line 4"])
    assert says(cl.analyze(b"y\n4\n-999\n6\n").warnings, "--missing=-999")
    assert cl.analyze([1, None, 2, np.nan, 4]).missing == 2
    lost = cl.analyze({"scenario": list("aabbcc"), "y": [1, 2, 3, 5, None, None]})
    assert says(lost.warnings, "no values at all for 'c'")


@pytest.mark.parametrize(
    "source, told, cause",
    [
        ([], {}, "empty"),
        ([1], {}, "only one value"),
        ([1, np.inf], {}, "infinity"),
        (["a", "b"], {}, "holds words"),
        ([1, 2], {"confidence": 95}, "write 0.95"),
        ([1, 2], {"precision": "fine"}, "precision must be"),
        ([1, 2], {"kind": "other"}, "kind must be one of"),
        ([1, 2], {"kind": "long-run"}, "at least 20 values"),
        ([1, 2], {"kind": "several-runs"}, "--run"),
        ([1, 2], {"kind": "scenarios"}, "--group"),
        ([1, 2], {"warm_up": 1}, "no warm-up"),
        ([1, 2], {"run": [1]}, "one label for each"),
        ([1, 2], {"run": [1, None]}, "missing label"),
        ([1, 2, 3], {"group": list("aab")}, "scenario 'b', there is only one run"),
        ([1, 2, 3], {"run": [1, 1, 2], "warm_up": 1}, "leaves nothing"),
        ([1, 2, 3, 4], {"group": list("aabb"), "run": [1, 2, 3, 4], "paired": True}, "pairing"),
        ([[1, 2], [3, 4]], {}, "several-runs"),
        ({"x": [1, 5], "y": [3, 2]}, {}, "--column"),
        ({"x": [1, 5], "y": [3, 2]}, {"column": "x", "run": "x"}, "a column each"),
        ({"x": [1, 5], "y": [3, 2]}, {"column": "x", "run": "columns"}, "name none"),
        ({"x": [1, 5]}, {"group": "columns"}, "at least 2 columns"),
        (b"run,late\n1,ja\n2,nein\n3,ja\n", {}, "look like labels"),
        (b"run,late\n1,ja\n2,nein\n3,ja\n", {"column": "late"}, "holds words: 'ja', 'nein'"),
        (b"wait\n1\n2\noops\n4\n", {}, "line 4"),
    ],
)
def test_bad_input_names_its_cause(source, told, cause):
    with pytest.raises(ValueError, match=cause):
        cl.analyze(source, **told)


@given(st.lists(st.tuples(st.integers(0, 3), st.floats(-1e9, 1e9)), min_size=2, max_size=60))
@example([(0, 0.0), (0, 3e-167)])
def test_any_rows_give_a_finite_answer_in_every_form(rows):
    run, values = zip(*rows)
    result = cl.analyze(values, run=run, precision="5%")
    (found,) = json.loads(result.to_json())["results"]
    assert found["low"] <= found["estimate"] <= found["high"]
    assert "nan" not in repr(result).split() and result.to_html()


@pytest.mark.parametrize(
    "name, told",
    [
        *[(name, {}) for name in ("a.csv", "b.csv", "c.csv", "d.csv", "f.csv")],
        ("e.csv", {"missing": [-999]}),
        ("g.csv", {"run": "world"}),
        ("h.csv", {"group": "cranes"}),
    ],
)
def test_the_practice_files_hold_their_truths(name, told):
    result = cl.analyze(practice_files.simulated_file(name), confidence=0.999, **told)
    truths = practice_files.TRUTHS[name]
    truths = truths if result.differences else {"": truths}
    assert all(truth in result.intervals[key] for key, truth in truths.items())


def test_changing_a_practice_table_does_not_change_the_next_one():
    table = practice_files.columns("h.csv")
    stays = table["stay"].tolist()
    table["stay"][:] = 0
    del table["cranes"]
    again = practice_files.columns("h.csv")
    assert again["stay"].tolist() == stays and "cranes" in again


def test_a_missing_first_value_does_not_reorder_the_scenarios():
    waits, policies = [np.nan, 1, 5, 2, 7, 3], ["old", "new"] * 3
    for result in (
        cl.analyze({"policy": policies, "wait": waits}),
        cl.analyze(waits, group=policies),
    ):
        assert list(result.intervals) == ["old", "new"]
        assert [d["estimate"] for d in json.loads(result.to_json())["differences"]] == [6 - 2]
