"""`analyze` on logs as simulators write them, against pandas, SciPy, Ciw and worked values."""

import io
import json
import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import course_lib as cl
from benchmarks import logs as ciw_network
from course_lib.cli import main
from course_lib.models import practice_files
from course_lib.models.autoregressive import AR1
from course_lib.models.queue import mm1


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture(scope="module")
def jobs():
    return pd.DataFrame(practice_files.columns("i.csv"))


@pytest.fixture(scope="module")
def machines():
    return pd.DataFrame(practice_files.columns("j.csv"))


def t_limits(values):
    return pytest.approx(tuple(stats.ttest_1samp(values, 0).confidence_interval()))


def says(sentences, words):
    return any(words in sentence for sentence in sentences)


def time_averages(frame, column, start=0):
    def of_run(run):
        return np.average(run[column][:-1], weights=np.diff(run.time.clip(lower=start)))

    return [of_run(run) for _, run in frame.groupby("run")]


def queue_log(rng, runs, customers=60):
    paths = [mm1(0.6).run(customers, rng=rng).path() for _ in range(runs)]
    frames = [pd.DataFrame({"run": i, "time": p.times, "n": p.levels}) for i, p in enumerate(paths)]
    log = pd.concat(frames, ignore_index=True)
    return log.assign(event=np.where(log.n.diff() < 0, "out", "in"))


def test_a_filter_and_a_warm_up_time(jobs):
    told = dict(where={"station": "paint"}, time="arrived", warm_up_time=150, per="run")
    result = cl.analyze(jobs.sample(frac=1, random_state=1), "wait", **told)
    kept = jobs[(jobs.station == "paint") & (jobs.arrived >= 150)]
    assert tuple(result) == t_limits(kept.groupby("run").wait.mean())
    assert "where station is paint" in result.sentence and "arrived = 150" in result.sentence
    assert practice_files.TRUTHS["i.csv"]["paint"] in result.interval()


@pytest.mark.parametrize(
    "where, rows",
    [
        *[(text, [0, 2, 4]) for text in ("node=1", "node=1.0", " Node == 1", {"node": 1.0})],
        (["node=1", "node=3"], [0, 2, 4, 5]),
        ({"node": [1, 2], "class": "URGENT"}, [0, 1]),
        ("price=0.3", [0, 1, 2]),
        ("served=True", [1, 3, 5]),
        ("count [a = b]=7", [4, 5]),
    ],
)
def test_filters_match_as_a_person_would(where, rows):
    table = {
        "node": [1, 2, 1, 2, 1, 3],
        "class": ["urgent"] * 2 + ["routine"] * 4,
        "price": [0.1 + 0.2] * 3 + [0.6] * 3,
        "served": [False, True] * 3,
        "count [a = b]": [0, 0, 0, 0, 7, 7],
        "y": [10, 11, 12, 13, 14, 15],
    }
    for source in (table, pd.DataFrame(table).to_csv(index=False).encode()):
        assert (cl.analyze(source, "y", where=where).values - 10).tolist() == rows


def test_a_filter_can_remove_the_cells_that_are_no_numbers():
    rows = [f"{i},host,abc\n{i},mode,xyz\n{i},delay,{i % 3}.5\n" for i in range(6)]
    content = f"run,name,value\n{''.join(rows)}".encode()
    assert cl.analyze(content, "value", where="name=delay").interval().estimate == 1.5
    with pytest.raises(ValueError, match="abc"):
        cl.analyze(content, "value", where=["name=delay", "name=host"])
    with pytest.raises(ValueError, match="--decimal"):  # no filter settles what 1,234 means
        cl.analyze(b"name;value\na;1,234\na;2,345\nb;3,456\n", "value", where="name=a")


def test_a_level_is_averaged_over_time(machines):
    paint = machines[machines.station == "paint"]
    result = cl.analyze(machines, "busy", where="station=paint", level=True, warm_up_time=100)
    assert tuple(result) == t_limits(time_averages(paint, "busy", 100))
    assert practice_files.TRUTHS["j.csv"]["paint"] in result.interval() and not result.warnings
    both = cl.analyze(machines, "queue", group="station", time="time", level=True)
    assert tuple(both.intervals["paint"]) == t_limits(time_averages(paint, "queue"))
    assert says(cl.analyze(machines, "busy", level=True).warnings, '--where "station=')


