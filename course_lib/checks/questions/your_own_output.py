"""Sheet 14: your own output."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.random import Generator

from ...methods.arguments import Floats
from ...methods.comparing.difference_intervals import difference_interval
from ...methods.long_runs.batch_means import batch_means
from ...methods.long_runs.steady_state import steady_state
from ...methods.means import critical_value, mean_interval
from ...models.practice_files import FAILED, columns
from .. import Case, Choice, Function, Mistake, Number, Proof

Limits = tuple[float, float]
WARM_UP = 100  # minutes, in the workshop


def _a_seed(name: str) -> dict[str, Any]:
    return {"given": {name: 14}, "vary": lambda rng: {name: rng.integers(100, 10_000)}}


def _battery(
    p: SimpleNamespace, failed: float | None = None, method: str = "t"
) -> tuple[int, float, float]:
    hours = columns("e.csv", p.battery_seed)["hours"]
    hours = hours[hours != FAILED] if failed is None else np.where(hours == FAILED, failed, hours)
    interval = mean_interval(hours, method=method)
    return len(hours), interval.low, interval.high


def _oven(p: SimpleNamespace, method: Callable[[Floats], Any]) -> tuple[float, ...]:
    return tuple(method(columns("f.csv", p.oven_seed)["temperature"]))


def _oven_after(p: SimpleNamespace, warm_up: int) -> tuple[float, ...]:
    return _oven(p, lambda values: steady_state(values[warm_up:]))


def _length(p: SimpleNamespace, power: int = 2) -> float:
    return float(p.deleted + (p.length - p.deleted) * (p.reached / p.wanted) ** power)


def _means(labels: Any, values: Any) -> Floats:
    labels, values = np.asarray(labels), np.asarray(values, dtype=float)
    return np.array([values[labels == label].mean() for label in np.unique(labels)])


def _grass(p: SimpleNamespace, by: str | None = "world", method: str = "t") -> tuple[float, ...]:
    table = columns("g.csv", p.grass_seed)
    units = _means(table[by], table["grass"]) if by else table["grass"]
    return tuple(mean_interval(units, method=method))


def _grass_end_to_end(p: SimpleNamespace) -> tuple[float, ...]:
    table = columns("g.csv", p.grass_seed)
    return tuple(steady_state(table["grass"][np.argsort(table["world"], kind="stable")]))


def _ports(p: SimpleNamespace) -> Floats:
    return columns("h.csv", p.port_seed)["stay"].reshape(2, -1)


def _around(centre: float, units: Floats, n: int | None = None, ddof: int = 1) -> Limits:
    std_error = units.std(ddof=ddof) / np.sqrt(n or len(units))
    half_width = critical_value(0.95, "t", len(units)) * std_error
    return centre - half_width, centre + half_width


def _by_run(labels: Any, values: Any, pooled: bool = False, ddof: int = 1) -> Limits:
    means = _means(labels, values)
    return _around(float(np.mean(values if pooled else means)), means, ddof=ddof)


def _by_stretch(labels: Any, values: Any) -> Limits:
    labels = np.asarray(labels)
    return _by_run(np.cumsum(np.append(0, labels[1:] != labels[:-1])), values)


def _per_value(labels: Any, values: Any) -> Limits:
    counts, ratio = np.unique(labels, return_counts=True)[1], float(np.mean(values))
    return _around(ratio, (_means(labels, values) - ratio) * counts / counts.mean())


def _labelled_rows(rng: Generator) -> Iterator[Case]:
    def case(label: str, labels: Any) -> Case:
        levels = np.unique(labels, return_inverse=True)[1]
        return Case(label, labels, 3 * rng.normal(size=9)[levels] + rng.normal(20, 2, len(labels)))

    yield case("four runs of equal length, one after another", np.repeat([1, 2, 3, 4], 5))
    yield case("interleaved runs", np.tile([0, 1, 2], 6))
    yield case("runs of unequal length", np.repeat([1, 2, 3, 4], [2, 9, 1, 5]))
    yield case(
        "runs labelled by their seeds", rng.permutation(np.repeat([907, 12, 455], [3, 8, 5]))
    )


def _after_warm_up(runs: Floats, warm_up: int, rows: bool = False, first: bool = False) -> Limits:
    kept = [run[warm_up:] if i == 0 or not first else run for i, run in enumerate(runs)]
    means = np.array([run.mean() for run in kept])
    return _around(means.mean(), means, sum(map(len, kept)) if rows else None)


def _warming_runs(rng: Generator) -> Iterator[Case]:
    for count, length, warm_up in [(5, 40, 10), (2, 12, 3), (8, 20, 0)]:
        runs = rng.normal(9, 1, (count, length)) - 8 * 0.7 ** np.arange(length)
        yield Case(f"{count} runs of {length} values and a warm-up of {warm_up}", runs, warm_up)


def _last_car(washes: Sequence[float], dries: Sequence[float], blocking: bool = False) -> float:
    washed = dried = 0.0
    for wash, dry in zip(washes, dries):
        washed += wash
        start = max(washed, dried)
        washed, dried = start if blocking else washed, start + dry
    return dried


def _cars(rng: Generator) -> Iterator[Case]:
    def near(*times: float) -> list[float]:
        return (np.array(times) + rng.random(len(times))).round(2).tolist()

    yield Case("three cars and a slow dryer", near(2, 2, 2), near(6, 6, 6))
    yield Case("three cars and a slow wash", near(6, 6, 6), near(2, 2, 2))
    yield Case("four cars that queue between the bays", near(1, 1, 1, 14), near(8, 3, 3, 1))
    yield Case("a slow car between two quick ones", near(2, 10, 2), near(2, 10, 3))
    yield Case("a single car", near(4), near(3))


def _of_station(table: dict[str, Any], station: str | None) -> list[dict[str, Any]]:
    """Each run's rows at one station, or at both."""
    chosen = table["station"] == station if station else True
    return [
        {name: cells[chosen & (table["run"] == run)] for name, cells in table.items()}
        for run in np.unique(table["run"])
    ]


