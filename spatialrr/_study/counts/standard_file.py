"""The study's standard population: a built-in one, or the user's file of ages and weights."""

import difflib
import math
import os
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from spatialrr._errors import InputError
from spatialrr._io.age_spans import AgeSpan
from spatialrr._io.tables.raw import RawTable
from spatialrr._io.vocabulary import is_total, name_rank
from spatialrr._options.inputs import InputOptions
from spatialrr._phrases import listing, quote
from spatialrr._study.counts.standards import STANDARDS
from spatialrr._study.reader import InputReader
from spatialrr._study.tidy.age_column import check_sequence
from spatialrr._study.tidy.ages import read_ages
from spatialrr._study.tidy.values import find_decimal_mark, read_numbers


class StandardPopulation(NamedTuple):
    name: str
    spans: Sequence[AgeSpan]  # one after another
    sizes: Sequence[float]


def load_standard(options: InputOptions, reader: InputReader) -> StandardPopulation:
    source = options.standard
    if isinstance(source, str):
        name = source.strip().lower().replace("_", "-")
        if name in STANDARDS:
            starts = STANDARDS[name].from_ages
            spans = list(map(AgeSpan, starts, [*starts[1:], math.inf]))
            return StandardPopulation(name, spans, STANDARDS[name].population)
        if not os.path.exists(os.path.expanduser(source)):
            near = difflib.get_close_matches(name, STANDARDS, n=1)
            raise InputError(
                f"--standard names {quote(source)}, which is neither a file nor one of "
                f"{listing(list(STANDARDS), 30)}.{f' Did you mean {near[0]}?' if near else ''}"
            )
    elif isinstance(source, dict | pd.Series):
        source = pd.DataFrame(list(source.items()), columns=["age", "weight"])
    table = reader.table(source, "the standard")
    age, size = _find_columns(table)
    ages = table.coded(age)
    table = table.keep(~ages.labels_where(is_total)[ages.codes])
    labels, place = list(table.coded(age).values()), f"{table.name}, column {quote(age)}"
    reading = read_ages(labels, place, options.age_codes)
    are_counts = name_rank("population", size) is not None
    decimal, doubts = find_decimal_mark(table, [size], options, are_counts)
    reader.log.findings += [*reading.warnings, *doubts]
    sizes: dict[AgeSpan, float] = {}
    for row, value in enumerate(read_numbers(table, size, decimal).values):
        span = reading.spans.get(labels[row])
        if span is None or span in sizes or np.isnan(value):
            raise InputError(
                f"{table.locate(row)}: a standard needs one row, with a weight, for each age "
                "group. Fill this one in, or remove it."
            )
        sizes[span] = value
    if not sizes:
        raise InputError(f"{table.name} has no age groups. Give a row for each.")
    check_sequence(spans := sorted(sizes), place)
    return StandardPopulation(table.name, spans, [sizes[span] for span in spans])


def _find_columns(table: RawTable) -> tuple[str, str]:
    names = list(table.columns)
    ages = [name for name in names if name_rank("age", name) is not None]
    sizes = [name for name in names if name_rank("weight", name) is not None]
    sizes = [name for name in sizes if not table.coded(name).labels[0][:1].isalpha()]
    if len(names) == 2:
        ages = ages or [name for name in names if name not in sizes][:1]
        sizes = [name for name in names if name not in ages]
    if not ages or not sizes or any(name[:1].isdigit() for name in names):
        raise InputError(
            f"As a standard, {table.name} needs a header with the columns age and weight (or "
            f"population). It has {listing(names, quoted=True)}."
        )
    return ages[0], sizes[0]
