"""Simulated files of output to practise on, each from a model whose true mean is known.

A file's name does not tell what kind of output it holds. This module does, so read it last.
"""

import atexit
import shutil
import tempfile
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

from ..methods.arguments import as_count, as_option
from .autoregressive import AR1
from .queue import QueueRun, mm1, serve
from .shop import Shop

Columns = dict[str, Any]

KIOSK = mm1(0.7, service_rate=1 / 3)  # in minutes
SHOP = Shop()
TILLS = {
    name: Shop(service_rate=rate, room=None)
    for name, rate in [("old", 4.2), ("oiled", 4.4), ("new", 6)]
}
BATTERY = AR1(0, mean=42, sd=6)
OVEN = AR1(0.9, mean=180, sd=4, start=20)
HERD = AR1(0.9, mean=60, sd=8)
FAILED = -999
# Two stations in a row. What leaves an M/M/1 queue is a Poisson stream, so both are M/M/1.
WORKSHOP = {"cut": mm1(0.4, service_rate=1 / 2), "paint": mm1(0.7, service_rate=1 / 3.5)}


def _separate_waits(rng: Generator) -> Columns:
    """In the steady state a share `load` of customers wait at all, each for an exponential time."""
    waits = rng.random(20_000) < KIOSK.load
    return {"wait": waits * rng.exponential(KIOSK.mean_delay / KIOSK.load, len(waits))}


def _customers_by_day(rng: Generator) -> Columns:
    days = [SHOP.visits(rng) for _ in range(40)]
    minutes = np.concatenate([60 * (day.departures - day.arrivals) for day in days])
    minutes[rng.choice(len(minutes), 3, replace=False)] = np.nan  # lost at random, so no bias
    return {
        "run": np.repeat(np.arange(1, 41), [len(day.arrivals) for day in days]),
        "customer_id": np.concatenate([np.arange(len(day.arrivals)) + 1 for day in days]),
        "minutes": minutes,
    }


def _three_tills(rng: Generator) -> Columns:
    seeds = rng.integers(2**32, size=60)  # the same days for each till
    return {
        "scenario": np.repeat(list(TILLS), len(seeds)),
        "run": np.tile(np.arange(len(seeds)) + 1, len(TILLS)),
        "overtime": [60 * shop.day(int(s)).overtime for shop in TILLS.values() for s in seeds],
    }


def _batteries(rng: Generator) -> Columns:
    hours = BATTERY.run(16, rng=rng)
    hours[rng.choice(len(hours), rng.integers(2, 5), replace=False)] = FAILED
    return {"seed": rng.choice(9000, len(hours), replace=False) + 1000, "hours": hours}


def _herds(rng: Generator) -> Columns:
    runs, ticks = int(rng.integers(5, 10)), 200
    return {
        "tick": np.repeat(np.arange(ticks), runs),
        "world": np.tile(np.arange(runs) + 1, ticks),
        "grass": HERD.run(ticks, runs=runs, rng=rng).T.ravel(),
    }


def _two_ports(rng: Generator) -> Columns:
    traffic = rng.normal(0, 4, 12)  # common to both
    stays = [mean + traffic + rng.normal(0, 0.7, 12) for mean in TRUTHS["h.csv"].values()]
    return {
        "run": np.tile(np.arange(12) + 1, 2),
        "cranes": np.repeat([2, 3], 12),
        "stay": np.concatenate(stays),
    }


def _workshop_runs(rng: Generator, runs: int, jobs: int) -> Iterator[tuple[int, str, QueueRun]]:
    for run in range(1, runs + 1):
        cut = WORKSHOP["cut"].run(jobs, rng=rng)
        yield run, "cut", cut
        yield run, "paint", serve(cut.departures, WORKSHOP["paint"].service.draw(rng, (jobs,)))


