"""The analyses' refusals whose fix names a command-line option."""

from __future__ import annotations

from rald_analysis.line.errors import InputError, listed, quoted, refuse
from rald_analysis.line.study import Study

RUN_AGAIN = "run the command that wrote it again; to change a figure, edit the study."
NAME_A_RESULT = "name a file that --out wrote, or run the command again."
START_AFRESH = "choose another --out, or pass --overwrite to discard it."


def no_layout_named(study: Study) -> InputError:
    names = listed([*map(quoted, study.layouts), "a layout table"], last="or")
    return refuse("no layout is named.", f"give one with --layout: {names}.")


def no_mix(*, or_sequence: bool = False) -> InputError:
    options = "--mix or --sequence" if or_sequence else "--mix"
    return refuse("the study has no mix.", f"give {options}, or models.NAME.share.")


def mix_without_effect() -> InputError:
    return refuse(
        "a mix or a sequence counts only where the line is designed for it.",
        "add --for-mix or --for-output.",
    )


def models_beside_a_mix() -> InputError:
    return refuse("the mix already decides which models the line builds.", "leave out --model.")


def mix_in_printed_equations() -> InputError:
    return refuse(
        "--formulation paper does not support mixes or breakdowns.", "leave out --formulation."
    )


def no_ranges() -> InputError:
    return refuse(
        "the study does not say which of its figures are only estimates.",
        'give their ranges: in the study as [uncertain] "tasks.*.duration" = "±10%", or with '
        '--uncertain "tasks.*.duration=+-10%". Use your own figure in place of the 10.',
    )


def models_beside_a_roadmap() -> InputError:
    return refuse(
        "the roadmap already decides which models each year has.",
        "leave out --model, or add --year.",
    )
