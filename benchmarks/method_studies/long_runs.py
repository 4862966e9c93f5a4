"""The mean of a long run."""

import course_lib as cl
from benchmarks.method_studies import EASY, HARD, Method, Section, Study
from course_lib.models.queue import mm1


def section():
    def study(easy, load, n, repeats, backlog=0):
        queue = mm1(load, busy_until=backlog)

        def replications(_, rng):
            return cl.replication_deletion(queue.run(n // 10, runs=10, rng=rng).delays, n // 100)

        methods = [
            Method("`steady_state`", lambda x, _: cl.steady_state(x), default=True),
            Method("`batch_means`", lambda x, _: cl.batch_means(x), default=True),
            Method(
                "`regenerative`",
                lambda x, _: cl.regenerative(*cl.cut_into_cycles(x, x == 0)),
                default=True,
            ),
            Method("`replication_deletion`", replications, default=True),
            Method("`mean_interval`", lambda x, _: cl.mean_interval(x), default=True, misused=True),
        ]
        model = f"load {load}, {n:,} customers" + f", {backlog} of work at the start" * (
            backlog > 0
        )
        truth = queue.mean_delay
        return Study(easy, model, lambda rng: queue.run(n, rng=rng).delays, truth, methods, repeats)

    studies = [
        study(EASY, 0.5, 20_000, 1000),
        study(HARD, 0.9, 100_000, 500),
        study(HARD, 0.9, 5000, 1000),
        study(HARD, 0.5, 5000, 1000, backlog=100),
    ]
    note = (
        "The mean delay in an M/M/1 queue with mean service time 1. A backlog is work that is "
        "waiting at the start. `replication_deletion` shares "
        "the customers among 10 runs, and deletes a tenth of each. `mean_interval` is here to show "
        "the cost of ignoring correlation."
    )
    return Section(8, "A long-run mean", note, studies)
