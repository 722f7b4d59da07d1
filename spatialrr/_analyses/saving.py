"""A run's files, written together: all of them or none."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from spatialrr._errors import InputError, SpatialRRWarning
from spatialrr._io.staging import Staging
from spatialrr._io.write import check_format, write_table, write_text

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Outputs:
    table: PathLike | None = None
    summary: PathLike | None = None
    report: PathLike | None = None
    plot: PathLike | None = None
    figure: str | None = None
    overwrite: bool = False

    def check(self, inputs: Sequence[Path], has_shapes: bool) -> None:
        """Refuse now what would be refused after the computing."""
        with Staging(inputs, self.overwrite) as staging:
            for path in (self.table, self.summary, self.report, self.plot):
                if path is not None:
                    staging.check(Path(path))
        if self.table is not None:
            check_format(Path(self.table), has_shapes)
        _check_suffix(self.report, "A report", (".html", ".htm"))
        _check_suffix(self.plot, "A figure", (".png", ".svg", ".pdf"))

    def write(self, result: Any) -> None:
        files = result._run.files if hasattr(result, "_run") else result.files
        self.check(files, self.table is not None and "geometry" in result.table)
        cautions: list[str] = []
        with Staging(files, self.overwrite) as staging:
            if self.table is not None:
                cautions = write_table(result.table, Path(self.table), staging)
            if self.summary is not None:
                text = json.dumps(result.summary, indent=2, ensure_ascii=False, allow_nan=False)
                write_text(text + "\n", Path(self.summary), staging)
            if self.report is not None:
                from spatialrr._views.report import report_html

                write_text(report_html(result), Path(self.report), staging)
            if self.plot is not None:
                from spatialrr._views.figures import save_figure

                save_figure(result, self.figure, staging.stage(Path(self.plot)))
        for text in cautions:
            warnings.warn(text, SpatialRRWarning, stacklevel=3)


def _check_suffix(path: PathLike | None, what: str, suffixes: tuple[str, ...]) -> None:
    if path is not None and Path(path).suffix.lower() not in suffixes:
        raise InputError(f"{path}: {what}'s name must end in {' or '.join(suffixes)}.")