def _station_wait(
    p: SimpleNamespace,
    station: str | None = "paint",
    keep: Callable[[dict[str, Any]], Any] = lambda run: run["arrived"] >= WARM_UP,
    interval: Callable[[Any, Any], Limits] = _per_value,
) -> Limits:
    runs = _of_station(columns("i.csv", p.workshop_seed), station)
    return interval(*(np.concatenate([r[name][keep(r)] for r in runs]) for name in ("run", "wait")))


def _utilisation(
    p: SimpleNamespace, station: str = "paint", start: float = WARM_UP, before: bool = False
) -> Limits:
    averages = []
    for run in _of_station(columns("j.csv", p.machine_seed), station):
        busy, lasted = run["busy"], np.diff(np.maximum(run["time"], start))
        averages.append(np.average(busy[1:] if before else busy[:-1], weights=lasted))
    return _around(float(np.mean(averages)), np.array(averages))


def _from_later_rows(p: SimpleNamespace, whole_period: bool) -> Limits:
    """The utilisation without the time from the end of the warm-up to the next row."""
    averages = []
    for run in _of_station(columns("j.csv", p.machine_seed), "paint"):
        busy, time = (run[name][run["time"] >= WARM_UP] for name in ("busy", "time"))
        start = WARM_UP if whole_period else time[0]
        averages.append(busy[:-1] @ np.diff(time) / (time[-1] - start))
    return _around(float(np.mean(averages)), np.array(averages))


def _busy_rows(p: SimpleNamespace, interval: Callable[[Any, Any], Limits] = _per_value) -> Limits:
    table = columns("j.csv", p.machine_seed)
    kept = (table["station"] == "paint") & (table["time"] >= WARM_UP)
    return interval(table["run"][kept], table["busy"][kept])


