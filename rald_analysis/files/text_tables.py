"""The cells of a text file, set off by commas, semicolons, tabs, bars or spaces."""

from __future__ import annotations

import csv
import functools
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from rald_analysis.files.sheets import (
    GUARDED,
    HEADER_ROWS,
    HeaderScore,
    Sheet,
    Verbatim,
    bounded,
    tidy,
)
from rald_analysis.line import limits
from rald_analysis.line.errors import InputError, refuse

csv.field_size_limit(max(csv.field_size_limit(), limits.FILE_BYTES))  # A long list of names.
_DELIMITERS = ",;\t|"
_MARKUP = re.compile(r"\s*(<(html|!doctype|!--|\?xml|table|meta|head|body|div|style)|MIME-V)", re.I)
_NAME_AND_TIME = re.compile(r"\s*([^\s,;|]+) +([0-9]+(?:[.,][0-9]+)?)( *;[^;]*| [^;]*|)")


def read_delimited(text: str, file: str, score: HeaderScore) -> Sheet:
    """Split the text into cells in the way that gives the best header, as `score` judges it."""
    if _MARKUP.match(text):
        cause = "this is a web page or an XML export, whatever its name says."
        raise refuse(cause, "open it in a spreadsheet program and save it as .xlsx.", file=file)

    @functools.lru_cache(maxsize=4096)
    def cell(raw: str) -> str:
        value = tidy(raw)
        if wrapped := re.fullmatch(r'="(.*)"', value):
            return Verbatim(wrapped[1])
        guarded = value[:1] == "'" and (GUARDED.match(value[1:]) or value[1:2].isdigit())
        return Verbatim(value[1:]) if guarded else value

    def rows(delimiter: str) -> Iterator[list[str]]:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            for row in reader:
                if (
                    any(value.count("\n") > 1 and delimiter in value for value in row[-1:])
                    and text.count('"') % 2
                ):
                    raise csv.Error("a quotation mark is never closed")
                yield [cell(value) for value in row]
        except csv.Error as error:
            fix = "check the quotation marks."
            raise refuse(f"{error}.", fix, f"line {reader.line_num}", file) from None

    def merit(delimiter: str) -> tuple[int, int, int]:
        """The best header, and the widest; without one, the most rows of one width."""
        try:
            top = list(itertools.islice(filter(any, rows(delimiter)), HEADER_ROWS))
        except InputError:
            return 0, 0, 0
        best, width = max(((score(row), len(row)) for row in top), default=(0, 0))
        if best < 2 and score([row[0] for row in top if len(row) > 2]) > 2:  # Tasks in columns.
            best, width = 2, max(map(len, top))
        widths = Counter(len(row) for row in top if len(row) > 1)
        return best, width * bool(best), max(widths.values(), default=0)

    delimiter = max(_DELIMITERS, key=merit)
    if spaced := _set_off_by_spaces(text.split("\n"), file, score, merit(delimiter)[0]):
        grid = ([cell(value) for value in row] for row in spaced)
        return Sheet(file, "", list(bounded(grid, file)), " ")
    return Sheet(file, "", list(bounded(rows(delimiter), file)), delimiter)


def _set_off_by_spaces(
    lines: Sequence[str], file: str, score: HeaderScore, to_beat: int
) -> list[list[str]] | None:
    """Split the lines at spaces, if that gives a better header than the score `to_beat`."""
    for number, line in enumerate(lines[:HEADER_ROWS]):
        if any(delimiter in line for delimiter in _DELIMITERS):
            continue
        above = [[title] for title in lines[:number]]
        if score(re.split(" {2,}", line.strip())) > max(to_beat, 1):
            return above + _align(lines[number:], number + 1, file)
        if score(headers := re.findall(r"\S+(?: \([^)]*\))?", line)) > max(to_beat, 1):
            below = [row.split(maxsplit=len(headers) - 1) for row in lines[number + 1 :]]
            if any(re.fullmatch("[0-9.,]+", value) for row in below for value in row):
                return [*above, headers, *below]
    return None if to_beat else _names_and_times(lines)


def _align(lines: Sequence[str], first_line: int, file: str) -> list[list[str]]:
    """Cut the lines where all of them have a space, once in each gap of the header."""
    cuts = [0]
    for gap in re.finditer(r"(?<=\S) {2,}(?=\S)", lines[0]):
        clear = (x for x in range(*gap.span()) if all(row[x : x + 1] in " " for row in lines))
        cuts += list(clear)[-1:]
    width = len(re.split(" {2,}", lines[0].strip()))
    if len(cuts) == width:
        return [[row[a:b] for a, b in itertools.pairwise([*cuts, len(row)])] for row in lines]
    rows = [re.split(" {2,}", row.strip()) for row in lines]
    for number, row in enumerate(rows, first_line):
        if any(row) and len(row) != width:
            cause = (
                "the columns are set off by spaces, but they do not line up, and this line has "
                f"{len(row)} of the header's {width} cells."
            )
            raise refuse(cause, "put commas or tabs between the cells.", f"line {number}", file)
    return rows


def _names_and_times(lines: Sequence[str]) -> list[list[str]] | None:
    """Split a table without a header whose lines are like `3 31; 1 2`: a task, a time, a list."""
    found = {line: _NAME_AND_TIME.fullmatch(line) for line in lines if line.strip()}
    names = {parts[1] for parts in found.values() if parts}
    if not found or len(names) < len(found):
        return None
    if not any(";" in line for line in found) and len({len(line.split()) for line in found}) == 1:
        return [line.split() for line in lines]
    rows = {line: [p[1], p[2], p[3].strip(" ;")] for line, p in found.items() if p}
    lists = {name for *_, rest in rows.values() for name in re.findall(r"[^\s,]+", rest)}
    return [rows.get(line, []) for line in lines] if lists <= names | {"-", "0"} else None
