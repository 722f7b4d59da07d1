"""What the user and the analysis ask of the inputs."""

from dataclasses import dataclass, replace
from typing import Any, Self

from spatialrr._errors import InputError
from spatialrr._options.inputs import InputOptions
from spatialrr._study.selectors import Selector, column_named

_EXCLUSIVE = (
    ("expected", "population"),
    ("expected", "population_file"),
    ("expected", "age_groups"),
    ("crude", "age_groups"),
    ("parent", "parent_prefix"),
)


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

    def __or__(self, other: "Requirements") -> "Requirements":
        return Requirements(
            self.area_column or other.area_column,
            self.centroids or other.centroids,
            (*self.selectors, *other.selectors),
            self.years_apart or other.years_apart,
            self.all_years or other.all_years,
        )


@dataclass(frozen=True)
class Request:
    """The options and the requirements, with the selectors parsed."""

    options: InputOptions
    requirements: Requirements
    where: tuple[Selector, ...]
    analysis_columns: tuple[str, ...]  # those by which the analysis itself will split the rows

    @classmethod
    def of(cls, options: InputOptions, requirements: Requirements) -> Self:
        for pair in _EXCLUSIVE:
            values = (getattr(options, name) for name in pair)
            if all(value is not None and value is not False for value in values):
                first, second = ("--" + name.replace("_", "-") for name in pair)
                raise InputError(f"{first} and {second} cannot be used together. Give only one.")
        if options.reference_excludes and options.reference is None:
            raise InputError("--reference-excludes describes a reference. Give --reference too.")
        columns = [column_named(text) for text in requirements.selectors if "=" in text]
        if requirements.years_apart:
            columns.append(options.year or "year")
        where = tuple(Selector.parse(text, "--where") for text in options.where)
        return cls(options, requirements, where, tuple(columns))

    def with_options(self, **changes: Any) -> Self:
        return replace(self, options=replace(self.options, **changes))

    def over_all_years(self, year_column: str | None) -> Self:
        """The request for `Study.all_years`."""
        names = {"year", str(year_column).casefold()}
        where = tuple(s for s in self.options.where if column_named(s).casefold() not in names)
        by = tuple(column for column in self.options.by if column.casefold() not in names)
        options = replace(self.options, where=where, by=by, periods=None, show=())
        return self.of(options, Requirements())

    @property
    def split_columns(self) -> tuple[str, ...]:
        """The columns whose values must stay apart."""
        return (*self.options.by, *self.options.adjust_for, *self.analysis_columns)

    @property
    def where_columns(self) -> tuple[str, ...]:
        return tuple(selector.column for selector in self.where)

    @property
    def picked_columns(self) -> tuple[str, ...]:
        """The columns in which --where names the values to keep, and not those to drop."""
        return tuple(selector.column for selector in self.where if not selector.drops)

    @property
    def named_columns(self) -> tuple[str, ...]:
        """Every column that an option selects, splits or describes."""
        options = self.options
        names = (*self.split_columns, *self.where_columns, *map(column_named, options.show))
        names += (*options.same_people, *options.different_people)
        return (*names, options.parent) if options.parent else names

    @property
    def adjusts_for_age(self) -> bool:
        return not (self.options.crude or self.options.expected)

    @property
    def uses_ages(self) -> bool:
        return self.adjusts_for_age or bool(self.options.ages)