EXERCISES = [
    Choice(
        id="what-is-independent",
        title="What is independent?",
        truth="ad",
        options={
            "a": "Each value is the mean of a whole run, and the runs share no random numbers.",
            "b": "After one long wait, the next wait is usually long too. Rows of one run depend "
            "on each other, however many there are.",
            "c": "Shuffling hides the dependence from a test. But the mean is the same in any "
            "order, and so is its error.",
            "d": "Sorting makes neighbours alike, but the mean and S are those of the same 50 "
            "independent runs.",
            "e": "With one seed, every run repeats the first. That is one run, written 50 times.",
        },
        hints=[
            "Ask how each column was made, not how it looks.",
            "Does the order of the rows enter the formula for the t interval at all?",
        ],
    ),
    Number(
        id="battery-file",
        title="The first file",
        **_a_seed("battery_seed"),
        truth=_battery,
        parts=("runs", "low", "high"),
        digits=4,
        lesson="A code such as -999 is counted as a value unless you say that it is missing.",
        hints=[
            "Print the whole file. Is every value a possible lifetime?",
            "`cl.analyze` takes `missing=[...]`, a list of codes that mean 'no value'.",
        ],
        mistakes=[
            Mistake(
                "kept the code",
                "Look at the smallest values in the file. Are they lifetimes?",
                partial(_battery, failed=FAILED),
            ),
            Mistake(
                "failed runs as zero",
                "A run that crashed gave no lifetime, which is not a lifetime of 0.",
                partial(_battery, failed=0),
            ),
            Mistake(
                "z for t",
                "Your interval is a little too narrow. With so few runs, do you need z or t?",
                partial(_battery, method="z"),
            ),
            Mistake(
                "counted the crashed runs",
                "Count only the runs that went into the interval.",
                lambda p: (_battery(p, failed=0)[0], *_battery(p)[1:]),
            ),
        ],
    ),
    Number(
        id="oven-file",
        title="The second file",
        **_a_seed("oven_seed"),
        truth=partial(_oven, method=steady_state),
        # A warm-up read off a plot is as sound as the library's own.
        also=[partial(_oven_after, warm_up=rows) for rows in (50, 100, 200, 500, 1000)],
        parts=("low", "high"),
        within=0.01,
        lesson="This is one long run with a warm-up. Delete the warm-up, then use batch means.",
        hints=[
            "Plot the column in the order of its rows. What happens at the start, and after it?",
            "Read what `cl.analyze` says that it assumed, and see whether your plot agrees.",
        ],
        mistakes=[
            Mistake(
                "taken as independent",
                "That treats each row as a run of its own. Does one reading tell you anything "
                "about the next?",
                partial(_oven, method=mean_interval),
            ),
            Mistake(
                "warm-up kept",
                "Batch means is the right method, but the first batch includes the warm-up.",
                partial(_oven, method=batch_means),
            ),
            Mistake(
                "warm-up deleted, then independent",
                "Deleting the start removes the bias. The rest of the rows are still correlated.",
                partial(_oven, method=lambda x: mean_interval(x[steady_state(x).warm_up :])),
            ),
        ],
    ),
    Number(
        id="length-for-precision",
        title="How much longer?",
        given={"length": 50_000, "deleted": 10_000, "reached": 0.9, "wanted": 0.25},
        vary=lambda rng: {
            "length": 10_000 * rng.integers(4, 9),
            "deleted": 1000 * rng.integers(5, 16),
            "reached": rng.integers(7, 15) / 10,
            "wanted": rng.integers(4, 8) / 20,
        },
        truth=_length,
        runs=("answer",),
        lesson="The number kept grows with the square of the ratio. The warm-up stays the same.",
        hints=[
            "The half-width is proportional to 1/√n, where n is the number of values kept.",
            "Find how many must be kept. Then add the warm-up, which stays the same.",
        ],
        mistakes=[
            Mistake(
                "ratio not squared",
                "To halve the half-width, twice as many values are not enough. How many are?",
                partial(_length, power=1),
            ),
            Mistake(
                "warm-up scaled too",
                "You made the warm-up longer too. Only the values that are kept need to grow.",
                lambda p: p.length * (p.reached / p.wanted) ** 2,
            ),
            Mistake(
                "warm-up left out",
                "That many must be *kept*. How long is the whole run?",
                lambda p: _length(p) - p.deleted,
            ),
            Mistake(
                "extra values only",
                "That is how many *more* are needed. Give the whole length.",
                lambda p: _length(p) - p.length,
            ),
        ],
    ),
    Function(
        id="interval-by-run",
        title="One number from each run",
        arguments=("labels", "values"),
        parts=("low", "high"),
        truth=_by_run,
        cases=_labelled_rows,
        rtol=1e-4,  # so that a typed 1.96 is recognised as z
        hints=[
            "`np.unique(labels)` gives each label once, and `values[labels == label]` its rows.",
            "Make a list of run means. Use only that list from then on: n is its length.",
        ],
        mistakes=[
            Mistake(
                "rows as runs",
                "That is the interval from all the rows. Which numbers are independent?",
                lambda labels, values: tuple(mean_interval(values)),
            ),
            Mistake(
                "runs assumed to be in blocks",
                "Do you start a new run whenever the label changes? A run's rows can be anywhere.",
                _by_stretch,
            ),
            Mistake(
                "centred on the mean per value",
                "Your centre counts each row once, but here each *run* counts once.",
                partial(_by_run, pooled=True),
            ),
            Mistake(
                "ratio of totals",
                "That is the interval for the mean per value, in which a long run counts for more.",
                _per_value,
            ),
            Mistake(
                "divisor n",
                "`np.std` divides by n unless you pass `ddof=1`.",
                partial(_by_run, ddof=0),
            ),
            Mistake(
                "z for t",
                "There are only a few runs, so 1.96 is too small. Use the t distribution.",
                lambda labels, values: tuple(mean_interval(_means(labels, values), method="z")),
            ),
        ],
    ),
    Number(
        id="grass-file",
        title="The third file",
        **_a_seed("grass_seed"),
        truth=_grass,
        parts=("low", "high"),
        within=0.01,
        lesson="The name 'world' does not say that it labels the runs, so you must say so.",
        hints=[
            "Print the first twenty lines. What stays the same along a run, and what advances?",
            "Name the output, and read the warning from `cl.analyze`. It suggests `run=`.",
        ],
        mistakes=[
            Mistake(
                "rows as runs",
                "That treats every row as a run of its own. How many separate runs are there?",
                partial(_grass, by=None),
            ),
            Mistake(
                "taken as one long run",
                "That treats the file as one long run. Does the clock advance with every row?",
                lambda p: tuple(steady_state(columns("g.csv", p.grass_seed)["grass"])),
            ),
            Mistake(
                "runs joined end to end",
                "You found the runs, and then joined them into one. Take one number from each.",
                _grass_end_to_end,
            ),
            Mistake(
                "ticks as runs",
                "You have one number for each tick, but one tick depends on the tick before.",
                partial(_grass, by="tick"),
            ),
            Mistake(
                "z for t",
                "You found the runs. With so few of them, 1.96 is too small. Use t.",
                partial(_grass, method="z"),
            ),
        ],
    ),
    Function(
        id="debug-many-rows",
        title="An interval that is too precise",
        arguments=("runs", "warm_up"),
        parts=("low", "high"),
        truth=_after_warm_up,
        cases=_warming_runs,
        lesson="Every run has a warm-up of its own, and n counts what is independent.",
        hints=[
            "How many runs start empty? From how many does the function delete a warm-up?",
            "S is the sd of the run means. How many numbers does the estimate average?",
        ],
        mistakes=[
            Mistake(
                "both faults",
                "Both faults are still there. Follow what is deleted, and then what n counts.",
                partial(_after_warm_up, rows=True, first=True),
            ),
            Mistake(
                "divided by the rows",
                "The centre is right now. In the standard error, n is still the wrong count.",
                partial(_after_warm_up, rows=True),
            ),
            Mistake(
                "one warm-up for the file",
                "The standard error has the right form now. Which runs lose their warm-up?",
                partial(_after_warm_up, first=True),
            ),
            Mistake(
                "rows as runs",
                "The centre is right now, but S is the sd of single waits. What is independent?",
                lambda runs, warm_up: tuple(mean_interval(runs[:, warm_up:].ravel())),
            ),
        ],
    ),
    Number(
        id="port-file",
        title="The fourth file",
        **_a_seed("port_seed"),
        truth=lambda p: tuple(difference_interval(*_ports(p), paired=True)),
        parts=("low", "high"),
        within=0.01,
        lesson="Runs with the same number had the same traffic, and pairing removes its effect.",
        hints=[
            "Which column tells the two ports apart? `cl.analyze` takes its name as `group=`.",
            'Pair run 1 with run 1, and so on. A result has `.differences["2", "3"]`.',
        ],
        mistakes=[
            Mistake(
                "not paired",
                "That takes the two ports' runs as independent. Plot one against the other.",
                lambda p: tuple(difference_interval(*_ports(p))),
            ),
            Mistake(
                "wrong way round",
                "A saving is the stay with two cranes minus the stay with three.",
                lambda p: tuple(difference_interval(*_ports(p)[::-1], paired=True)),
            ),
            Mistake(
                "scenarios pooled",
                "That is the mean stay of both ports together, not the difference between them.",
                lambda p: tuple(mean_interval(_ports(p).mean(axis=0))),
            ),
            Mistake(
                "z for t",
                "The pairing is right. With so few pairs, 1.96 is too small. Use t.",
                lambda p: tuple(mean_interval(np.subtract(*_ports(p)), method="z")),
            ),
        ],
    ),
    Proof(
        id="port-write-up",
        title="Two sentences",
        hints=[
            "First sentence: what was estimated, its value and unit, the interval and its level.",
            "Second sentence: how many runs, how they were related, and the method.",
        ],
    ),
    Function(
        id="simpy-car-wash",
        title="A model of your own",
        arguments=("washes", "dries"),
        parts=("minutes",),
        truth=_last_car,
        cases=_cars,
        lesson="The model is right for known times, so you can now give it random ones.",
        hints=[
            "Make two `simpy.Resource`s of capacity 1, and one process for each car.",
            "A car has two `with ....request()` blocks, one after the other and not one inside "
            "the other. Yield the request, then the timeout.",
        ],
        mistakes=[
            Mistake(
                "one car at a time",
                "The next car can be washed while this one dries. When is the bay released?",
                lambda washes, dries: sum(washes) + sum(dries),
            ),
            Mistake(
                "no waiting",
                "No car ever waits. Do you `yield` each request, and do all cars share the bays?",
                lambda washes, dries: max(np.add(washes, dries)),
            ),
            Mistake(
                "no queue for the dryer",
                "Several cars are dried at the same time. Does each car keep the dryer until it "
                "is dry? `yield` both the request and the timeout.",
                lambda washes, dries: max(np.cumsum(washes) + dries),
            ),
            Mistake(
                "washed car blocks the bay",
                "A washed car that waits for the dryer should leave the wash bay first.",
                partial(_last_car, blocking=True),
            ),
        ],
    ),
    Choice(
        id="streams-on-a-pool",
        title="Eight workers",
        truth="bc",
        options={
            "a": "A run's stream depends only on the seed and the run's index, not on the worker.",
            "b": "The results are read in the order of the runs, so the rule stops at the same n.",
            "c": "Every run would then give one value, and S would be 0.",
            "d": "Quick runs would be counted before slow ones. If a long queue takes longer to "
            "simulate, the mean is too low when the rule stops.",
            "e": "Eight times the runs divides the half-width by √8, which is less than 3.",
        },
        hints=[
            "What two things decide which random numbers a run gets?",
            "Might the time that a run takes be related to its output?",
        ],
    ),
    Number(
        id="station-wait",
        added_later=True,
        title="The wait at one station",
        **_a_seed("workshop_seed"),
        truth=_station_wait,
        parts=("low", "high"),
        within=0.006,
        lesson="Keep one station's rows, delete the warm-up by the clock, and count runs.",
        hints=[
            "Print the first ten lines. Which column names the station? Which one is the clock?",
            "`cl.analyze` takes `where={...}`, `time=` and `warm_up_time=`.",
        ],
        mistakes=[
            Mistake(
                "stations pooled",
                "That is the mean wait at both stations together. Keep only the rows of one.",
                partial(_station_wait, station=None),
            ),
            Mistake(
                "warm-up kept",
                "That includes the jobs that arrived during the warm-up.",
                partial(_station_wait, keep=lambda run: run["arrived"] >= 0),
            ),
            Mistake(
                "rows for minutes",
                "You deleted 100 rows from each run. The warm-up is 100 minutes.",
                partial(_station_wait, keep=lambda run: slice(WARM_UP, None)),
            ),
            Mistake(
                "rows as runs",
                "That treats each job as a run. Waits in one run depend on each other.",
                partial(_station_wait, interval=lambda _, waits: _around(waits.mean(), waits)),
            ),
            *(
                Mistake(
                    f"deleted by departure, mean per {unit}",
                    f"That is the mean per {unit} for the jobs that *left* after minute 100. "
                    "Delete the warm-up by the column `arrived`.",
                    partial(_station_wait, keep=lambda run: run["left"] >= WARM_UP, interval=mean),
                )
                for unit, mean in [("job", _per_value), ("run", _by_run)]
            ),
        ],
        # The runs keep nearly equal numbers of jobs, and either mean of them is sound.
        also=[partial(_station_wait, interval=_by_run)],
    ),
    Number(
        id="machine-utilisation",
        added_later=True,
        title="How busy is the machine?",
        **_a_seed("machine_seed"),
        truth=_utilisation,
        parts=("low", "high"),
        within=0.0006,
        lesson="A level is weighted by how long it lasted, and each run gives one average.",
        hints=[
            "A row's value of `busy` lasts until the next row of the same run and station.",
            "`cl.analyze` takes `level=True`. The level at minute 100 was set by an earlier row.",
        ],
        mistakes=[
            Mistake(
                "mean of the rows",
                "That counts each row once. More rows are written while the machine is busy, so "
                "weight each row by how long it lasted.",
                _busy_rows,
            ),
            Mistake(
                "weighted by the time before",
                "You weighted each row by the time since the row before. A level lasts until the "
                "*next* row.",
                partial(_utilisation, before=True),
            ),
            Mistake(
                "warm-up kept",
                "That is the time average from minute 0. Delete the warm-up.",
                partial(_utilisation, start=0),
            ),
            Mistake(
                "the other station",
                "That is the utilisation of the cutting machine.",
                partial(_utilisation, station="cut"),
            ),
            Mistake(
                "mean of each run's rows",
                "You have one number for each run, but it counts each row once. Weight each row "
                "by how long it lasted.",
                partial(_busy_rows, interval=_by_run),
                loosely=True,
            ),
            Mistake(
                "level at the start lost",
                "That counts the machine as idle from minute 100 until the next row. The level "
                "at minute 100 was set by an earlier row.",
                partial(_from_later_rows, whole_period=True),
                loosely=True,
            ),
            Mistake(
                "started at the next row",
                "Your average starts at the first row after minute 100. Start at minute 100 "
                "itself, with the level that an earlier row set.",
                partial(_from_later_rows, whole_period=False),
                loosely=True,
            ),
            Mistake(
                "divided by the whole run",
                "You divided by 600 minutes. How many minutes are left after the warm-up?",
                lambda p: np.multiply(_utilisation(p), (600 - WARM_UP) / 600),
                loosely=True,
            ),
        ],
    ),
]
