"""A few seeds of the hunt. `nox -s hunt` runs thousands."""

import pytest

from tests.hunt import pairs
from tests.hunt.judges import JUDGES

SEEDS = {"stops": 2, "goal_designs": 3, "outputs": 3, "roadmaps": 2, "draws": 4}
SEEDS |= {"commands": 1, "changing_roadmaps": 2, "freer_roadmaps": 2}
# One trial of these takes many seconds. Their features have cheaper tests in `tests/analysis`.
ONLY_SLOW = {"fixtures", "goal_designs", "commands", "changing_roadmaps", "freer_roadmaps"}
ONLY_SLOW |= {"idle_keys", "freedoms", "saved_lines", "shown_lines", "draw_verdicts", "lengths"}


def seeds_of(judge):
    return range(SEEDS.get(judge.__name__, 5))


@pytest.mark.parametrize("judge", [judge for judge in JUDGES if judge.__name__ not in ONLY_SLOW])
def test_the_first_claims_hold(judge):
    """Some studies give a judge nothing to check, so this goes on until one does."""
    assert any(list(judge(seed)) for seed in seeds_of(judge))


@pytest.mark.parametrize("judge", [judge for judge in pairs.JUDGES if judge is not pairs.commands])
def test_features_meet_in_a_quick_study(judge):
    assert list(judge(15))


@pytest.mark.slow
@pytest.mark.parametrize("judge", JUDGES)
def test_the_claims_hold(judge):
    assert [claim for seed in seeds_of(judge) for claim in judge(seed)]
