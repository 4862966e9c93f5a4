import numpy as np
import pandas as pd
import simpy
from scipy import stats

import course_lib as cl
from course_lib.models.practice_files import simulated_file

E, F, G, H = (simulated_file(f"{letter}.csv") for letter in "efgh")
BATTERIES, OVEN, GRASS, PORTS = (pd.read_csv(path, skiprows=1) for path in (E, F, G, H))
HOURS = BATTERIES.hours[BATTERIES.hours > 0]
TWO, THREE = (PORTS.stay[PORTS.cranes == cranes].to_numpy() for cranes in (2, 3))
JOBS, MACHINES = (simulated_file(name) for name in ("i.csv", "j.csv"))
PAINTED, LEFT_LATE = (
    pd.read_csv(JOBS, skiprows=1).query(f"station == 'paint' and {clock} >= 100")
    for clock in ("arrived", "left")
)
PAINTER = pd.read_csv(MACHINES, skiprows=1).query("station == 'paint'")
LATER_ROWS = [run for _, run in PAINTER.query("time >= 100").groupby("run")]
PAINT = {"where": "station=paint", "warm_up_time": 100}


def t_limits(values):
    return tuple(stats.ttest_1samp(values, 0).confidence_interval())


def z_limits(values):
    half_width = 1.96 * stats.sem(values)
    return np.mean(values) - half_width, np.mean(values) + half_width


def by_departure_times(washes, dries):
    """The longest path: wash the first k cars, then dry the k-th and all after it."""
    return max(sum(washes[: k + 1]) + sum(dries[k:]) for k in range(len(washes)))


def by_a_store(washes, dries):
    env = simpy.Environment()
    yard = simpy.Store(env)

    def washer():
        for wash, dry in zip(washes, dries):
            yield env.timeout(wash)
            yield yard.put(dry)

    def dryer():
        for _ in dries:
            yield env.timeout((yield yard.get()))

    env.process(washer())
    env.run(env.process(dryer()))
    return env.now


def nested_requests(washes, dries):
    env = simpy.Environment()
    bay, dryer = simpy.Resource(env), simpy.Resource(env)

    def car(wash, dry):
        with bay.request() as turn:
            yield turn
            yield env.timeout(wash)
            with dryer.request() as second_turn:
                yield second_turn
                yield env.timeout(dry)

    for times in zip(washes, dries):
        env.process(car(*times))
    env.run()
    return env.now


def utilisation(run):
    path = cl.TimeAverage()
    path.add(run.busy[:-1], np.diff(run.time.clip(lower=100)))
    return path.mean


RIGHT = {
    "what-is-independent": ["D, A", ["a", "d"]],
    "battery-file": [(len(HOURS), *t_limits(HOURS)), [len(HOURS), *np.round(t_limits(HOURS), 2)]],
    "oven-file": [
        cl.steady_state(OVEN.temperature),
        np.round([*cl.analyze(OVEN)], 2),
        cl.analyze(OVEN, warm_up=100),
        cl.steady_state(OVEN.temperature[200:]),
    ],
    "length-for-precision": [528_400, 528_000, 529_000],
    "interval-by-run": [
        lambda labels, values: t_limits(pd.Series(values).groupby(labels).mean()),
        lambda labels, values: cl.analyze(values, run=labels, per="run"),
    ],
    "grass-file": [
        t_limits(GRASS.groupby("world").grass.mean()),
        cl.analyze(G, "grass", run="world"),
    ],
    "debug-many-rows": [
        cl.replication_deletion,
        lambda runs, warm_up: t_limits([np.mean(run[warm_up:]) for run in runs]),
    ],
    "port-file": [
        tuple(stats.ttest_rel(TWO, THREE).confidence_interval()),
        np.round(t_limits(TWO - THREE), 2),
    ],
    "simpy-car-wash": [by_departure_times, by_a_store],
    "streams-on-a-pool": ["cb", "(b) and (c)"],
    "station-wait": [
        cl.analyze(JOBS, "wait", time="arrived", **PAINT),
        np.round(t_limits(PAINTED.groupby("run").wait.mean()), 2),
    ],
    "machine-utilisation": [
        cl.analyze(MACHINES, "busy", level=True, **PAINT),
        np.round(t_limits([utilisation(run) for _, run in PAINTER.groupby("run")]), 3),
    ],
}

WRONG = {
    "station-wait": [
        (cl.analyze(JOBS, "wait", time="arrived", warm_up_time=100), "stations pooled"),
        (cl.analyze(JOBS, "wait", where="station=paint", warm_up=100), "rows for minutes"),
        (t_limits(PAINTED.wait), "rows as runs"),
        (cl.analyze(JOBS, "wait", time="left", **PAINT), "deleted by departure, mean per job"),
        (t_limits(LEFT_LATE.groupby("run").wait.mean()), "deleted by departure, mean per run"),
    ],
    "machine-utilisation": [
        (cl.analyze(MACHINES, "busy", **PAINT), "mean of the rows"),
        (cl.analyze(MACHINES, "busy", where="station=paint", level=True), "warm-up kept"),
        (t_limits([run.busy.mean() for run in LATER_ROWS]), "mean of each run's rows"),
        (t_limits([utilisation(run) for run in LATER_ROWS]), "started at the next row"),
        (
            t_limits([run.busy[:-1] @ np.diff(run.time) / 500 for run in LATER_ROWS]),
            "level at the start lost",
        ),
    ],
    "battery-file": [
        ((16, *cl.analyze(E)), "kept the code"),
        ((16, *t_limits(HOURS)), "counted the crashed runs"),
    ],
    "interval-by-run": [
        (lambda labels, values: z_limits(pd.Series(values).groupby(labels).mean()), "z for t"),
        (lambda labels, values: cl.analyze(values, run=labels), "ratio of totals"),
    ],
    "debug-many-rows": [
        (lambda runs, warm_up: t_limits(runs[:, warm_up:].ravel()), "rows as runs")
    ],
    "oven-file": [(t_limits(OVEN.temperature), "taken as independent")],
    "grass-file": [
        (cl.analyze(G, "grass"), "taken as one long run"),
        (cl.steady_state(GRASS.sort_values(["world", "tick"]).grass), "runs joined end to end"),
    ],
    "port-file": [
        (tuple(stats.ttest_ind(TWO, THREE, equal_var=False).confidence_interval()), "not paired"),
        (cl.analyze(H, "stay"), "scenarios pooled"),
        (z_limits(TWO - THREE), "z for t"),
    ],
    "simpy-car-wash": [
        (nested_requests, "one car at a time"),
        (lambda washes, dries: max(sum(washes) + dries[-1], washes[0] + sum(dries)), None),
    ],
}
