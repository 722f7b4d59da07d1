"""What the user should know of the finished study: sums, suppressed cells, areas without a rate."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from spatialrr._arrays import Bools
from spatialrr._data.ages import Span
from spatialrr._data.columns import sums
from spatialrr._data.ids import fits
from spatialrr._options.inputs import InputOptions
from spatialrr._phrases import counted, listing, quote
from spatialrr._study.books import Books
from spatialrr._study.request import Account
from spatialrr._study.rows import Rows
from spatialrr._study.study import Areas, Stratum
from spatialrr._study.tally import CROWDED, Tally

_EXPORT_AGAIN = (
    " The export leaves out suppressed or zero rows, and their populations with them: export "
    "again with Show Zero Values and Show Suppressed Values ticked."
)


def review(
    cases: Rows,
    tally: Tally,
    strata: Sequence[Stratum],
    areas: Areas,
    apart: set[str],
    options: InputOptions,
    account: Account,
) -> None:
    """`apart` are the columns that the analysis itself will split by."""
    _added_over(cases, tally.books, strata, apart, account)
    _suppressed(cases, tally.books, options, account)
    _totals(cases, tally.books, account)
    ledger = tally.books.ledger
    known = not (np.isnan(ledger.cases.value).any() or np.isnan(ledger.people.value).any())
    assert cases.cases is not None
    plausible = cases.population is not None and not (cases.cases > cases.population).any()
    if (
        not (ledger.whole and known and plausible)
        or cases.kinds
        or tally.outside
        or ledger.absent_unknown
    ):
        _gaps(cases, tally, strata, areas, account)


def _added_over(
    cases: Rows, books: Books, strata: Sequence[Stratum], apart: set[str], account: Account
) -> None:
    several = [
        name
        for name, column in books.groups.items()
        if name not in apart and any(np.ptp(column.codes[one.groups]) for one in strata)
    ]
    once = [name for name in several if name in cases.kinds]
    account.facts["added_over"] = [*several, *sorted(cases.parts)]
    account.facts["population_counted_once_over"] = once
    if both := [name for name in account.facts["added_over"] if name not in once]:
        account.remarks.append(f"Cases and populations were added over {listing(both)}.")
    if once:
        account.remarks.append(
            f"Cases were added over {listing(once)}, with each population counted once."
        )


def _suppressed(cases: Rows, books: Books, options: InputOptions, account: Account) -> None:
    entries, dialect = books.ledger.cases, cases.table.dialect
    if entries.spread is None:
        return
    hidden = ~np.isnan(entries.spread)
    middle, half, count = entries.value[hidden], entries.spread[hidden], int(hidden.sum())
    least, most = float((middle - half).min()), float((middle + half).max())
    account.facts["suppressed"] = {"cells": count, "least": least, "most": most}
    start = f"{cases.name} has {counted(count, 'suppressed count')},{' each' * (count > 1)}"
    if options.fill_suppressed is not None:
        account.warnings.append(f"{start} taken as {least:g}.")
        return
    text = f"{start} bounded by {least:g} and {most:g}, and taken at the midpoint."
    if dialect.rule_assumed and not options.suppressed_range:
        text += " Those usual bounds are assumed; --suppressed-range gives others."
    account.warnings.append(text)
    if least > 0 and not (cases.shows_zeros or dialect.hides_zeros or options.suppressed_range):
        account.remarks.append(
            f"{cases.name} shows no count of 0. If it suppresses those too, give "
            f"`--suppressed-range 0-{most:g}`."
        )


def _totals(cases: Rows, books: Books, account: Account) -> None:
    entries = books.ledger.cases
    shown = entries.value if entries.spread is None else entries.value[np.isnan(entries.spread)]
    account.facts["cases_shown"] = float(shown.sum(where=~np.isnan(shown)))
    people = books.ledger.people.value
    account.facts["population"] = float(people.sum(where=~np.isnan(people)))
    if (np.floor(shown) < shown).any():
        account.warnings.append(
            f"{cases.name} has counts that are not whole numbers; the intervals assume that they "
            "are."
        )


def _gaps(
    cases: Rows, tally: Tally, strata: Sequence[Stratum], areas: Areas, account: Account
) -> None:
    unusable, seen, doubtful, crowded = np.zeros((4, len(areas.ids)), bool)
    gaps = np.zeros((len(areas.ids), len(tally.cells.ages.weights)), bool)
    addable = [stratum for stratum in strata if not tally.refusal(stratum.groups)]
    referred = False
    for stratum in addable:
        counts = tally.counts(stratum.groups)
        failed = counts.present & ~counts.usable
        unusable |= failed
        seen |= counts.present
        referred |= counts.reference is not None
        noted = np.flatnonzero(counts.notes != "")
        if len(noted):
            added = tally.books.ledger.add(stratum.groups)
            lacks = added.partial | np.isnan(added.cases + added.population)
            doubtful |= counts.usable & lacks.any(axis=1)
            gaps[failed] |= lacks[failed].reshape(-1, gaps.shape[1], tally.cells.levels).any(axis=2)
            crowded[noted] |= fits(counts.notes[noted], f".*{CROWDED}.*")
    if addable and tally.outside and tally.outside.is_totals:
        account.facts["parent_from_totals"] = referred
        if referred:
            account.remarks.append("The parent's counts are the file's own totals.")
        else:
            account.remarks.append(
                f"The totals in {cases.name} do not fit its areas, so the parent is the areas' "
                "sum; --reference gives it other counts."
            )

    def which(found: Bools) -> str:
        return f"{found.sum():,} of the {len(found):,} areas ({listing(areas.ids[found], 4)})"

    dialect = cases.table.dialect
    if unusable.any():
        account.facts["areas_without_a_rate"] = int(unusable.sum())
        account.warnings.append(
            f"{which(unusable)} get{'s' * int(unusable.sum() == 1)} no "
            f"rate{' in some strata' * (len(strata) > 1)}, as rows, counts or populations are "
            "missing; see the notes."
            + _rare_values(tally.books)
            + _whole_ages(gaps[seen], tally)
            + _EXPORT_AGAIN * (dialect.hides_suppressed or dialect.hides_zeros)
        )
    elif dialect.hides_suppressed:
        account.remarks.append(
            f"{cases.name} leaves out suppressed rows; an area that has no others is absent."
        )
    if doubtful.any():
        account.warnings.append(
            f"In {which(doubtful)} some rows are absent that other areas have. The rates use the "
            "rows that are there; see the notes." + _rare_values(tally.books)
        )
    if crowded.any():
        account.warnings.append(
            f"In {which(crowded)} a cell has {CROWDED}. Check the table, --cases and --population."
        )
    if not seen.all() and len(addable) == len(strata):
        account.warnings.append(
            f"No rows are left for {which(~seen)}, which had only totals or other ages."
        )


def _rare_values(books: Books) -> str:
    """One misspelt value makes a group that every other area lacks."""
    ledger = books.ledger
    rows = np.diff(ledger.people.starts)[ledger.people_of]
    for name, column in books.groups.items():
        held = sums(column.codes, rows * ledger.expected[ledger.people_of], len(column.labels))
        if len(rare := column.labels[(held > 0) & (held < 0.1 * held.max())]):
            return (
                f" Few areas have rows for {listing(rare, 3, True)} in the column {quote(name)}: "
                "correct that, or drop it with --where."
            )
    return ""


def _whole_ages(gaps: Bools, tally: Tally) -> str:
    """The widest span of ages that is whole in all the areas, or in nearly all."""
    spans = tally.cells.ages.spans
    if not spans or len(spans) < 2:
        return ""
    found = []
    for start in range(len(spans)):
        whole = np.ones(len(gaps), bool)
        for stop in range(start, len(spans)):
            whole &= ~gaps[:, stop]
            span = Span(spans[start].start, spans[stop].stop)
            found.append((min(span.stop, 100) - span.start, int(whole.sum()), span))
    now = int((~gaps.any(axis=1)).sum())
    for needed in (len(gaps), 0.95 * len(gaps), 0.5 * len(gaps)):
        if enough := [one for one in found if one[1] >= needed and one[1] > now]:
            _, count, span = max(enough)
            which = "all" if count == len(gaps) else f"{count:,}"
            return f" `--ages {span}` would be whole for {which} areas."
    return ""
