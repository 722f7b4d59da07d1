"""Standard populations: the built-in ones, and a user's file of ages and weights.

The figures are those of the US National Cancer Institute's SEER program, which distributes them
with SEER*Stat: https://seer.cancer.gov/stdpopulations/, in 19 age groups and, for us2000, by
single years of age.
"""

import difflib
import math
import os
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialrr._errors import InputError
from spatialrr._io.age_spans import AgeSpan
from spatialrr._io.tables.raw import RawTable
from spatialrr._io.vocabulary import is_total, name_rank
from spatialrr._options.inputs import InputOptions
from spatialrr._phrases import listing, quote
from spatialrr._study.reader import InputReader
from spatialrr._study.tidy.age_column import check_sequence
from spatialrr._study.tidy.ages import read_ages
from spatialrr._study.tidy.values import find_decimal_mark, read_numbers

_SINGLE_YEARS = tuple(range(101))
_NINETEEN_GROUPS = (0, 1, *range(5, 90, 5))


@dataclass(frozen=True)
class Standard:
    """A standard population. Each group runs up to the next one's first age, the last to `end`."""

    name: str
    title: str
    source: str
    from_ages: tuple[float, ...]
    population: tuple[float, ...]
    end: float = math.inf

    @property
    def spans(self) -> list[AgeSpan]:
        return list(map(AgeSpan, self.from_ages, (*self.from_ages[1:], self.end)))


def _from_seer(name: str, title: str, origin: str, population: tuple[int, ...]) -> Standard:
    ages = _SINGLE_YEARS if len(population) == len(_SINGLE_YEARS) else _NINETEEN_GROUPS
    return Standard(name, title, f"{origin}, as tabulated by NCI SEER", ages, population)


