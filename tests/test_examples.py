"""The examples in the library reference run with only `np` and the `cl.` names in scope."""

import doctest
import inspect

import numpy as np
import pytest

import course_lib as cl


@pytest.mark.parametrize("name", cl.__all__)
def test_each_public_name_has_an_example_that_stands_alone(name):
    scope = {"np": np} | {other: getattr(cl, other) for other in cl.__all__}
    text, report = inspect.getdoc(scope[name]), []
    example = doctest.DocTestParser().get_doctest(text, scope, name, None, 0)
    failed, tried = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert tried and not failed, "".join(report)
    # The reference sets a paragraph as code if it holds an example, so prose must stand apart.
    assert all(block.startswith(">>>") for block in text.split("\n\n") if ">>>" in block)