def test_a_level_by_hand():
    """Run 1 is 3 until time 4, then 8 until 6; the 5 lasts no time, and the 99 has no end."""
    log = b"run,t,n\n1,6,99\n1,0,3\n2,0,1\n1,4,5\n1,4,8\n2,3,NA\n2,5,2\n2,7,2\n"
    result = cl.analyze(log, "n", time="t", level=True, warm_up_time=1)
    assert result.first.units == pytest.approx([(3 * 3 + 8 * 2) / 5, (1 * 2 + 2 * 2) / 4])
    found = json.loads(result.to_json())
    assert (found["mean"], found["missing"]) == (pytest.approx(31 / 9), 1)


@settings(max_examples=30)
@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 4)), max_size=12), st.integers(0, 50))
def test_a_time_average_is_the_mean_over_ticks(steps, cut):
    levels, durations = np.array([*steps, (3, 2), (0, 1)]).T
    ticks, times = np.repeat(levels, durations)[:-1], np.cumsum(durations) - durations
    cut %= len(ticks)
    log = {"run": np.repeat([1, 2], len(times)), "t": [*times, *times], "n": [*levels, *levels + 2]}
    result = cl.analyze(log, "n", time="t", level=True, warm_up_time=cut)
    assert result.interval().estimate == pytest.approx(ticks[cut:].mean() + 1)
    path = cl.TimeAverage()
    path.add(levels[:-2] + 1e9, list(durations[:-2]))
    path.add(np.array([3 + 1e9]), [2])
    assert (path.mean - 1e9, path.std()) == pytest.approx((ticks.mean(), ticks.std()), abs=1e-5)


def test_bad_arrays_leave_a_time_average_as_it_was():
    path = cl.TimeAverage()
    path.add([3, 8], [2, 3])
    for steps, cause in [(([1, 2], [1]), "np.diff"), (([1, 2], [3, -1]), "negative")]:
        with pytest.raises(ValueError, match=cause):
            path.add(*steps)
    assert path.mean == 6


def test_one_long_run_of_a_level(rng):
    path = mm1(0.5).run(8000, rng=rng).path()
    result = cl.analyze(path.levels, time=path.times, level=True)
    assert result.kind == "long-run" and mm1(0.5).mean_number_in_system in result.interval()
    assert result.interval().estimate == pytest.approx(
        np.average(path.levels, weights=path.durations)
    )


@pytest.mark.parametrize(
    "form, warm_up",
    [
        ("%Y-%m-%dT%H:%M:%S", "2025-03-13 00:20"),
        ("%d/%m/%Y %H:%M:%S", "20min"),
        ("%d-%b-%Y %H:%M:%S", "20min"),
        ("%H:%M:%S", "00:20:00"),
    ],
)
def test_a_clock_of_dates(machines, form, warm_up):
    paint = machines[machines.station == "paint"].assign(time=lambda f: (60 * f.time).round())
    dated = paint.assign(time=pd.Timestamp("2025-03-13") + pd.to_timedelta(paint.time, unit="s"))
    expected = t_limits(time_averages(paint, "busy", 1200))
    told = dict(level=True, warm_up_time=warm_up)
    assert tuple(cl.analyze(dated.to_csv(date_format=form).encode(), "busy", **told)) == expected
    assert tuple(cl.analyze(dated, "busy", level=True, warm_up_time="20 min")) == expected


def test_a_level_at_uneven_times_is_pointed_out(rng):
    log = queue_log(rng, 10)
    result = cl.analyze(log, "n")
    assert says(result.warnings, "--time time --level") and "not an average over" in result.sentence
    assert not says(result.warnings + cl.analyze(log, "n", level=True).warnings, "'event'")
    assert not says(cl.analyze(log, "n", level=False).warnings, "--level")
    assert not says(cl.analyze(log.assign(time=range(len(log))), "n").warnings, "--level")
    other = log.rename(columns={"time": "Zeit", "n": "Anzahl"})
    assert says(cl.analyze(other, "Anzahl").warnings, "--time Zeit --level")
    run = mm1(0.7).run(2000, rng=rng)
    waits = {"customer": range(2000), "time": run.departures, "wait": run.delays}
    waits["late"] = run.delays > 3
    warnings = cl.analyze(waits, ["wait", "late"]).warnings
    assert not says(warnings, "--level") and not says(warnings, "pooled")


