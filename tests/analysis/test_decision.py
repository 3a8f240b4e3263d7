"""Keep, retrofit or build; margins; the most headroom; and other demands."""

import json

import pytest

import rald_analysis as rald
from rald_analysis.analysis.comparison.choice import choose
from rald_analysis.analysis.design.retrofit import Upgrade
from rald_analysis.reporting.page.decision import decide
from rald_analysis.reporting.page.dossier import Dossier
from tests.stopping import stopping_at
from tests.support import layout, study, task

STUD_THEN_JOIN = {"a": task("stud"), "b": task("geometry", after="a")}


def standing(tasks, line, **rest):
    return study(tasks, layouts={"Old": layout(line)}, **rest).with_changes({"installed": "Old"})


@pytest.mark.parametrize(
    ("subject", "action", "cost", "words"),
    [
        (standing({"a": task(copies=6)}, "- w -"), "keep", 0, 'Keep the line "Old"'),
        (
            standing({"a": task(copies=7)}, "- w -"),
            "retrofit",
            11,
            'Retrofit the line "Old" at a cost of 11.0',
        ),
        # The stud must come before the join, and the old line has no room for its tool.
        (
            standing(STUD_THEN_JOIN, "w ww w", max_stations=3),
            "new",
            69,
            'No retrofit of the line "Old" helps',
        ),
    ],
)
def test_the_money_still_to_spend_decides(subject, action, cost, words):
    for explain in (True, False):
        found = rald.crossfeasibility(subject, explain=explain)
        assert (found.choice.action, found.choice.cost, found.choice.proven) == (action, cost, True)
        assert words in found.conclusion


def test_a_new_line_wins_over_a_dearer_retrofit():
    """The old line's stations are of no use, and the only place for the work is past them."""
    subject = standing({"a": task("stud")}, "w ww w")
    found = rald.crossfeasibility(subject).choice
    assert (found.action, found.cost, found.retrofit.cost) == ("new", 26, 30)


def test_one_retrofit_serves_all_models():
    tasks = {"a": task(copies=7, models="A"), "b": task("stud", models="B")}
    found = rald.crossfeasibility(standing(tasks, "- w -"))
    assert set(found.choice.retrofit.assignments) == {"A", "B"}
    assert found.choice.cost == 11 + 7


def test_without_the_key_the_decision_is_about_a_new_line(starter):
    found = rald.crossfeasibility(starter.with_changes({"installed": None}), explain=False)
    assert "choice" not in found.to_dict()
    assert found.conclusion.endswith("is the one for Estate, at 1,680.0 kEUR.")


def test_an_edited_choice_is_refused(tmp_path):
    document = rald.crossfeasibility(standing({"a": task(copies=7)}, "- w -")).to_dict()
    document["choice"] |= {"action": "keep", "cost": 0}
    (file := tmp_path / "r.json").write_text(json.dumps(document))
    with pytest.raises(rald.InputError, match="does not follow from its lines"):
        rald.load_result(file)


def test_what_margins_cost_on_the_case_study(case_study):
    found = rald.sensitivity(case_study, parts="margins").margins
    assert [(p.margin, p.cost, p.status) for p in found] == [
        (0, 630.5, "optimal"),
        (0.02, 649.8, "optimal"),
        (0.05, 658.0, "optimal"),
        (0.1, 669.7, "optimal"),
    ]


def test_margins_on_a_line_that_stands(tmp_path):
    """The robot has 60, and 57 of work takes 5% more but not 10%."""
    found = rald.sensitivity(
        standing({"a": task(copies=6, duration=9.5)}, "- w -"), parts="margins"
    )
    assert [(p.action, p.cost, p.keeps_up != "unknown") for p in found.margins] == [
        *[("keep", 0, True)] * 3,
        ("retrofit", 11, True),
    ]
    found.save(tmp_path / "r.json")
    assert rald.load_result(tmp_path / "r.json") == found


def test_each_what_if_point_equals_a_plain_solve():
    subject = study({"a": task(copies=9), "b": task("stud", copies=3, after="a")}, dead_time="40%")
    found = rald.sensitivity(subject, parts="what-if")
    assert len(found.what_if) == 48
    for point in found.what_if[::5]:
        cycle_time = f"10000/{round(100 * point.demand)}"
        changes = {"cycle_time": cycle_time, "dead_time": point.dead_time, "margin": point.margin}
        plain = subject.with_changes({"line": changes})
        assert point.cost == rald.solve(plain).cost
        assert point.keeps_up == rald.check(plain, found.layout, explain=False).verdicts["A"]


def test_under_a_time_limit_a_larger_margin_is_never_cheaper():
    with stopping_at(80, every=80):
        found = rald.sensitivity(rald.load_study("forty-tasks"), parts="margins").margins
    assert "feasible" in {point.new.status for point in found}
    costs, bounds = [p.cost for p in found if p.cost], [p.new.bound for p in found]
    assert (costs, bounds) == (sorted(costs), sorted(bounds))
    assert all(p.new.bound <= p.cost for p in found if p.cost)


def test_a_retrofit_that_was_not_found_is_not_shown_as_a_no():
    found = rald.crossfeasibility(standing({"a": task(copies=7)}, "- w -"), explain=False)
    open_ = Upgrade(status="unknown", bound=11, models=found.models)
    choice = choose("Old", "infeasible", open_, found.row(found.cheapest))
    decision = decide(Dossier([found.model_copy(update={"choice": choice})]))
    [card] = (option for option in decision.options if option.action == "retrofit")
    assert card.text == "None was found, but one may exist. It would cost at least 11.0."
    assert "One may be far cheaper" in decision.sentences[0]


def test_a_page_without_a_line_says_which_limit_to_raise():
    subject = study({"a": task(copies=7)}, design_for="output", changeover_time=1)
    decision = decide(Dossier([rald.solve(subject, total_time=1e-9)]))
    assert decision.headline.startswith("No line was found")
    assert decision.sentences[0].endswith("A longer --total-time may find one.")
