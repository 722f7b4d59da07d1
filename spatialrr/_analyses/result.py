"""What an analysis returns."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from spatialrr._analyses.layout import assemble, jsonable
from spatialrr._arrays import Bools, Ints
from spatialrr._errors import InputError
from spatialrr._messages import with_flags
from spatialrr._options.declare import Options, plain
from spatialrr._stats.empirical_variogram import VariogramFit
from spatialrr._study import Areas, Study
from spatialrr._version import __version__

if TYPE_CHECKING:
    from spatialrr._stats.variogram import Variogram

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Run:
    """What the strata of one run share."""

    command: str
    settings: dict[str, Any]
    areas: Areas
    cell_labels: tuple[str, ...]
    files: tuple[Path, ...]
    facts: dict[str, Any]
    remarks: tuple[str, ...]
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, command: str, counts: Any, shapes: Any, options: Options, study: Study) -> Run:
        settings = {"counts": plain(counts), "shapes": plain(shapes), **options.settings()}
        # With one stratum hidden, the table's total less the others' would give its count away.
        facts = study.description.as_json() | (
            {"cases_shown": None} if settings.get("hide_below") else {}
        )
        return cls(
            command,
            settings,
            study.areas,
            study.cell_labels,
            study.files,
            facts,
            tuple(with_flags(d.text) for d in study.diagnostics if d.severity == "remark"),
            tuple(with_flags(d.text) for d in study.diagnostics if d.severity == "warning"),
        )


@dataclass
class Part:
    """One stratum's results."""

    key: dict[str, str]
    table: pd.DataFrame  # our own columns alone
    rows: Ints | None  # each row's index in `Run.areas`; None where the rows are not areas
    facts: dict[str, Any] = field(default_factory=dict)  # its entry in the summary
    warnings: list[str] = field(default_factory=list)
    fit: VariogramFit | None = None
    hidden: Bools | None = None  # the rows that --hide-below blanked
    lacking: Ints | None = None  # areas that get an empty row, where the command gives those
    with_bare_shapes: bool = False  # so do the layer's shapes that have no counts
    detail: Any = None  # what the command's own methods and figures need

    @property
    def label(self) -> str:
        return ", ".join(f"{column}={value}" for column, value in self.key.items())


class Result:
    """A table, with what is needed to save, draw and explain it.

    Attributes:
        table: a DataFrame; a GeoDataFrame in the layer's CRS when its rows have shapes.
        variogram: the `Variogram` in use, or None.
        strata: with `by=` or `periods=`, each key's own result.
        summary: what `--summary` writes, as a dict.
        warnings: the cautions that the run gave.
    """

    def __init__(self, run: Run, parts: Sequence[Part]) -> None:
        self._run = run
        self._parts = list(parts)

    @cached_property
    def table(self) -> pd.DataFrame:
        return assemble(self._run.areas, self._parts, not self._is_stratum)

    @property
    def variogram(self) -> Variogram | None:
        fit = self._only("variogram").fit
        return None if fit is None else fit.variogram

    @cached_property
    def strata(self) -> Mapping[Any, Result]:
        return Strata({tuple(p.key.values()): self._narrowed(p) for p in self._parts if p.key})

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """The run's cautions, and the strata's with the same one given once."""
        where: dict[str, list[str]] = defaultdict(list)
        for part in self._parts:
            for text in dict.fromkeys(part.warnings):
                where[with_flags(text)].append(part.label)
        found = list(self._run.warnings)
        for text, labels in where.items():
            if len(labels) == len(self._parts):
                found.append(text)
            else:
                more = f" and {len(labels) - 3} more strata" if len(labels) > 3 else ""
                found.append(f"{'; '.join(labels[:3])}{more}: {text}")
        return tuple(found)

    @property
    def summary(self) -> dict[str, Any]:
        run = self._run
        strata = [{"key": part.key, "variogram": None, **part.facts} for part in self._parts]
        return jsonable(
            {
                "version": __version__,
                "command": run.command,
                "settings": run.settings,
                "input": run.facts,
                "remarks": run.remarks,
                "warnings": self.warnings,
                "strata": strata,
            }
        )

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the table, in the format of the extension, whole or not at all."""
        from spatialrr._analyses.saving import Outputs

        Outputs(table=path, overwrite=overwrite).write(self)

    def report(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write one HTML file that works offline."""
        from spatialrr._analyses.saving import Outputs

        Outputs(report=path, overwrite=overwrite).write(self)

    def plot(self, kind: str | None = None, *, ax: Any = None, **keywords: Any) -> Any:
        """Draw a figure, and return its axes, or the figure where it has several panels."""
        from spatialrr._views.figures import plot

        return plot(self, kind, ax=ax, **keywords)

    def __repr__(self) -> str:
        from spatialrr._views.terminal import brief

        return brief(self)

    def _repr_html_(self) -> str:
        from spatialrr._views.notebook import brief_html

        return brief_html(self)

    def _narrowed(self, part: Part) -> Result:
        narrowed = type(self)(self._run, [part])
        narrowed._is_stratum = True
        return narrowed

    _is_stratum = False

    def _only(self, name: str) -> Part:
        """The one stratum, for what has no meaning across several."""
        if self._parts[0].key and not self._is_stratum:
            first = next(iter(self.strata))
            raise InputError(f"Each stratum has its own: use result.strata[{first!r}].{name}.")
        return self._parts[0]


class Strata(Mapping[Any, Result]):
    """Results by key: one column's value, or a tuple of several. 2004 finds "2004"."""

    def __init__(self, results: dict[tuple[str, ...], Result]) -> None:
        self._results = results

    def __getitem__(self, key: Any) -> Result:
        values = tuple(map(str, key if isinstance(key, tuple) else (key,)))
        if values not in self._results:
            raise KeyError(key)
        return self._results[values]

    def __iter__(self) -> Iterator[Any]:
        return (key[0] if len(key) == 1 else key for key in self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        return f"<strata: {', '.join(map(repr, self))}>"
