"""Coverage and efficiency of each method of lesson 16. The exit code is 1 if a target is missed.

Efficiency is mean square error × processor time for plain sampling, divided by the same for the
method. The methods take turns, and the time includes making the points and the interval.
"""

import sys
import time

import numpy as np

import course_lib as cl
from benchmarks.method_studies.variance_reduction import ON_THE_PROJECT, queue
from course_lib.models import first_customers, project
from course_lib.models.queue import mm1

LEAST_COVERAGE = 0.93


def plain_queue(rng, n):
    """It does not pay for the controls' averages."""
    return cl.mean_interval(mm1(0.9).run(50, runs=n, rng=rng).delays.mean(axis=1))


def one_control(rng, n):
    runs = first_customers.simulate(n, rng)
    return cl.control_variates(runs.delay, runs.service, 1)


ON_THE_QUEUE = {
    "plain": plain_queue,
    "service as control": one_control,
    "service and gap": lambda rng, n: cl.control_variates(*queue(n)(rng)),
}


def contest(title, methods, truth, runs, studies):
    """Print a table, and return the lowest coverage and the highest efficiency."""
    rng, results = np.random.default_rng(16), np.empty((studies, len(methods), 3))
    for study in results:
        for row, method in zip(study, methods.values()):
            start = time.process_time()
            interval = method(rng, runs)
            row[:] = (
                time.process_time() - start,
                (interval.estimate - truth) ** 2,
                truth in interval,
            )
    seconds, errors, coverages = results.mean(axis=0).T
    ratios, costs = errors[0] / errors, seconds / seconds[0]
    print(f"\n{title}: {studies:,} studies of {runs:,} runs")
    print(f"{'':20}{'coverage':>9}{'variance ratio':>16}{'time ratio':>12}{'efficiency':>12}")
    for name, coverage, ratio, cost in zip(methods, coverages, ratios, costs):
        print(f"{name:20}{coverage:9.1%}{ratio:16.2f}{cost:12.2f}{ratio / cost:12.2f}", flush=True)
    return coverages.min(), (ratios / costs).max()


def main():
    finish, delay = project.mean_finish(), first_customers.mean_delay()
    # Coverage is judged at the lesson's sizes. Efficiency is judged on studies that are large
    # enough for the runs, and not the fixed costs, to take most of the time.
    project_coverage, _ = contest("The project", ON_THE_PROJECT, finish, 1024, 2000)
    _, project_efficiency = contest("The project", ON_THE_PROJECT, finish, 65_536, 200)
    queue_coverage, _ = contest("The queue", ON_THE_QUEUE, delay, 500, 4000)
    _, queue_efficiency = contest("The queue", ON_THE_QUEUE, delay, 5000, 1000)
    targets = [
        ("lowest coverage", min(project_coverage, queue_coverage), LEAST_COVERAGE),
        ("efficiency on five inputs", project_efficiency, 100),
        ("efficiency on the queue", queue_efficiency, 2),
    ]
    print()
    for name, figure, least in targets:
        print(f"{name}: {figure:.3g}, target {least}: {'met' if figure >= least else 'MISSED'}")
    return int(any(figure < least for _, figure, least in targets))


if __name__ == "__main__":
    sys.exit(main())
