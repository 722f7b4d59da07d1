"""What the user should know of the finished study: sums, suppressed cells, areas without a rate."""

import numpy as np

from spatialrr._arrays import Bools, Texts
from spatialrr._io.age_spans import AgeSpan
from spatialrr._options.inputs import InputOptions
from spatialrr._phrases import counted, listing, quote
from spatialrr._study.counts.aggregate import Aggregator
from spatialrr._study.counts.coverage import Coverage
from spatialrr._study.counts.store import CountStore
from spatialrr._study.description import InputDescription
from spatialrr._study.log import InputLog
from spatialrr._study.request import Request
from spatialrr._study.tidy.age_column import years_of_life
from spatialrr._study.tidy.table import LongTable

_RARE_SHARE = 0.1  # a value with under this share of the commonest one's rows may be misspelt
_COMPLETE_SHARES = (1, 0.95, 0.5)  # of the areas: what a suggested span of ages must serve


def report_counts(
    cases: LongTable,
    store: CountStore,
    found: InputDescription,
    options: InputOptions,
    log: InputLog,
) -> None:
    """Say what was added up, and how suppressed and fractional counts are taken."""
    once = found.population_counted_once_over
    if both := [name for name in found.added_over if name not in once]:
        log.remark(f"Cases and populations were added over {listing(both)}.")
    if once:
        log.remark(f"Cases were added over {listing(once)}, with each population counted once.")
    if suppressed := found.suppressed:
        count, least, most = suppressed.cells, suppressed.least, suppressed.most
        start = (
            f"{cases.name} has {counted(count, 'suppressed count')}{', each' if count > 1 else ','}"
        )
        is_stated = options.fill_suppressed is not None or options.suppressed_range
        text = f"{start} bounded by {least:g} and {most:g}, and taken at the midpoint."
        if options.fill_suppressed is not None:
            text = f"{start} taken as {least:g}."
        elif cases.dialect.range_is_assumed and not is_stated:
            text += " Those usual bounds are assumed; --suppressed-range gives others."
        log.warn(text)
        if least > 0 and not (is_stated or cases.shows_zeros or cases.dialect.omits_zeros):
            log.remark(
                f"{cases.name} shows no count of 0. If it suppresses those too, give "
                f"`--suppressed-range 0-{most:g}`."
            )
    shown = store.cases.shown()
    if (np.floor(shown) < shown).any():
        log.warn(f"{cases.name} has fractional counts, but the intervals assume whole numbers.")


def report_coverage(
    cases: LongTable,
    aggregator: Aggregator,
    found: Coverage,
    ids: Texts,
    request: Request,
    log: InputLog,
) -> None:
    """Name the areas whose data are incomplete."""

    def which(areas: Bools) -> str:
        return f"{areas.sum():,} of the {len(areas):,} areas ({listing(ids[areas], 4)})"

    if found.totals_fit:
        log.remark("The parent's counts are the file's own totals.")
    elif found.totals_fit is not None:
        log.remark(
            f"The totals in {cases.name} do not agree with its areas, so the parent is the sum of "
            "the areas. To give it other counts, use --reference."
        )
    if found.lacks_rate.any():
        apart = {"years": request.requirements.years_apart, "strata": found.strata > 1}
        when = " and".join(f" in some {noun}" for noun, is_apart in apart.items() if is_apart)
        text = (
            f"{which(found.lacks_rate)} {'gets' if found.lacks_rate.sum() == 1 else 'get'} no "
            f"rate{when}, as rows, counts or populations are missing; see the notes."
            + _rare_values(aggregator.store)
            + _complete_ages(found.age_gaps, aggregator.cells.spans)
        )
        if cases.dialect.omits_rows:
            text += (
                " The export leaves out suppressed or zero rows, and their populations with them: "
                "export again with Show Zero Values and Show Suppressed Values ticked."
            )
        log.warn(text)
    elif cases.dialect.omits_suppressed:
        log.remark(f"{cases.name} leaves out suppressed rows, so an area with no others is absent.")
    if found.lacks_rows.any():
        log.warn(
            f"In {which(found.lacks_rows)} some rows are absent that other areas have. The rates "
            f"use the rows that are there; see the notes.{_rare_values(aggregator.store)}"
        )
    if found.has_excess_cases.any():
        log.warn(
            f"In {which(found.has_excess_cases)} an age group has more cases than people. Check "
            "the table, --cases and --population."
        )
    if found.is_empty.any():
        log.warn(
            f"No rows are left for {which(found.is_empty)}: they had only totals or other ages."
        )


def _rare_values(store: CountStore) -> str:
    """One misspelt value makes a group that every other area lacks."""
    rows = (np.diff(store.populations.starts) * store.required)[store.denominator_of]
    for name, column in store.groups.items():
        held = column.sum(rows)
        if len(rare := column.labels[(held > 0) & (held < _RARE_SHARE * held.max())]):
            return (
                f" Few areas have rows for {listing(rare, 3, True)} in the column {quote(name)}: "
                "correct that, or drop it with --where."
            )
    return ""


def _complete_ages(gaps: Bools, spans: list[AgeSpan]) -> str:
    """Suggest the widest span of ages that has complete data in all the areas, or in most."""
    options, now = [], (~gaps.any(axis=1)).sum()
    for first in range(len(spans)):
        counts = (~np.logical_or.accumulate(gaps[:, first:], axis=1)).sum(axis=0)
        for last, count in zip(spans[first:], counts, strict=True):
            span = AgeSpan(spans[first].start, last.stop)
            options.append((years_of_life(span), int(count), span))
    for share in _COMPLETE_SHARES:
        if enough := [one for one in options if one[1] >= share * len(gaps) and one[1] > now]:
            _, count, span = max(enough)
            areas = (
                "all areas have" if count == len(gaps) else counted(count, "area has", "areas have")
            )
            return f" With `--ages {span}`, {areas} complete data."
    return ""
