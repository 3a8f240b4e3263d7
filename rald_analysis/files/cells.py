"""What cells mean: numbers in any locale, names, and lists of names."""

from __future__ import annotations

import itertools
import re
import textwrap
import unicodedata
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path
from typing import TypeVar

from rald_analysis.files.directions import Directions, OpenChoice
from rald_analysis.files.sheets import Cell, Row, Sheet, Unusable, column_key, folded
from rald_analysis.line.errors import BadValueError, Fault, Key, listed, quoted

T = TypeVar("T")

BLANKS = {"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "\N{MINUS SIGN}"}
_FULL_WIDTH = re.compile("[\uff01-\uff5e]+")
_MOST_NAMED_ROWS = 12
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[+-]?([0-9]*|[1-9][0-9]{{0,2}}([{other} '][0-9]{{3}})+)"
        rf"([{mark}][0-9]*)?([eE][+-]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}


@dataclass
class Findings:
    """The faults and assumptions of reading a study, and where each of its parts came from."""

    faults: list[Fault] = field(default_factory=list)
    directions: Directions = field(default_factory=Directions)
    spare_sheets: list[Sheet] = field(default_factory=list)
    """The sheets of a study's workbook that have no fixed role."""
    assumptions: dict[str, bool] = field(default_factory=dict)
    """What was assumed, and whether that deserves a warning too."""
    questions: list[OpenChoice] = field(default_factory=list)
    """Each of them is among the faults too."""
    unused: dict[str, dict[tuple[str, str], dict[str, bool]]] = field(default_factory=dict)
    """By file, sheet and noun, the names of what was ignored, and whether to warn of each."""
    sources: dict[Key, tuple[str, str] | tuple[Sheet, int, int | None]] = field(
        default_factory=dict
    )
    """A file and a place in it; or a sheet, a row and a column, which are quicker to note."""

    def assume(self, text: str, *, warn: bool = True) -> None:
        self.assumptions[text] = warn

    def ask(self, question: OpenChoice, file: str, place: str) -> None:
        """Record a question, and with it a fault, so the input is refused until it is answered."""
        self.questions.append(question)
        self.faults.append(Fault(question.cause, question.fix, place, file))

    def ignore(self, sheet: Sheet, noun: str, names: Iterable[str], *, warn: bool = True) -> None:
        """Add a sheet, or its columns or rows, to the file's one list of unused things."""
        key = "" if noun == "sheet" else sheet.name, noun
        for name in names:
            self.unused.setdefault(Path(sheet.file).name, {}).setdefault(key, {})[name] = warn

    @property
    def remarks(self) -> dict[str, bool]:
        """Return all that was assumed or ignored, each with whether it deserves a warning."""
        remarks = dict(self.assumptions)
        for file, groups in self.unused.items():
            parts, last_sheet = [], ""
            for (sheet, noun), names in sorted(groups.items()):
                where = f"in {quoted(sheet)}, " * (sheet != last_sheet)
                parts.append(f"{where}{noun}{'s' * (len(names) > 1)} {listed(names, 100)}")
                last_sheet = sheet
            warn = any(any(names.values()) for names in groups.values())
            remarks[f"{file}: ignored {'; '.join(parts)}."] = warn
        return remarks

    @property
    def notes(self) -> list[str]:
        return [text for text, warn in self.remarks.items() if warn]

    def _source(self, key: Key) -> tuple[str, str]:
        source = self.sources[key]
        return source if len(source) == 2 else (source[0].file, source[0].place(*source[1:]))

    def located(self, faults: Iterable[Fault], file: str) -> list[Fault]:
        """Return the faults of reading, and then `faults` with the file and place of their keys."""
        found = list(self.faults)
        for fault in faults:
            prefixes = (fault.key[:depth] for depth in range(len(fault.key), -1, -1))
            if (prefix := next((p for p in prefixes if p in self.sources), None)) is None:
                found.append(replace(fault, file=file))
            else:
                source, place = self._source(prefix)
                key = "" if prefix else ".".join(map(str, fault.key))
                found.append(
                    replace(fault, file=source, place=", ".join(filter(None, (place, key))))
                )
        return [fault if fault.file else replace(fault, file=file) for fault in found]


def at(row: Row, column: int | None) -> Cell:
    return row[1][column] if column is not None and column < len(row[1]) else ""


def text(cell: Cell) -> str:
    if isinstance(cell, Unusable):
        raise BadValueError(cell.cause, cell.fix)
    return f"{cell.normalize():f}" if isinstance(cell, Decimal) else str(cell)


def label(cell: Cell) -> str:
    return "" if isinstance(cell, Unusable) else text(cell)


def plain_digits(written: str) -> str:
    """Turn the full-width digits and marks of East Asian keyboards into the usual ones."""
    if written.isascii():
        return written
    return _FULL_WIDTH.sub(lambda found: unicodedata.normalize("NFKC", found[0]), written)


class Numbers:
    """Reads numbers with the decimal mark that the other cells of their file show."""

    def __init__(self, cells: Iterable[Cell], delimiter: str = "") -> None:
        shown = {marks[0] for cell in set(cells) if len(marks := self._marks(cell)) == 1}
        self._mark = shown.pop() if len(shown) == 1 else ""
        self._point_by_default = delimiter == "," and not shown

    @staticmethod
    def _marks(cell: Cell) -> list[str]:
        """Return the decimal marks under which a cell is a number."""
        # A workbook's percentages come as 5E+1%, which says nothing of its author's locale.
        digits = (
            plain_digits(cell).rstrip("% ") if isinstance(cell, str) and "E" not in cell else ""
        )
        return [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(digits)]

    def read(self, cell: Cell) -> str:
        """Return the number with a decimal point.

        Any other text is returned as it is, for the schema to refuse.
        """
        if isinstance(cell, str) and cell.isdigit():
            return plain_digits(cell)
        written = plain_digits(text(cell)).replace("\N{MINUS SIGN}", "-")
        digits, percent = (written[:-1].strip(), "%") if written.endswith("%") else (written, "")
        marks = [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(digits)]
        if isinstance(cell, Decimal) or not marks:
            return written
        mark = marks[0]
        if _EITHER_WAY.fullmatch(digits):
            mark = self._mark or ("." if self._point_by_default and "." in digits else "")
            if not mark:
                whole, fraction = re.sub("[.,]", "", digits), digits.replace(",", ".")
                raise BadValueError(
                    f"{quoted(written)} could be {whole} or {fraction}; "
                    "the file does not say which.",
                    f"write {whole} for the first, or {digits}0 for the second.",
                )
        return re.sub(f"[^0-9eE+{mark}-]", "", digits).replace(mark, ".") + percent


def whole_form(name: str) -> str:
    """Return `1` for the `1.0` that spreadsheets and data frames make of it."""
    return match[1] if (match := re.fullmatch(r"([0-9]+)[.,]0+", name)) else name


def names_in(cell: Cell, known: Container[str] | None = None) -> list[str]:
    """Read a list of names that is separated by semicolons, commas or spaces.

    A known name may itself hold those.
    """
    written, names = text(cell), known or ()
    if (
        isinstance(cell, Decimal)
        and "." in written
        and (written not in names or all(part in names for part in written.split(".")))
    ):
        raise BadValueError(
            f"this is the number {written}; Excel makes that of a list such as "
            f"{written.replace('.', ',')}, and drops zeros from its end.",
            "format the cell as text and separate the names with spaces.",
        )
    if written in BLANKS:
        return []
    if '"' in written and written not in names:
        tokens = re.findall(r'"((?:[^"]|"")*)"|([^\s,;]+)', written)
        return [inner.replace('""', '"') or bare for inner, bare in tokens]
    return _split(written, ";, ", names)


def _split(written: str, separators: str, known: Container[str]) -> list[str]:
    if written in known:
        pieces = re.findall(r"[^\s,;]+", written)
        if len(pieces) > 1 and all(piece in known for piece in pieces):
            cause = f"{quoted(written)} could be one name or several."
            raise BadValueError(cause, "put each name in double quotes.")
        return [written]
    if whole_form(written) in known and "0" not in known:
        return [whole_form(written)]
    if not separators:
        return [written]
    parts = (part.strip() for part in written.split(separators[0]))
    return [name for part in parts if part for name in _split(part, separators[1:], known)]


def as_list(names: Sequence[str], known: Container[str] = ()) -> str:
    """Return the cell that `names_in` reads back as `names`."""
    bare = " ".join(names)
    safe = all(re.fullmatch(r'[^\s,;"]+', name) and name not in BLANKS for name in names)
    if safe and (len(names) < 2 or bare not in known):
        return bare
    cell = " ".join('"' + name.replace('"', '""') + '"' for name in names)
    while cell in known:
        cell += ";"
    return cell


def matching(name: str, known: Iterable[str]) -> str | None:
    """Return the known name that is `name`, or else differs from it only in case or accents."""
    names = list(known)
    if name in names:
        return name
    return next((other for other in names if folded(other) == folded(name)), None)


class TableReader:
    """Reads the cells of one table, and records each fault with its place."""

    def __init__(self, sheet: Sheet, findings: Findings) -> None:
        self.sheet, self.findings = sheet, findings

    def fault(self, cause: str, fix: str, row: Row, column: int | None = None) -> None:
        self.findings.faults.append(
            Fault(cause, fix, self.sheet.place(row[0], column), self.sheet.file)
        )

    def source(self, key: Key, row: Row, column: int | None = None) -> None:
        self.findings.sources[key] = self.sheet, row[0], column

    def read(self, meaning: Callable[[Cell], T], row: Row, column: int | None, otherwise: T) -> T:
        """Return a cell's meaning, or `otherwise`. An unreadable cell also records a fault."""
        if (cell := at(row, column)) in BLANKS:
            return otherwise
        try:
            return meaning(cell)
        except BadValueError as error:
            self.fault(error.cause, error.fix, row, column)
            return otherwise

    def ask(self, question: OpenChoice, row: Row, column: int | None = None) -> None:
        self.findings.ask(question, self.sheet.file, self.sheet.place(row[0], column))

    def assume(self, text: str, *, warn: bool = True) -> None:
        where = ", ".join(filter(None, (Path(self.sheet.file).name, self.sheet.place())))
        self.findings.assume(f"{where}: {text}", warn=warn)

    def check_width(self, row: Row, width: int) -> None:
        """Refuse a row that has more cells than the header.

        An unquoted `1,2` or `4,5` in a comma-separated file pushes cells past the header.
        """
        if len(row[1]) > width:
            cause, fix = "this row has more cells than the header.", "name the column, or clear it."
            if self.sheet.delimiter:
                fix = f"quote the cells that hold {self.sheet.delimiter!r}, or name the column."
            self.fault(cause, fix, row, len(row[1]) - 1)

    def ignore_columns(self, headers: Iterable[str], *, warn: bool = True) -> None:
        noun = "row" if self.sheet.turned else "column"
        self.findings.ignore(self.sheet, noun, map(quoted, headers), warn=warn)

    def ignore_rows(self, rows: Sequence[Row], why: str = "", *, warn: bool = True) -> None:
        noun = "column" if self.sheet.turned else "row"
        self.findings.ignore(self.sheet, noun, _row_names(rows, why), warn=warn)

    def note_what_is_not_seen(self, header: Row, columns: Iterable[int]) -> None:
        """Record the ignored rows above the header, the struck ones, and what is hidden."""
        sheet = self.sheet
        self.ignore_rows([row for row in sheet.rows if row[0] < header[0]], warn=False)
        self.ignore_rows(sheet.struck, "struck through")
        hidden = [row for row in sheet.rows if row[0] in sheet.hidden_rows and row[0] > header[0]]
        names = [f"row {name}" for name in _row_names(hidden)]
        names += [column_key(c) for c in sorted(set(columns)) if c in sheet.hidden_columns]
        if names:
            self.assume(f"hidden, but read like the rest: {listed(names, 100)}.")


def _row_names(rows: Sequence[Row], remark: str = "") -> Iterator[str]:
    """Name a few rows by their number and first text, and many by ranges of numbers."""
    if len(rows) <= _MOST_NAMED_ROWS:
        for number, cells in rows:
            first = textwrap.shorten(
                next(filter(None, map(label, cells)), ""), 30, placeholder="..."
            )
            yield f"{number} ({', '.join(filter(None, (quoted(first), remark)))})"
        return
    for _, run in itertools.groupby(enumerate(rows), lambda pair: pair[1][0] - pair[0]):
        numbers = [row[0] for _, row in run]
        ends = dict.fromkeys(map(str, (numbers[0], numbers[-1])))
        yield " to ".join(ends) + f" ({remark})" * bool(remark)