def _jobs(rng: Generator) -> Columns:
    """A row for each job at each station, written when the job leaves it."""
    rows = [
        (run, leaves, job, station, arrives, wait)
        for run, station, queue in _workshop_runs(rng, 8, 240)
        for job, (leaves, arrives, wait) in enumerate(
            zip(queue.departures, queue.arrivals, queue.delays), 1
        )
    ]
    run, left, job, station, arrived, wait = zip(*sorted(rows))
    return dict(run=run, job=job, station=station, arrived=arrived, wait=wait, left=left)


def _machines(rng: Generator) -> Columns:
    """A row whenever a job comes to a station or leaves it, and at the start and the end."""
    rows, end = [], 600.0
    for run, station, queue in _workshop_runs(rng, 8, 240):
        path = queue.path()
        steps = [(0.0, 0), *((t, n) for t, n in zip(path.times, path.levels) if t < end)]
        for time, jobs in [*steps, (end, steps[-1][1])]:
            rows.append((run, time, station, min(jobs, 1), max(jobs - 1, 0)))
    return dict(zip(["run", "time", "station", "busy", "queue"], zip(*sorted(rows))))


_MAKERS: dict[str, Callable[[Generator], Columns]] = {
    "a.csv": _separate_waits,
    "b.csv": lambda rng: {"wait": KIOSK.run(20_000, rng=rng).delays},
    "c.csv": _customers_by_day,
    "d.csv": _three_tills,
    "e.csv": _batteries,
    "f.csv": lambda rng: {"temperature": OVEN.run(8000, rng=rng)},
    "g.csv": _herds,
    "h.csv": _two_ports,
    "i.csv": _jobs,
    "j.csv": _machines,
}
TRUTHS: dict[str, Any] = {
    "a.csv": KIOSK.mean_delay,
    "b.csv": KIOSK.mean_delay,
    "c.csv": 60 * SHOP.time_per_customer,
    "d.csv": {name: 60 * shop.mean_overtime for name, shop in TILLS.items()},
    "e.csv": BATTERY.mean,
    "f.csv": OVEN.mean,
    "g.csv": HERD.mean,
    "h.csv": {"2": 30.0, "3": 28.5},
    "i.csv": {station: queue.mean_delay for station, queue in WORKSHOP.items()},
    "j.csv": {station: queue.load for station, queue in WORKSHOP.items()},
}


def columns(name: str, seed: int = 14) -> Columns:
    """The columns of a file, exactly as it is written.

    >>> list(columns("d.csv"))
    ['scenario', 'run', 'overtime']
    """
    made = _simulate(as_option(name, "name", _MAKERS), as_count(seed, "seed", at_least=0))
    return {heading: cells.copy() for heading, cells in made.items()}


@lru_cache(maxsize=8)  # a check reads one file again for each mistake that it looks for
def _simulate(name: str, seed: int) -> Columns:
    rng = np.random.default_rng([seed, ord(name[0])])
    made = {heading: np.asarray(cells) for heading, cells in _MAKERS[name](rng).items()}
    return {k: cells.round(2) if cells.dtype == float else cells for k, cells in made.items()}


def simulated_file(name: str, seed: int = 14) -> Path:
    """Write "a.csv", … or "j.csv" in a temporary folder that goes when Python ends.

    >>> simulated_file("g.csv").read_text().splitlines()[:2]
    ['Simulated output', 'tick,world,grass']
    """
    table = columns(name, seed)
    rows = zip(*(cells.tolist() for cells in table.values()))
    text = "\n".join(",".join(map(str, row)) for row in [table, *rows]).replace("nan", "")
    if name == "c.csv":  # as a spreadsheet saves it in much of Europe
        text = text.replace(",", ";").replace(".", ",")
    path = Path(tempfile.mkdtemp(dir=_folder())) / name
    path.write_text(f"Simulated output\n{text}\n", encoding="utf-8")
    return path


@cache
def _folder() -> str:
    folder = tempfile.mkdtemp(prefix="simcourse-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
