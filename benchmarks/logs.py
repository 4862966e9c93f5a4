"""`analyze` on the logs of a real simulator, Ciw, for a network whose exact answers are known.

It also counts warnings on clean files, and times ten times the rows and ten times the files.
Run `python -m benchmarks.logs [SCALE]`. SCALE multiplies the number of repeats.
"""

import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import ciw
import numpy as np
import pandas as pd

import course_lib as cl

# Two stations in a row, and two classes. Urgent customers go first at station 1. All customers
# have the same exponential service, so the order changes neither the mean wait nor the numbers
# present, and both are those of an M/M/1 queue.
URGENT, ROUTINE, SERVICE = 0.2, 0.4, (1.0, 2.0)
LOAD = (URGENT + ROUTINE) / SERVICE[0]
WAIT, PRESENT = LOAD / (SERVICE[0] - URGENT - ROUTINE), LOAD / (1 - LOAD)
SKEW = "The values are skewed"
RUNS, LENGTH, LONG, WARM_UP = 8, 400, 6000, 80
MOST_CALLED_INDEPENDENT, MOST_SILENT_MISSES, MOST_WARNED, MOST_GROWTH = 0.02, 0.07, 0.05, 12


def network():
    rates = {"urgent": URGENT, "routine": ROUTINE}
    return ciw.create_network(
        arrival_distributions={k: [ciw.dists.Exponential(rate), None] for k, rate in rates.items()},
        service_distributions={k: list(map(ciw.dists.Exponential, SERVICE)) for k in rates},
        routing={k: [[0.0, 1.0], [0.0, 0.0]] for k in rates},
        priority_classes={"urgent": 0, "routine": 1},
        number_of_servers=[1, 1],
    )


def logs(seed, length):
    """Ciw's record of each visit, and its history of the number present at each station."""
    ciw.seed(seed)
    simulation = ciw.Simulation(network(), tracker=ciw.trackers.NodePopulation())
    simulation.simulate_until_max_time(length)
    history = [(when, *present) for when, present in simulation.statetracker.history]
    states = pd.DataFrame(history, columns=["time", "at_1", "at_2"])
    return pd.DataFrame(simulation.get_all_records()), states


def study(seed):
    """For each case, its analysis and the truth."""
    visits, states = logs(seed, LONG)
    runs = [logs(10**6 + RUNS * seed + run, LENGTH) for run in range(RUNS)]
    waits = dict(where="node=1", time="arrival_date", warm_up_time=WARM_UP, group="none")
    levels = dict(time="time", level=True, warm_up_time=WARM_UP)
    intervals = {
        "Wait at station 1, one run": (cl.analyze(visits, "waiting_time", **waits), WAIT),
        "Number at station 1, one run": (cl.analyze(states, "at_1", **levels), PRESENT),
        f"Wait at station 1, {RUNS} runs": (
            cl.analyze([run[0] for run in runs], "waiting_time", **waits),
            WAIT,
        ),
        f"Number at station 1, {RUNS} runs": (
            cl.analyze([run[1] for run in runs], "at_1", **levels),
            PRESENT,
        ),
    }
    short = runs[0][0]
    untold = {
        "all of Ciw's columns": cl.analyze(short, "waiting_time"),
        "the waits alone": cl.analyze(short.waiting_time),
    }
    return intervals, untold, cl.analyze([run[1] for run in runs], "at_1")


def on_ciw(seeds):
    tallies, silent, levels = defaultdict(list), defaultdict(list), []
    for seed in range(seeds):
        intervals, untold, as_rows = study(seed)
        for name, (result, truth) in intervals.items():
            miss, warned = truth not in result.interval(), bool(result.warnings)
            tallies[name].append((miss, warned, miss and not warned))
        for name, result in untold.items():
            silent[name].append(result.kind == "independent" and not result.warnings)
        levels.append(any("--level" in warning for warning in as_rows.warnings))
    print(f"| Of {seeds} seeds | Missed | Warned | Missed with no warning |\n|---|---|---|---|")
    rates = {name: np.mean(tally, axis=0) for name, tally in tallies.items()}
    for name, own in rates.items():
        print(f"| {name} | {' | '.join(f'{rate:.1%}' for rate in own)} |")
    print()
    for name, calls in silent.items():
        print(f"One run called independent with no warning, from {name}: {np.mean(calls):.1%}.")
    print(f"A level given without --level, and warned of: {np.mean(levels):.1%}.", flush=True)
    return all(own[2] <= MOST_SILENT_MISSES for own in rates.values()) and all(
        np.mean(calls) <= MOST_CALLED_INDEPENDENT for calls in silent.values()
    )


