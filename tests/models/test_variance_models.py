"""The exact truths of the project and of a queue's first customers."""

import numpy as np
import pytest
from scipy import stats
from scipy.stats import qmc

from course_lib.models import first_customers, project


def test_the_project_has_its_exact_mean_with_and_without_conditioning():
    u = qmc.Sobol(5, rng=1).random(2**17)
    assert project.finish(u).mean() == pytest.approx(project.mean_finish(), abs=5e-4)
    assert project.expected_finish(u).mean() == pytest.approx(project.mean_finish(), abs=5e-5)


@pytest.mark.parametrize("given", [(0, 0, 1), (1, 1, 0), (0.3, 0.6, 0.5)])
def test_the_conditional_mean_averages_over_the_last_two_tasks(given):
    u = np.tile([*given, 0, 0.5], (2000, 1))
    u[:, 3] = (np.arange(2000) + 0.5) / 2000
    np.testing.assert_allclose(project.expected_finish(u), project.finish(u).mean(), atol=1e-5)


def test_a_run_of_the_project_needs_five_numbers():
    with pytest.raises(ValueError, match="five uniform numbers"):
        project.finish(np.zeros((5, 1)))


@pytest.mark.parametrize(("load", "customers"), [(0.9, 50), (0.3, 7), (1.5, 20)])
def test_the_mean_delay_agrees_with_spitzers_identity(load, customers):
    # Customer n + 1 has mean delay Σ E[max(S_k, 0)] / k, where S_k is k services minus k gaps.
    k, share = np.arange(1, customers), load / (load + 1)
    terms = stats.beta.cdf(share, k, k + 1) - stats.beta.cdf(share, k + 1, k) / load
    truth = first_customers.mean_delay(load=load, customers=customers)
    assert truth == pytest.approx(terms.cumsum().sum() / customers)
    runs = first_customers.simulate(5000, 1, load=load, customers=customers)
    for column, mean in zip(runs, [truth, 1, 1 / load]):
        assert abs(column.mean() - mean) < 4 * stats.sem(column)
