import numpy as np
import pytest

from rald_analysis.runtime.clock import Clock
from rald_analysis.solving.bounds.dominance import Front, undominated

pytestmark = pytest.mark.usefixtures("either_path")


def rows(*values):
    return np.array(values, dtype=np.float32)


def test_a_row_goes_if_an_earlier_one_is_nowhere_larger():
    table = rows([2, 2], [1, 3], [2, 3], [2, 2], [3, 1], [1, 1])
    assert undominated(table, np.arange(len(table)), Clock()).tolist() == [0, 1, 4, 5]


def test_the_cheapest_dominator():
    front = Front(rows([2, 2], [1, 3], [1, 1]), np.array([5.0, 6, 7]))
    asked = rows([2, 3], [1, 3], [1, 2], [0, 9])
    assert front.cheapest(asked, np.full(4, 7.0), Clock()).tolist() == [5, 6, 7, np.inf]


def test_many_rows_against_the_definition():
    table = np.random.default_rng(1).integers(12, size=(1500, 7)).astype(np.float32)
    expected = [n for n, row in enumerate(table) if not (table[:n] <= row).all(axis=1).any()]
    assert undominated(table, np.arange(len(table)), Clock()).tolist() == expected
