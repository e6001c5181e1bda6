import doctest

import pytest

from curvelib.bonds import flows, yields


@pytest.mark.parametrize("module", [flows, yields])
def test_the_examples_in_the_docstrings_run(module):
    results = doctest.testmod(module)
    assert results.attempted
    assert not results.failed
