"""The standard population: a built-in one, or the user's file of ages and weights."""

from __future__ import annotations

import difflib
import math
import os
from typing import Any

import numpy as np
import pandas as pd

from spatialrr._data.age_groups import Weights, check_gaps, check_overlap
from spatialrr._data.ages import Span, read_ages
from spatialrr._data.standards import STANDARDS
from spatialrr._data.words import is_total, role_rank
from spatialrr._errors import InputError
from spatialrr._io.tables.read import read_table
from spatialrr._options.inputs import InputOptions
from spatialrr._phrases import listing, quote
from spatialrr._study.request import Account
from spatialrr._study.values import decimal_mark, read_numbers


def load_standard(options: InputOptions, account: Account) -> Weights:
    source = options.standard
    if isinstance(source, str):
        name = source.strip().lower().replace("_", "-")
        if name in STANDARDS:
            starts = STANDARDS[name].from_ages
            spans = [Span(*ends) for ends in zip(starts, [*starts[1:], math.inf], strict=True)]
            return Weights(name, spans, STANDARDS[name].population)
        if not os.path.exists(os.path.expanduser(source)):
            near = difflib.get_close_matches(name, STANDARDS, n=1)
            raise InputError(
                f"--standard is {quote(source)}, which is neither a file nor one of "
                f"{listing(list(STANDARDS), 30)}.{f' Did you mean {near[0]}?' if near else ''}"
            )
    elif isinstance(source, dict | pd.Series):
        source = pd.DataFrame(list(source.items()), columns=["age", "weight"])
    return _from_table(source, options, account)


def _from_table(source: Any, options: InputOptions, account: Account) -> Weights:
    table = account.has_read(read_table(source, "the standard", encoding=options.encoding))
    names = list(table.columns)
    ages = [name for name in names if role_rank("age", name) is not None]
    sizes = [name for name in names if role_rank("weight", name) is not None]
    sizes = [name for name in sizes if not table.text(name).labels[0][:1].isalpha()]
    if len(names) == 2:
        ages = ages or [name for name in names if name not in sizes][:1]
        sizes = [name for name in names if name not in ages]
    if not ages or not sizes or any(name[:1].isdigit() for name in names):
        raise InputError(
            f"--standard: {table.name} needs a header, with the columns age and weight (or "
            f"population). It has {listing(names, quoted=True)}."
        )
    labels = table.text(ages[0]).values()
    table = table.keep(np.array([not is_total(label) for label in labels]))
    labels = table.text(ages[0]).values()
    place = f"{table.name}, column {quote(ages[0])}"
    read = read_ages(list(labels), place, codes=options.age_codes)
    account.warnings += read.warnings
    decimal = decimal_mark(
        table, sizes[:1], options, account, large=role_rank("population", sizes[0]) is not None
    )
    weights = read_numbers(table, sizes[0], decimal).values
    spans = [span for span in read.spans if span]
    for row, span in enumerate(read.spans):
        if span is None or np.isnan(weights[row]) or span in read.spans[:row]:
            raise InputError(
                f"{table.place(row)}: a standard needs one row, with a weight, for each age group. "
                "Fill this one in, or remove it."
            )
    if not spans:
        raise InputError(f"{table.name} has no age groups. Give a row for each.")
    check_overlap(spans, place)
    check_gaps(spans, place)
    order = sorted(range(len(spans)), key=spans.__getitem__)
    return Weights(table.name, [spans[at] for at in order], list(weights[order]))
