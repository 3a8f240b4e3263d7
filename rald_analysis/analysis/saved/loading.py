"""Reads a saved result, and verifies it again: a file can be edited."""

from __future__ import annotations

import os
import warnings
from pathlib import Path

from pydantic import ValidationError

import rald_analysis
from rald_analysis.analysis.core.result import Result
from rald_analysis.analysis.saved.releases import (
    as_meant,
    first_fault,
    has_doubtful_proofs,
    has_doubtful_years,
    with_notice,
)
from rald_analysis.files.studies import InputNote, read_json
from rald_analysis.line.errors import refuse
from rald_analysis.line.relations import fingerprint
from rald_analysis.line.sections import FORMAT
from rald_analysis.line.validation import schema_faults
from rald_analysis.wording import notes, refusals


def _class_for(kind: object) -> type[Result] | None:
    """Find a result's class. Its kind is the name of the public function that makes it."""
    if kind in rald_analysis.__all__:
        getattr(rald_analysis, str(kind))  # This imports the class.
    classes = Result.__subclasses__()
    return next((c for c in classes if c.model_fields["kind"].default == kind), None)


def _with_rows_as_meant(matrix: Result) -> Result:
    """Mark the installed line among a matrix's rows, since their retrofits depend on that."""
    rows = tuple(
        row.model_copy(update={"layout": as_meant(row.layout, matrix.study, matrix.version).layout})
        for row in dict(matrix)["rows"]
    )
    return matrix.model_copy(update={"rows": rows})


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a result that was saved as JSON, and pass its lines through the verifier again.

    Args:
        path: The file.

    Returns:
        A result of the class that was saved.

    Example:
        >>> import rald_analysis as rald
        >>> rald.solve(rald.load_study("starter"), "Hatchback").save("line.json")
        >>> rald.load_result("line.json").status
        'optimal'
    """
    document, file = read_json(Path(path)), str(path)
    if isinstance(written := document.get("format"), int) and written > FORMAT:
        raise refuse("a newer release wrote this result.", "upgrade rald-analysis.", file=file)
    fix = refusals.NAME_A_RESULT
    if (kind := _class_for(document.get("kind"))) is None:
        raise refuse("this is not a saved result.", fix, file=file)
    try:
        result = kind.model_validate(document)
    except ValidationError as error:
        first = schema_faults(error)[0]
        place = ".".join(map(str, first.key))
        raise refuse(f"the result is damaged: {first.cause}", fix, place, file) from None
    if document["kind"] == "crossfeasibility":
        result = _with_rows_as_meant(result)
    try:
        fault, notice = first_fault(result._faults(), result.version)
    except (LookupError, ValueError) as error:
        fault, notice = f"its parts do not fit together ({error!r})", ""
    # No check shows that nothing is cheaper, so the study must be the very one that was solved.
    if not fault and document.get("fingerprint") not in (None, fingerprint(result.study)):
        fault = "its study was changed after it was solved"
    if fault:
        raise refuse(f"the result does not hold: {fault}.", refusals.RUN_AGAIN, file=file)
    if has_doubtful_proofs(result.study, result.version) and document["kind"] != "check":
        warnings.warn(notes.doubtful_proofs(file, result.version), InputNote, stacklevel=2)
    if document["kind"] == "roadmap" and has_doubtful_years(result.study, result.version):
        notice = notice or notes.out_of_date(result.version, *notes.MISSED_A_ROADMAP)
    return (
        result.model_copy(update={"study": with_notice(result.study, notice)}) if notice else result
    )
