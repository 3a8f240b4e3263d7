"""A few seeds of the hunt. `nox -s hunt` runs thousands."""

import pytest

from tests.hunt.judges import JUDGES

SEEDS = {"stops": 2, "goal_designs": 3, "outputs": 3, "roadmaps": 2, "draws": 4}


@pytest.mark.parametrize("judge", JUDGES)
def test_the_claims_hold(judge):
    assert [claim for seed in range(SEEDS.get(judge.__name__, 5)) for claim in judge(seed)]
