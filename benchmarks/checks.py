"""Are the statistical checks calibrated, is every mistake caught, and is a check quick?

python -m benchmarks.checks [--trials 200] [--tries 50] [EXERCISE_ID ...]
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from course_lib import material
from course_lib.checks import Function, RandomFunction
from course_lib.checks.catalogue import exercises, locate
from course_lib.checks.exercise import Trial
from tests import answers

LOOSE = 0.01


def verdicts(exercise, answer, count, **conditions):
    trials = (Trial(np.random.default_rng(seed), **conditions) for seed in range(count))
    return [exercise.judge(answer, trial) for trial in trials]


def measure(exercise_id, trials, tries):
    chapter, exercise = locate(exercise_id)
    right = answers.of(chapter).RIGHT[exercise_id]
    is_random = isinstance(exercise, RandomFunction)
    seconds = []
    for answer in [*right, answers.worked_function(chapter, exercise_id)] if is_random else right:
        start = time.process_time()
        exercise.judge(answer)
        seconds.append(time.process_time() - start)
    if is_random:
        quickest = right[int(np.argmin(seconds[:-1]))]
        passes = [v.passed for v in verdicts(exercise, quickest, trials, error_rate=LOOSE)]
    else:
        passes = [v.passed for answer in right for v in verdicts(exercise, answer, tries)]
    results = [
        (mistake.name, verdict)
        for mistake, answer in exercise.wrong_answers()
        for verdict in verdicts(exercise, answer, tries)
    ]
    return {
        "id": exercise_id,
        "random": is_random,
        "right": len(passes),
        "rejected": passes.count(False),
        "wrong": len(results),
        "caught": sum(not verdict.passed for _, verdict in results),
        "named": sum(verdict.mistake == name for name, verdict in results),
        "misnamed": sorted({name for name, verdict in results if verdict.mistake != name}),
        "seconds": max(seconds),
    }


def show(row):
    print(
        f"| {row['id']} | {row['rejected']} of {row['right']:,} | {row['caught']:,} of "
        f"{row['wrong']:,} | {row['named']:,} | {row['seconds']:.1f} |",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ids", nargs="*")
    parser.add_argument("--trials", type=int, default=200, help="of a right random answer, at 1%%")
    parser.add_argument("--tries", type=int, default=50, help="of each mistake")
    args = parser.parse_args()
    every = [exercise for chapter in material.chapters() for exercise in exercises(chapter)]
    ids = args.ids or [e.id for e in every if isinstance(e, Function | RandomFunction)]
    print("| Exercise | Right answers rejected | Mistakes caught | Named | Slowest check (s) |")
    print("|---|--:|--:|--:|--:|")
    rows = []
    with ProcessPoolExecutor() as pool:
        for row in pool.map(partial(measure, trials=args.trials, tries=args.tries), ids):
            rows.append(row)
            if row["random"] or row["rejected"] or row["misnamed"]:
                show(row)
    if exact := [row for row in rows if not row["random"]]:
        counts = ("right", "rejected", "wrong", "caught", "named")
        total = {key: sum(row[key] for row in exact) for key in counts}
        slowest = max(row["seconds"] for row in exact)
        show({**total, "id": f"all {len(exact)} exact functions", "seconds": slowest})
    for row in rows:
        if row["misnamed"]:
            print(f"Not always named in {row['id']}: {', '.join(row['misnamed'])}")
    return not all(
        row["rejected"] <= (LOOSE * row["right"] if row["random"] else 0)
        and row["caught"] == row["wrong"]
        and row["seconds"] <= 5
        for row in rows
    )


if __name__ == "__main__":
    raise SystemExit(main())
