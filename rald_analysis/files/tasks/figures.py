"""The possible meanings of columns of numbers whose headers are not known.

Cells alone never make a column copies or a model, since a score or a flag looks just the same.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from rald_analysis.files.directions import IGNORE
from rald_analysis.files.sheets import Cell, folded
from rald_analysis.files.tasks import content
from rald_analysis.files.tasks import vocabulary as words
from rald_analysis.files.tasks.headers import seconds_in, split_unit, without_unit


def options_for_figures(
    columns: Sequence[tuple[str, Sequence[Cell]]], has: Mapping[str, bool], title: str
) -> tuple[list[list[str]], bool]:
    """Return each column's possible meanings, the likeliest first, and whether those are obvious.

    `columns` are headers with their cells. `has` says whether copies and durations have been
    found already, and `title` is the name of the sheet or file.
    """
    cells = {key: own for key, own in columns if not content.counts_rows(own)} or dict(columns)
    names = {key: without_unit(key) for key in cells}
    whole = {k: n for k, own in cells.items() if (n := content.whole_numbers(own)) is not None}
    several, obvious = len(cells) > 1, False
    likeliest: dict[str, str] = {}
    if has["duration"]:
        timed = []
    elif several and all(words.TOOL.search(folded(name)) for name in names.values()):
        return [[f"duration on {names[k]}"] if k in names else [IGNORE] for k, _ in columns], True
    else:
        coded = bool(words.TIME.search(folded(title))) and _are_model_codes(list(names.values()))
        obvious = coded or len(columns) == 1
        timed = [k for k in cells if coded or seconds_in(split_unit(k)[1]) or k not in whole]
        if not timed and cells:
            timed = list(cells) if len(cells) > 2 else [max(cells, key=lambda k: sum(whole[k]))]
    counted = [k for k in whole if k not in timed and max(whole[k], default=0) > 1]
    if has["copies"] or (len(counted) > 1 and len(timed) > 1):
        counted = []
    for what, chosen in (("duration", timed), ("copies", counted)):
        likeliest |= {k: f"{names[k]} {what}" if len(chosen) > 1 else what for k in chosen}

    def options(key: str) -> list[str]:
        whats = ["duration"] * (not has["duration"])
        whats += ["copies"] * (not has["copies"] and key in whole)
        of_a_model = [f"{without_unit(key)} {what}" for what in whats if several]
        return [likeliest.get(key, IGNORE), *whats, *of_a_model, IGNORE]

    found = [options(key) for key, _ in columns]
    return found, obvious or all(set(each) == {IGNORE} for each in found)


def _are_model_codes(names: Sequence[str]) -> bool:
    """Tell codes such as AX/2 and B7 from a numbered series such as T1 and T2."""
    coded = all(re.fullmatch(r"[A-Z]{1,4}[/.-]?[0-9][A-Z0-9/.-]*", name) for name in names)
    return coded and len({re.sub("[0-9]", "", name) for name in names}) == len(names) > 1
