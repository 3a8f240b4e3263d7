"""The base classes of results and of their parts."""

from __future__ import annotations

import os
from collections.abc import Iterator
from types import ModuleType
from typing import TYPE_CHECKING, Any

from pydantic import ConfigDict, Field, field_serializer, field_validator

from rald_analysis import __version__
from rald_analysis.line.assumptions import assumptions
from rald_analysis.line.fields import Frozen
from rald_analysis.line.relations import fingerprint
from rald_analysis.line.sections import FORMAT
from rald_analysis.line.study import Study
from rald_analysis.runtime.budget import Stop

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


def _presenter() -> ModuleType:
    """Import the presenter only when it is needed, since `reporting` stands above this package."""
    from rald_analysis.reporting import presenter

    return presenter


class Record(Frozen):
    """A part of a result. Unknown keys are ignored, so that files of later releases still load."""

    model_config = ConfigDict(extra="ignore")


def unless_none() -> Any:
    """Return the default of a key that the JSON has only where it applies."""
    return Field(default=None, exclude_if=lambda value: value is None)


def unless_false() -> Any:
    """Return the default of a flag that the JSON has only where it is set."""
    return Field(default=False, exclude_if=lambda value: not value)


class Result(Record):
    """The base of all results. A result holds its whole study, and can be printed and saved.

    Attributes:
        format: The version of the file format.
        version: The release that made the result.
        study: The study that was analysed.
        stopped_by: If some answer is unknown, what stopped the search: `time_limit`, `total_time`,
            `ctrl_c`, `short_limit` for a side question of a report, or `search_ended`.
    """

    format: int = FORMAT
    version: str = __version__
    study: Study
    stopped_by: Stop | None = unless_none()

    @field_validator("study", mode="before")
    @classmethod
    def _read_study(cls, study: Any) -> Any:
        return Study.from_dict(study) if isinstance(study, dict) else study

    @field_serializer("study")
    def _write_study(self, study: Study) -> dict[str, Any]:
        return study.to_dict()

    @property
    def unanswered(self) -> bool:
        """Whether time ran out and left some answer unknown."""
        raise NotImplementedError

    def _faults(self) -> Iterator[str]:
        """Yield a sentence for each claim of the result that fails when it is checked again."""
        return iter(())

    def to_dict(self) -> dict[str, Any]:
        """Return the whole result as plain values, as they are saved in JSON."""
        document = self.model_dump(mode="json")
        study = document.pop("study")
        return {
            "kind": document.pop("kind"),
            **document,
            "assumptions": assumptions(self.study),
            "fingerprint": fingerprint(self.study),
            "study": study,
        }

    def to_pandas(self) -> pd.DataFrame:
        """Return the result's main table as a data frame."""
        frame: pd.DataFrame = _presenter().main_frame(self)
        return frame

    def to_xarray(self) -> xr.Dataset:
        """Return the result as data, over dimensions such as `layout`, `model` and `station`.

        Each variable has a `long_name`, and `units` where it has any. A searched figure comes with
        its status, bound or certainty. The columns of `to_pandas` are there too, without any total.
        """
        dataset: xr.Dataset = _presenter().as_dataset(self)
        return dataset

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result to `path`: as JSON, CSV, TSV or a workbook, as its extension says."""
        _presenter().save_result(self, path)

    def __str__(self) -> str:
        return str(_presenter().as_text(self))

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return str(_presenter().as_html(self))