def test_a_filter_that_interrupts_a_level_is_pointed_out(rng):
    log = queue_log(rng, 5, 200)
    log["shift"] = np.where(log.time // 50 % 2, "night", "day")
    for told in [{"where": "shift=day"}, {"group": "shift"}, {"where": "event=in"}]:
        assert says(cl.analyze(log, "n", level=True, **told).warnings, "periods or events")
    both = pd.concat([log.assign(Ort="a"), queue_log(rng, 5, 200).assign(Ort="b")])
    assert not says(cl.analyze(both, "n", level=True, where="Ort=a").warnings, "periods")


def test_time_that_a_level_does_not_cover_is_pointed_out(rng):
    times = np.sort(rng.uniform(0, 100, (40, 4)))
    log = {"run": np.repeat(range(40), 4), "time": times.ravel(), "down": [1, 0, 1, 0] * 40}
    assert says(cl.analyze(log, "down", level=True).warnings, "write a row at the start")


def test_a_count_is_no_scenario_whatever_its_name(rng):
    log = queue_log(rng, 5).assign(system=lambda frame: frame.n + 1)
    result = cl.analyze(log, "n", level=True)
    assert result.kind == "several-runs" and says(result.assumed, "--group system")
    turns = {"system": [1, 2] * 10, "y": rng.normal(size=20)}
    assert cl.analyze(turns, "y").kind == "scenarios"


def test_the_export_of_simmer(shared_data):
    path = shared_data / "exports/simmer_resources.csv"
    assert says(cl.analyze(path, "server").warnings, "--time time --level")
    result = cl.analyze(path, "server", time="time", level=True)
    found = (result.first.units[0], result.interval().estimate, *result)
    assert found == pytest.approx((1.608906, 2.090881, 1.650560, 2.531202), abs=1e-6)


def test_a_network_in_ciw():
    visits, _ = ciw_network.logs(0, 2500)
    result = cl.analyze(visits, "waiting_time")
    assert result.kind == "long-run" and says(result.warnings, "--group node")
    assert all(name in result.sentence for name in ("pools", "node", "customer_class"))
    assert not says(cl.analyze(visits, "waiting_time", group="none").warnings, "pooled")
    # Customers who have not left come first in these records, which is no sign of a second run.
    records = pd.concat([visits[-2:], visits[:-2]])
    first = cl.analyze(records, "waiting_time", where="node=1", time="arrival_date")
    in_order = records[records.node == 1].sort_values("arrival_date").waiting_time
    assert first.interval() == cl.steady_state(in_order)


def test_the_names_of_customers_are_no_groups(rng):
    waits = mm1(0.9).run(40, runs=8, rng=rng).delays.ravel()
    table = {"name": [f"patient{i}" for i in range(40)] * 8, "run": np.repeat(range(8), 40)}
    assert not says(cl.analyze({**table, "wait": waits}).warnings, "pooled")


def test_an_open_file_is_one_file():
    for stream in (io.BytesIO(b"y\n1\n2\n6\n"), io.StringIO("y\n1\n2\n6\n")):
        assert cl.analyze(stream).values.tolist() == [1, 2, 6]


def test_metrics_in_one_column_are_not_pooled_in_silence(rng):
    table = {"run": np.repeat(range(5), 2), "name": ["delay", "drops"] * 5}
    table["value"] = rng.normal([1, 30] * 5)
    with pytest.raises(ValueError, match="--group name"):
        cl.analyze(table, "value")
    result = cl.analyze(table, "value", group="name")
    assert tuple(result.intervals["drops"]) == t_limits(table["value"][1::2])
    other = {"run": table["run"], "Art": table["name"], "Wert": table["value"]}
    assert says(cl.analyze(other, "Wert").warnings, "--group Art")


@pytest.mark.parametrize(
    "name, cells",
    [
        ("Step", np.arange(101) * 100),
        ("Time (ps)", np.arange(101) / 5),
        ("column 1", np.arange(101)),
        ("packet_id", np.arange(1, 102)),
        ("id", np.arange(101) // 2),
    ],
)
def test_a_rising_clock_or_entity_shows_one_run(rng, name, cells):
    table = {name: cells, "y": rng.normal(size=101)}
    result = cl.analyze(table, "y")
    assert result.kind == "long-run" and says(result.warnings, f"{name!r} rises")
    assert "independent" not in result.sentence
    assert not cl.analyze(table, "y", kind="independent").warnings
    assert not cl.analyze({**table, "run": range(101)}, "y").warnings


def test_clean_files_are_rarely_warned_of(rng):
    for shape in [(30, 1, False), (12, 10, True)]:
        files = [ciw_network.clean_file(rng, *shape) for _ in range(100)]
        warned = sum(bool(cl.analyze(file, "output").warnings) for file in files)
        assert warned <= stats.binom.isf(0.001, 100, 0.05)
    sentence = cl.analyze({"id": range(1, 31), "y": rng.normal(size=30)}, "y").sentence
    assert "30 values, assumed to be independent runs" in sentence


def test_skew_is_found_within_a_few_runs(rng):
    """The means of these runs have a skewness near 2, which 8 of them seldom show."""
    queues = mm1(0.6).run(300, runs=320, rng=rng).delays[:, 100:].reshape(40, 8, -1)
    normal = AR1(0.8).run(200, runs=320, rng=rng).reshape(40, 8, -1)
    skewed, symmetric = (
        sum(says(cl.analyze(runs, kind="several-runs").warnings, "skewed") for runs in studies)
        for studies in (queues, normal)
    )
    assert skewed >= 20 and symmetric <= 5


def test_the_start_of_a_shops_day_is_no_warning(rng):
    result = cl.analyze(practice_files.columns("c.csv"))
    assert not says(result.warnings, "--warm-up") and says(result.assumed, "--warm-up")
    assert "not a long-run mean" in result.sentence


def test_runs_with_no_label_are_not_shuffled_together_by_the_clock(rng):
    log = queue_log(rng, 6)
    unlabelled = log.drop(columns="run")
    assert says(cl.analyze(unlabelled, "n").warnings, "goes back to its start")
    result = cl.analyze(unlabelled, "n", time="time", level=True)
    assert tuple(result) == t_limits(time_averages(log, "n"))


def test_a_shuffled_run_is_found_by_its_clock(rng):
    log = pd.DataFrame({"arrival_time": np.arange(500) / 2, "y": AR1(0.8).run(500, rng=rng)})
    shuffled = log.sample(frac=1, random_state=1)
    assert says(cl.analyze(shuffled, "y").warnings, "time='arrival_time'")
    assert cl.analyze(shuffled, "y", time="arrival_time").interval() == cl.steady_state(log.y)


@pytest.fixture
def sweep(rng):
    settings = [(shops, price) for _ in range(4) for shops in (1, 2) for price in (0.3, 0.6)]
    rows = [
        (run, step, shops, price, shops * price * step + rng.normal(), rng.normal(5, 3))
        for run, (shops, price) in enumerate(settings)
        for step in range(12)
    ]
    return pd.DataFrame(rows, columns=["RunId", "Step", "shops", "price", "share", "cost"])


def test_the_last_step_of_a_sweep(sweep):
    assert says(cl.analyze(sweep, "share").warnings, "--group shops --group price")
    told = dict(group=["shops", "price"], last=True)
    result = cl.analyze(sweep[::-1], "share", time="Step", **told)
    for (shops, price), ends in sweep[sweep.Step == 11].groupby(["shops", "price"]):
        assert tuple(result.intervals[f"shops={shops}, price={price}"]) == t_limits(ends.share)
    assert says(cl.analyze(sweep[::-1], "share", **told).warnings, "--time Step")
    assert says(cl.analyze(sweep[:-3], "share", **told).warnings, "1 of the 16 runs have fewer")
    agents = pd.concat([sweep, sweep.assign(share=0)]).sort_values(["RunId", "Step"])
    assert says(cl.analyze(agents, "share", **told).warnings, "the same 'Step'")
    indexed = cl.analyze(sweep.set_index(["RunId", "Step"]), "share", time="Step", **told)
    assert dict(indexed.intervals).keys() == result.intervals.keys()


def test_several_outputs_on_the_command_line(sweep, tmp_path, capsys):
    sweep.to_csv(tmp_path / "sweep.csv")
    command = ["analyze", str(tmp_path / "sweep.csv"), "--group", "shops", "--group", "price"]
    command += ["--last", "--precision", "0.5", "--json"]

    def run(*more):
        assert main([*command, *more]) == 0
        return json.loads(capsys.readouterr().out)

    share, cost = run("-c", "share"), run("-c", "cost")
    both = run("-c", "share", "--column", "cost", "--report", str(tmp_path / "both.html"))
    assert list(both) == list(share) and both["needed"] == cost["needed"] > share["needed"]
    assert both["results"][4:] == [{"column": "cost", **entry} for entry in cost["results"]]
    assert (tmp_path / "both.html").read_text(encoding="utf-8").count("<img") == 4


def test_a_folder_has_a_run_in_each_file(jobs, tmp_path):
    for run, rows in jobs.groupby("run"):
        order = ["wait", "station", "job"] if run % 2 else ["job", "station", "wait"]
        rows[order].to_csv(tmp_path / f"out{run}.csv", index=False)
    files, told = sorted(tmp_path.iterdir()), dict(where="station=cut")
    expected = cl.analyze(jobs, "wait", **told).interval()
    for source in (
        tmp_path,
        tmp_path.glob("*.csv"),
        [*files, files[0]],
        str(tmp_path / "out*.csv"),
    ):
        assert tuple(cl.analyze(source, "wait", **told)) == pytest.approx(tuple(expected))

    for name, text in [("notes.md", "x"), ("all.csv", "station,wait\ncut,9\n"), ("bad.csv", "")]:
        (tmp_path / name).write_text(text)
    result = cl.analyze(tmp_path, "wait", **told)
    assert result.interval() == expected and says(result.notes, "'notes.md'")
    assert says(result.warnings, "'bad.csv', 'all.csv'") and "2 of the folder" in result.sentence
    named = [*files, tmp_path / "all.csv"]
    assert says(cl.analyze(named, "wait", **told).warnings, "'job' is not in 'all.csv'")
    with pytest.raises(ValueError, match="'job' is not in 'all.csv'"):
        cl.analyze(named, "job")
    with pytest.raises(ValueError, match="^bad.csv: "):
        cl.analyze([*files, tmp_path / "bad.csv"], "wait")


def test_files_that_label_their_own_runs(rng, tmp_path):
    old, new = rng.normal([[0], [9]], size=(2, 8))
    for name, values in [("old", old), ("new", new)]:
        (tmp_path / name).mkdir()
        pd.DataFrame({"run": range(8), "y": values}).to_csv(tmp_path / name / "y.csv", index=False)
    files = [tmp_path / "old/y.csv", tmp_path / "new/y.csv"]
    pooled = cl.analyze(files)
    assert pooled.interval().n == 16 and says(pooled.warnings, "--group file")
    (difference,) = cl.analyze(files, group="file").differences.values()
    assert tuple(difference) == t_limits(old - new)


LOG = b"run,node,time,n\n1,1,0,3\n1,2,4,5\n2,1,0,1\n2,2,3,2\n"


@pytest.mark.parametrize(
    "source, told, cause",
    [
        (LOG, {"where": "node=3"}, "no row has '3' in 'node', which holds '1', '2'"),
        (LOG, {"where": ["node=1", "time=4"]}, "all at once"),
        (LOG, {"where": "time>=3"}, "COLUMN=VALUE"),
        (LOG, {"where": "place=1"}, "no column 'place'"),
        (LOG, {"warm_up_time": 9}, r"\(0 to 4\), all the runs end before"),
        (LOG, {"warm_up_time": "soon"}, "must be a number"),
        (LOG, {"level": True, "last": True}, "give one"),
        (LOG, {"level": True, "warm_up": 1}, "--warm-up-time"),
        (LOG, {"level": True, "kind": "independent"}, "leave out --kind"),
        (LOG, {"time": "n"}, "a column each"),
        (b"n\n1\n2\n", {"level": True}, "--time NAME"),
        (b"n\n1\n2\n", {"last": True}, "--run NAME"),
        (b"t,n\nmorning,1\nnoon,2\n", {"time": "t"}, "cannot be the clock"),
        (b"t,n\n01/02/2025,1\n02/02/2025,2\n", {"time": "t"}, "first or second"),
        (b"t,n\n2025-02-01,1\n2025-02-02,2\n", {"warm_up_time": 1}, "with a unit"),
    ],
)
def test_bad_options_name_their_cause(source, told, cause):
    with pytest.raises(ValueError, match=cause):
        cl.analyze(source, "n", **told)


def test_a_data_frame_takes_the_options_that_can_apply_to_it():
    frame = pd.DataFrame({"y": [4, -999, 6]})
    assert cl.analyze(frame, missing=[-999]).interval().estimate == 5
    with pytest.raises(TypeError, match="did you mean warm_up="):
        cl.analyze(frame, warmup=1)
    with pytest.raises(TypeError, match="only with a file"):
        cl.analyze(frame, decimal=",")


def test_one_huge_cell_is_not_paid_for_in_every_row(rng):
    table = {"y": rng.normal(size=300), "remark": ["x" * 500_000] + ["fine"] * 299}
    for source in (table, pd.DataFrame(table)):
        tracemalloc.start()
        result = cl.analyze(source)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert result.column == "y" and peak < 20e6


@pytest.mark.skipif(os.name == "nt", reason="Windows reports a closed pipe as another error")
def test_a_closed_pipe_ends_quietly(tmp_path):
    (tmp_path / "y.csv").write_text("y\n1\n2\n4\n")
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "course_lib", "analyze", tmp_path / "y.csv"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
