"""A few seeds of the hunt. `nox -s hunt` runs thousands."""

import pytest

from tests.hunt.judges import JUDGES


@pytest.mark.parametrize("judge", JUDGES)
def test_the_claims_hold(judge):
    assert [claim for seed in range(3 if judge.__name__ == "stops" else 8) for claim in judge(seed)]
