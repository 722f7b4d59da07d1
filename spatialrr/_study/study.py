"""The checked inputs, as the analyses see them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spatialrr._arrays import Bools, Floats, Ints, Texts
from spatialrr._data.counts import Counts
from spatialrr._messages import Diagnostic

if TYPE_CHECKING:
    import geopandas
    import pandas as pd

    from spatialrr._study.select import Chooser
    from spatialrr._study.tally import Tally


@dataclass(frozen=True)
class Requirements:
    """What an analysis needs of the study. Join those of several with `|` to load it once."""

    area_column: bool = False  # a table without areas is refused
    centroids: bool = False  # a layer without a CRS is refused
    selectors: tuple[str, ...] = ()  # what `Study.select` will be given; their columns are kept
    years_apart: bool = False  # the analysis takes the counts year by year
    # Where the options leave fewer than three years, `Study.all_years` is the same study without
    # --periods, --show, and any --where or --by on the years.
    all_years: bool = False

    def __or__(self, other: Requirements) -> Requirements:
        return Requirements(
            self.area_column or other.area_column,
            self.centroids or other.centroids,
            (*self.selectors, *other.selectors),
            self.years_apart or other.years_apart,
            self.all_years or other.all_years,
        )


@dataclass(frozen=True)
class SuppressedCells:
    """How many of the table's counts are suppressed, and the bounds that they lie within."""

    cells: int
    least: float
    most: float


@dataclass(frozen=True)
class InputDescription:
    """What was understood of the inputs."""

    file: str
    format: str
    rows: int
    population_file: str | None
    columns: dict[str, str | None]  # the column in each role: area, age, cases, population, year
    standard: str | None
    age_groups: list[str]
    weights: list[float]
    adjusted_for: list[str]
    added_over: list[str]  # the columns over whose values the cases are summed
    parent_from_totals: bool
    cases_shown: float
    population: float
    suppressed: SuppressedCells | None
    cases_left_out: dict[str, float]  # by reason, such as "unknown age"
    _facts: dict[str, Any]

    def as_json(self) -> dict[str, Any]:
        """The summary's "input"."""
        return self._facts


@dataclass(frozen=True)
class Areas:
    """The study's areas, sorted by id whatever the order of the input's rows."""

    ids: Texts  # the layer's spelling where there is one; "all" for a table without areas
    names: Texts  # for figures and reports: a name from the layer or the table, else the id
    parent_of: Ints  # index into `parent_names`
    parent_names: tuple[str, ...]  # ("parent",) when all the areas share one
    has_parents: bool  # --parent or --parent-prefix was given
    shown: Bools  # passes --show
    layer: geopandas.GeoDataFrame | None  # row i is area i: the layer's own columns and CRS
    lonlat: Floats | None  # areas × 2, WGS84 degrees, NaN without a shape; None without a layer
    shapes_without_counts: geopandas.GeoDataFrame | None = (
        None  # the layer's other shapes, indexed by id
    )


@dataclass(frozen=True)
class Stratum:
    """One value of `--by` and `--periods`."""

    key: dict[str, str]  # column to value; empty when the study is not split
    groups: Bools


@dataclass(frozen=True)
class Selection:
    """The rows that some selectors name: these groups, in these areas."""

    areas: Bools
    groups: Bools


@dataclass(frozen=True)
class Study:
    """Counts by group, area and cell.

    A *group* is one combination of the table's columns besides area and age: a year, a sex, a
    cause. Groups share no cases. They may share people, as causes and stages do.
    """

    areas: Areas
    cell_labels: tuple[str, ...]  # "0-4", or "0-4, female" with --adjust-for; ("all ages",)
    groups: pd.DataFrame  # a row a group, as text; one row and no columns if there are none
    years: Floats | None  # each group's year, where the table has years
    strata: tuple[Stratum, ...]  # at least one, in natural order
    source: str  # the table's name in messages
    files: tuple[Path, ...]  # all that was read, side files too, so that none is overwritten
    description: InputDescription
    diagnostics: tuple[Diagnostic, ...]
    tally: Tally = field(repr=False)
    chooser: Chooser = field(repr=False)
    all_years: Study | None = None  # see `Requirements.all_years`

    def counts(self, groups: Bools) -> Counts:
        """Add up these groups, each person counted once. Time grows with their rows alone."""
        return self.tally.counts(groups)

    def select(self, selectors: Sequence[str], flag: str) -> Selection:
        """Rows that pass all the selectors: `COLUMN=VALUE` as in --where, or a list of area ids.

        A selector that names nothing is an InputError that cites `flag`.
        """
        return Selection(*self.chooser.select(selectors, flag))