# fmt: off
_ALL = (
    _from_seer("us1940", "US 1940 standard million", "US Census Bureau", (
        15343, 64718, 81147, 89208, 93670, 88007, 84277, 77789, 72495, 66742,
        62697, 55114, 44383, 35911, 28911, 19515, 11422, 5881, 2770,
    )),
    _from_seer("us1950", "US 1950 standard million", "US Census Bureau", (
        20882, 86376, 87591, 73785, 70450, 76191, 81237, 76425, 74629, 67712,
        60190, 54893, 48011, 40210, 33199, 22641, 14283, 7467, 3828,
    )),
    _from_seer("us1960", "US 1960 standard million", "US Census Bureau", (
        22930, 90390, 104235, 93538, 73717, 60231, 60612, 66635, 69601, 64689,
        60670, 53568, 47009, 39830, 34897, 26427, 17028, 8811, 5182,
    )),
    _from_seer("us1970", "US 1970 standard million", "US Census Bureau", (
        17151, 67265, 98204, 102304, 93845, 80561, 66320, 56249, 54656, 58958,
        59622, 54643, 49077, 42403, 34406, 26789, 18871, 11241, 7435,
    )),
    _from_seer("us1980", "US 1980 standard million", "US Census Bureau", (
        15598, 56565, 73716, 80523, 93439, 94103, 86168, 77516, 61644, 51510,
        48951, 51689, 51271, 44528, 38767, 30008, 21160, 12956, 9888,
    )),
    _from_seer("us1990", "US 1990 standard million", "US Census Bureau", (
        12936, 60863, 72772, 68812, 71384, 76476, 85694, 87905, 80267, 70829,
        55778, 45638, 42345, 42685, 40657, 32145, 24612, 15817, 12385,
    )),
    _from_seer("us2000", "US 2000 standard population", "US Census Bureau, P25-1130", (
        3794901, 3758562, 3773025, 3791001, 3869031, 3896081, 3917855, 3978143, 3903983, 4223778,
        4230322, 4027959, 3941299, 3923270, 3933929, 3952423, 3853629, 4012263, 3936904, 4064299,
        4037599, 3764802, 3555718, 3489233, 3409873, 3421099, 3328203, 3434987, 3450602, 4087176,
        3999004, 3810183, 3774385, 3840938, 4086860, 4288078, 4349620, 4469476, 4290207, 4782575,
        4666685, 4493582, 4487560, 4424004, 4407398, 4268017, 4033859, 3958468, 3681489, 3863960,
        3720935, 3504329, 3475657, 3754218, 2769220, 2749739, 2786795, 2947472, 2404462, 2418766,
        2259141, 2179759, 2132873, 2030730, 2051769, 2033933, 1862107, 1849893, 1788769, 1875238,
        1843087, 1784744, 1802080, 1674285, 1621378, 1610943, 1530137, 1450062, 1456186, 1367231,
        1172978, 1065672, 963587, 890893, 807104, 693158, 607940, 536762, 452814, 387893,
        327827, 273709, 226917, 180330, 143772, 118131, 88924, 65909, 46278, 37194,
        71615,
    )),
    _from_seer("us2000-million", "US 2000 standard million", "US Census Bureau, P25-1130", (
        13818, 55317, 72533, 73032, 72169, 66478, 64529, 71044, 80762, 81851,
        72118, 62716, 48454, 38793, 34264, 31773, 26999, 17842, 15508,
    )),
    _from_seer("canada1991", "Canada 1991 standard million", "Statistics Canada", (
        14334, 55131, 69454, 68034, 68495, 75016, 89944, 92400, 83388, 76063,
        59536, 47649, 44041, 42326, 38570, 29660, 22127, 13595, 10237,
    )),
    _from_seer("canada1996", "Canada 1996 standard million", "Statistics Canada", (
        12342, 53893, 67985, 67716, 67841, 67761, 72914, 87030, 88510, 80055,
        71847, 55812, 44869, 40705, 37858, 32589, 23232, 15424, 11617,
    )),
    _from_seer("canada2011", "Canada 2011 standard population", "Statistics Canada", (
        376321, 1522743, 1810433, 1918164, 2238952, 2354354, 2369841, 2327955, 2273087, 2385918,
        2719909, 2691260, 2353090, 2050443, 1532940, 1153822, 919338, 701140, 643070,
    )),
    _from_seer("europe1976", "European standard of 1976 (Scandinavian 1960)",
               "WHO, Discussion Paper 31", (
        16000, 64000, 70000, 70000, 70000, 70000, 70000, 70000, 70000, 70000,
        70000, 70000, 60000, 50000, 40000, 30000, 20000, 10000, 10000,
    )),
    _from_seer("europe2013", "European standard of 2013 (EU-27 and EFTA)", "Eurostat", (
        10000, 40000, 55000, 55000, 55000, 60000, 60000, 65000, 70000, 70000,
        70000, 70000, 65000, 60000, 55000, 50000, 40000, 25000, 25000,
    )),
    _from_seer("segi", "World standard (Segi 1960)", "WHO, Discussion Paper 31", (
        24000, 96000, 100000, 90000, 90000, 80000, 80000, 60000, 60000, 60000,
        60000, 50000, 40000, 40000, 30000, 20000, 10000, 5000, 5000,
    )),
    _from_seer("who2000", "WHO world standard, 2000-2025", "WHO, Discussion Paper 31", (
        17917, 70652, 86870, 85970, 84670, 82171, 79272, 76073, 71475, 65877,
        60379, 53681, 45484, 37187, 29590, 22092, 15195, 9097, 6348,
    )),
)
# fmt: on

STANDARDS = {standard.name: standard for standard in _ALL}


def load_standard(options: InputOptions, reader: InputReader) -> Standard:
    source = options.standard
    if isinstance(source, str):
        name = source.strip().lower().replace("_", "-")
        if name in STANDARDS:
            return STANDARDS[name]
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
    starts, weights = tuple(span.start for span in spans), tuple(sizes[span] for span in spans)
    return Standard(table.name, table.name, "the user's file", starts, weights, spans[-1].stop)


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
