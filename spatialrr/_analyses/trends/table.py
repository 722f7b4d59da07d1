"""One stratum of `trends`: from its yearly series to its columns and curves."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from spatialrr._analyses.common.comparison_rows import comparison_rows
from spatialrr._analyses.common.sides import Sides
from spatialrr._analyses.trends.options import TrendsOptions
from spatialrr._analyses.trends.series import YearlyRates
from spatialrr._arrays import Bools, Floats, Ints, Texts
from spatialrr._phrases import counted, listing
from spatialrr._results.stratum import StratumResult, add_notes, verdict_words
from spatialrr._stats.trends import LEAST_YEARS, Series, TwoSeries, fit_of
from spatialrr._study import Study

# One series' dispersion swamps the other's, in the pooled estimate, from this ratio up.
_SWAMPING = 10


@dataclass(frozen=True)
class ReferenceTrend:
    """The trend of a parent, or of side b, over all of its own years."""

    name: str | None
    apc: float
    apc_lo: float
    apc_hi: float
    change: float


@dataclass(frozen=True)
class TrendDetail:
    """The curves are the table's rows × years, in output units, NaN where missing or hidden."""

    years: Floats
    rates: Floats
    fitted: Floats
    ref_rates: Floats
    ref_fitted: Floats
    fit: str
    test: str
    within_areas: bool
    has_two_sides: bool  # false where the one region is its own parent
    references: list[ReferenceTrend] | None  # None where each row has a side b of its own

    def summary(self) -> dict[str, Any]:
        found: dict[str, Any] = {"years": self.years, "fit": self.fit, "test": self.test}
        if self.references is not None:
            found["ref_trends"] = [asdict(one) for one in self.references]
        return found


def trends_of_stratum(
    study: Study, key: dict[str, str], sides: Sides, yearly: YearlyRates, options: TrendsOptions
) -> StratumResult[TrendDetail]:
    known = yearly.known.copy()
    if np.array_equal(*yearly.named):
        # Real trends bend, so a side that lacks some years is held against those same years.
        known[1] &= known[0] | (known[0].sum(axis=1, keepdims=True) < LEAST_YEARS)
    both = yearly.series(known=known)
    apc, lo, hi = _apc(yearly, known, 0, options)
    identical = ~(yearly.occupied[[0, 2]] & known).any(axis=(0, 2)) & (known[0] == known[1]).all(
        axis=1
    )
    z, p_value = _test(yearly, known, options.test)
    # Z_CT takes the shared people for the shared cases, which fails between causes.
    a_people, shared, b_people = yearly.people
    all_shared = (shared > 0) & (shared >= np.maximum(a_people, b_people) * (1 - 1e-9))
    causes = (all_shared & (yearly.occupied[0] | yearly.occupied[2])).any(axis=1)
    tested = ~identical & ~np.isnan(z) & ~(causes & (options.test == "corrected"))
    z, p_value = (np.where(tested, one, np.nan) for one in (z, p_value))
    side = np.where(p_value < 1 - options.level, np.sign(z), 0).astype(int)
    least = np.where(known, yearly.least, np.inf).min(axis=(0, 2))
    columns: dict[str, Any] = {
        "apc": apc,
        "apc_lo": lo,
        "apc_hi": hi,
        "change": both.a.change,
        "ref_apc": both.b.line(options.fit).apc(options.level)[0],
        "z": z,
        "p_value": p_value,
        "verdict": verdict_words(side, tested),
        "dispersion": both.dispersion,
        "var_ratio": np.where(identical | causes, np.nan, both.variance_ratio),
        "reliable": ~np.isnan(apc) & (least >= options.min_cases),
    }
    notes = _series_notes(sides, yearly, both)
    fits = ~np.isnan(both.df)
    whole = (
        "it is the whole of its parent"
        if sides.names[1] == "the parent"
        else "the sides are identical"
    )
    notes = add_notes(
        notes,
        [
            (
                fits & identical & (len(study.areas.ids) > 1),
                f"{whole}, so there is nothing to compare",
            ),
            (fits & ~identical & ~tested, f"the {options.test} test is undefined here"),
            (
                tested & (both.overlap > 0) & (options.test == "pooled"),
                "the pooled test assumes that the sides do not overlap, and they do",
            ),
            (
                yearly.suppressed & ~np.isnan(apc),
                "suppressed counts are at their midpoints, and the limits and test span their "
                "bounds",
            ),
        ],
    )
    columns["note"] = notes

    stratum = comparison_rows(
        key, columns, sides, study.areas, yearly.present, yearly.hidden, options.hide_below
    )
    rows = np.zeros(1, int) if stratum.rows is None else stratum.rows
    shown = np.where(yearly.hidden, np.nan, options.scale)[:, None]
    ref_shown = np.where(identical[:, None], np.nan, shown)
    rates, fitted = ((one * shown)[rows] for one in _curves(both.a, options.fit))
    ref_rates, ref_fitted = ((one * ref_shown)[rows] for one in _curves(both.b, options.fit))
    references = None
    if not (identical.all() or sides.within_areas or sides.regions.leave_out):
        references = _reference_trends(rows, study, sides, yearly, options)
    stratum.detail = TrendDetail(
        yearly.years,
        rates,
        fitted,
        ref_rates,
        ref_fitted,
        options.fit,
        options.test,
        sides.within_areas,
        not identical.all(),
        references,
    )
    stratum.warnings = _exclusion_warnings(study, sides, yearly)
    stratum.warnings += _group_warnings(study, sides, yearly)
    if options.test == "scaled":
        stratum.warnings += _bend_warnings(both, tested)
    return stratum