def clean_file(rng, runs, rows, labelled):
    """Independent runs, with labels and times that have nothing to do with the output."""
    n = runs * rows
    columns = {
        "machine": rng.choice(["north", "south", "west"], n),
        "type": rng.integers(1, 5, n),
        "host": np.repeat(np.resize(["a", "b"], runs), rows),
        "time": rng.exponential(size=(runs, rows)).cumsum(axis=1).ravel(),
        "timestamp": pd.Timestamp("2025-01-01") + pd.to_timedelta(np.arange(n), unit="s"),
        "output": rng.normal(size=n),
    }
    return {"run": np.repeat(np.arange(runs), rows), **columns} if labelled else columns


def on_clean_files(repeats):
    rng, worst = np.random.default_rng(1), 0.0
    print(f"\n| Clean files, of {repeats:,} | Any warning | Any but the t interval's, of skew |")
    print("|---|---|---|")
    for runs, rows, labelled in [(30, 1, False), (200, 1, False), (30, 1, True), (20, 30, True)]:
        files = (clean_file(rng, runs, rows, labelled) for _ in range(repeats))
        said = [cl.analyze(file, "output").warnings for file in files]
        rate = np.mean([any(not w.startswith(SKEW) for w in own) for own in said])
        column = "with a run column" if labelled else "no run column"
        shape = f"{runs} runs of {rows} row{'s' * (rows > 1)}, {column}"
        print(f"| {shape} | {np.mean([*map(bool, said)]):.1%} | {rate:.1%} |", flush=True)
        worst = max(worst, rate)
    return worst <= MOST_WARNED


def processor_time(source, **options):
    times = []
    for _ in range(3):
        start = time.process_time()
        cl.analyze(source, "queue", **options)
        times.append(time.process_time() - start)
    return min(times)


def on_growth(folder):
    rng = np.random.default_rng(1)

    def write(path, rows, runs):
        path.parent.mkdir(exist_ok=True)
        columns = {
            "run": np.arange(rows) * runs // rows,
            "time": rng.exponential(size=rows).cumsum().round(3),
            "station": rng.choice(["desk", "doctor"], rows),
            "queue": rng.poisson(2, rows),
        }
        pd.DataFrame(columns).to_csv(path, index=False)
        return path

    files = [write(folder / f"{rows}.csv", rows, 20) for rows in (10**5, 10**6)]
    folders = [folder / "few", folder / "many"]
    for each, count in zip(folders, (50, 500)):
        for i in range(count):
            write(each / f"run{i}.csv", 100, 1)
    told = dict(where="station=desk", time="time", level=True, warm_up_time=5)
    print("\n| Processor time | Small | Ten times as large | Ratio |\n|---|---|---|---|")
    worst = 0.0
    for name, sources, options in [
        ("100,000 rows, told nothing", files, {}),
        ("100,000 rows, with a filter and a level", files, told),
        ("50 files, with a filter and a level", folders, told),
    ]:
        small, large = (processor_time(source, **options) for source in sources)
        print(f"| {name} | {small:.2f} s | {large:.2f} s | {large / small:.1f} |", flush=True)
        worst = max(worst, large / small)
    return worst <= MOST_GROWTH


def main(scale=1.0):
    with tempfile.TemporaryDirectory() as folder:
        met = [
            on_ciw(round(240 * scale)),
            on_clean_files(round(600 * scale)),
            on_growth(Path(folder)),
        ]
    print(
        f"\nTargets: at most {MOST_CALLED_INDEPENDENT:.0%} called independent and "
        f"{MOST_SILENT_MISSES:.0%} missed with no warning; at most {MOST_WARNED:.0%} of clean "
        f"files warned; a ratio of at most {MOST_GROWTH}. Met: {all(met)}."
    )
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(*map(float, sys.argv[1:])))
