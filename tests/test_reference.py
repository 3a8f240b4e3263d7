"""Every public name explains each argument and field, with an example that works."""

import doctest
import inspect
import re

import pytest

from docs import make_reference

PUBLIC = make_reference.public_objects()
EVERY = PUBLIC | make_reference.parts_of_results()
# Each of these examples takes seconds, for an analysis that other examples run too.
SLOW = {"CrossFeasibility", "Roadmap", "charts.capacity", "charts.cash_flow", "charts.drivers"}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.slow if name in SLOW else ()) for name in PUBLIC]
)
def test_the_example_works(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, None)
    outcome = doctest.DocTestRunner().run(example)
    assert (outcome.failed, outcome.attempted > 1) == (0, True)


def test_each_argument_and_field_is_explained():
    for name, thing in EVERY.items():
        classes = [thing] if name in PUBLIC else thing.__mro__
        explained = re.findall(r"^ +\**(\w+): ", "\n".join(c.__doc__ or "" for c in classes), re.M)
        if inspect.isfunction(thing):
            assert explained == list(inspect.signature(thing).parameters), name
        else:
            assert set(getattr(thing, "model_fields", ())) <= set(explained), name


def test_the_reference_is_up_to_date():
    assert make_reference.PAGE.read_text("utf-8") == make_reference.reference(), "nox -s reference"