def _apc(
    yearly: YearlyRates, known: Bools, which: int, options: TrendsOptions
) -> tuple[Floats, ...]:
    """One side's APC, with limits that span the steepest lines that suppressed counts allow."""

    def line(bounds: Any) -> Any:
        both = yearly.series(bounds, known)
        return (both.a, both.b)[which].line(options.fit)

    middle = line(None)
    slope_weights = (middle.slope_weights * (which == 0), middle.slope_weights * (which == 1))
    found = np.array(
        [one.apc(options.level) for one in (middle, *map(line, yearly.extremes(*slope_weights)))]
    )
    return found[0, 0], np.fmin.reduce(found[:, 1]), np.fmax.reduce(found[:, 2])


def _test(yearly: YearlyRates, known: Bools, test: str) -> tuple[Floats, Floats]:
    """The midpoint's statistic, and the greatest p-value that the suppressed counts allow."""
    middle = yearly.series(known=known)
    z, p_value = middle.test(test)
    slope_weights = (side.line(fit_of(test)).slope_weights for side in (middle.a, middle.b))
    for bounds in yearly.extremes(*slope_weights):
        other, other_p = yearly.series(bounds, known).test(test)
        p_value = np.maximum(p_value, np.where(other * z > 0, other_p, 1))
    return z, p_value


def _curves(series: Series, fit: str) -> tuple[Floats, Floats]:
    return np.where(series.known, series.rate.value, np.nan), np.exp(series.line(fit).fitted)


def _series_notes(sides: Sides, yearly: YearlyRates, both: TwoSeries) -> Texts:
    notes = yearly.notes if sides.regions.row_per_area else np.full(1, "", dtype=object)
    names = sides.names[::-1] if sides.swapped else sides.names
    for k, (name, series) in enumerate(zip(names, (both.a, both.b), strict=True)):
        enough = series.known.sum(axis=1) >= LEAST_YEARS
        fits = enough & series.used.any(axis=1)
        lacks = (yearly.named[k] & ~yearly.known[k]).any(axis=1)
        same_years = (series.known != yearly.known[k]).any(axis=1)
        found = [
            (~enough, f"{name} has fewer than {LEAST_YEARS} years with whole counts, so no trend"),
            (enough & ~fits, f"{name} has no cases, so no trend"),
            (fits & lacks, f"{name} lacks whole counts for some years, which are left out"),
            (fits & same_years, f"{name} is fitted to the same years"),
            (
                fits & (series.used & (series.rate.value == 0)).any(axis=1),
                f"{name} has years with no cases, each taken as one case spread over the ages",
            ),
        ]
        if (excluded := yearly.exclusions[k]) is not None:
            pools = np.bincount(excluded.pool_of, excluded.areas) > 0
            short = pools[excluded.pool_of] if sides.regions.row_per_area else pools[:1]
            found.append((fits & short, f"{name} leaves out its areas that lack some years"))
        notes = add_notes(notes, found)
    return notes


