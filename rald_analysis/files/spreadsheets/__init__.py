"""The cells of .xlsx, .xls and .ods workbooks."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path

from rald_analysis.files.sheets import Sheet
from rald_analysis.files.spreadsheets.excel import xls_sheets, xlsx_sheets
from rald_analysis.files.spreadsheets.open_document import ods_sheets
from rald_analysis.line import limits
from rald_analysis.line.errors import InputError, refuse

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes, path: Path) -> bool:
    """Recognise a workbook by its first bytes. Many programs export text under the name .xls."""
    named_so = path.suffix.lower() in (".xlsx", ".xlsm", ".ods") and data.lstrip()[:1] != b"<"
    return data.startswith((_ZIP, _OLD_EXCEL)) or named_so


def read_workbook(data: bytes, file: str) -> list[Sheet]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions it skips.
            sheets = list(
                xls_sheets(data, file) if data.startswith(_OLD_EXCEL) else _zip_files(data, file)
            )
    except InputError:
        raise
    except Exception as error:  # A damaged file fails in many ways, in zip, XML or the library.
        cause = f"this is not a readable workbook ({type(error).__name__})."
        fix = "open it in a spreadsheet program and save it as .xlsx, without a password."
        raise refuse(cause, fix, file=file) from None
    if not sheets:
        raise refuse("the workbook has no sheets.", "add the tables.", file=file)
    return sheets


def _zip_files(data: bytes, file: str) -> Iterator[Sheet]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
            cause = f"unpacked, it is past the limit of {limits.UNPACKED_BYTES / 1e6:g} MB."
            raise refuse(cause, "copy the tables into a new workbook.", file=file)
        if "content.xml" in archive.namelist():
            yield from ods_sheets(archive, file)
        else:
            yield from xlsx_sheets(data, archive, file)