def _bend_warnings(both: TwoSeries, tested: Bools) -> list[str]:
    """A large parent has so little Poisson noise that any bend in its trend swamps the test."""
    if not tested.any():
        return []
    lines = (both.a.wls, both.b.wls)
    least, most = sorted(np.median((one.sse / one.df)[tested]) for one in lines)
    if most < _SWAMPING * max(least, 1):
        return []
    return [
        f"One side strays from a straight line far more than the other (dispersion {most:.3g} "
        f"against {least:.3g}), so the scaled test is very cautious. A trend that bends is "
        "better tested in shorter spans: use --periods or --where."
    ]


def _exclusion_warnings(study: Study, sides: Sides, yearly: YearlyRates) -> list[str]:
    found = []
    names = sides.names[::-1] if sides.swapped else sides.names
    for name, excluded in zip(names, yearly.exclusions, strict=True):
        if excluded is None:
            continue
        name = "each parent" if name == "the parent" and study.areas.has_parents else name
        lead = f"So that {name} has the same make-up in every year, its trend leaves out"
        if excluded.areas.any():
            ids = study.areas.ids[excluded.areas]
            found.append(
                f"{lead} {counted(len(ids), 'area')} without whole counts in some years "
                f"({listing(ids, 6)}). To keep them, choose years or ages that are whole."
            )
        if excluded.years.any():
            years = [f"{year:g}" for year in yearly.years[excluded.years.any(axis=0)]]
            found.append(
                f"{lead} the years in which an area lacks whole counts ({listing(years)})."
            )
    return found


def _group_warnings(study: Study, sides: Sides, yearly: YearlyRates) -> list[str]:
    """A sex or a cause that the whole table lacks in some years makes a step in every series."""
    assert study.years is not None
    found = []
    for side in (sides.a, sides.b):
        groups, years = study.groups[side.groups], study.years[side.groups]
        distinct = np.unique(years)
        for column in groups.columns:
            values = groups[column].to_numpy(object)
            spans = groups.groupby(years)[column].nunique()
            seen = groups.assign(_year=years).groupby(column)["_year"].nunique()
            # A column with one value a year is the year under another name.
            if spans.max() > 1 and (seen < len(distinct)).any():
                value = seen.idxmin()
                absent = [f"{year:g}" for year in np.setdiff1d(distinct, years[values == value])]
                found.append(
                    f"{study.source} has no rows with {column}={value} in {listing(absent)}. "
                    "Unless there were no such cases, the years are not comparable: leave out "
                    "those years or that group with --where."
                )
    return found


def _reference_trends(
    rows: Ints, study: Study, sides: Sides, yearly: YearlyRates, options: TrendsOptions
) -> list[ReferenceTrend]:
    apc, lo, hi = _apc(yearly, yearly.known, 1, options)
    change, names = yearly.series().b.change, study.areas.parent_names
    rows = rows[~yearly.hidden[rows]]
    pools = rows * 0 if sides.regions.pool_of is None else sides.regions.pool_of[rows]
    return [
        ReferenceTrend(
            names[sides.parent[row]] if study.areas.has_parents else None,
            apc[row],
            lo[row],
            hi[row],
            change[row],
        )
        for row in rows[np.unique(pools, return_index=True)[1]]
    ]
