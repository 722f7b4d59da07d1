"""What the user should know of the finished study: sums, suppressed cells, areas without a rate."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from spatialrr._arrays import Bools
from spatialrr._data.ages import Span
from spatialrr._data.phrases import listing, some
from spatialrr._options.inputs import InputOptions
from spatialrr._study.books import Books
from spatialrr._study.request import Account
from spatialrr._study.rows import Rows
from spatialrr._study.study import Areas, Stratum
from spatialrr._study.tally import Tally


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
    _values(cases, tally.books, options, account)
    ledger = tally.books.ledger
    rows = len(ledger.people.value) if ledger.people.share is None else ledger.people.share.sum()
    whole = rows >= ledger.expected.sum() * ledger.width.sum() * ledger.areas - 1e-6
    known = not (np.isnan(ledger.cases.value).any() or np.isnan(ledger.people.value).any())
    if not (whole and known) or tally.outside or ledger.absent_unknown:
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


def _values(cases: Rows, books: Books, options: InputOptions, account: Account) -> None:
    entries = books.ledger.cases
    shown = entries.value
    if entries.spread is not None:
        hidden = ~np.isnan(entries.spread)
        middle, half, shown = entries.value[hidden], entries.spread[hidden], shown[~hidden]
        least, most = float((middle - half).min()), float((middle + half).max())
        account.facts["suppressed"] = {"cells": int(hidden.sum()), "least": least, "most": most}
        how = (
            f"taken as {least:g}"
            if options.fill_suppressed is not None
            else f"bounded by {least:g} and {most:g}, and taken at the midpoint"
        )
        account.warnings.append(
            f"{cases.name} has {some(int(hidden.sum()), 'suppressed count')}, each {how}."
        )
        if least > 0 and most > least and shown.all() and not cases.table.dialect.hides_zeros:
            account.remarks.append(
                f"{cases.name} shows no count of 0. If it suppresses those too, give "
                f"--suppressed-range 0-{most:g}."
            )
    account.facts["cases_shown"] = float(np.nansum(shown))
    people = float(np.nansum(books.ledger.people.value))
    account.facts["population"] = people
    if (np.floor(shown) < shown).any():
        account.warnings.append(
            f"{cases.name} has counts that are not whole numbers; the intervals assume that they "
            "are."
        )
    if account.facts["cases_shown"] > people and not options.expected:
        account.warnings.append(
            f"{cases.name} has more cases than people. Check --cases and --population."
        )


def _gaps(
    cases: Rows, tally: Tally, strata: Sequence[Stratum], areas: Areas, account: Account
) -> None:
    ledger, dialect = tally.books.ledger, cases.table.dialect
    unusable, seen, doubtful = (np.zeros(len(areas.ids), bool) for _ in range(3))
    gaps = np.zeros((len(areas.ids), len(tally.cells.ages.weights)), bool)
    referred = False
    for stratum in strata:
        if tally.unaddable and any(
            np.ptp(tally.books.groups[n].codes[stratum.groups])
            for n in tally.unaddable
            if n in tally.books.groups
        ):
            continue
        counts, sums = tally.counts(stratum.groups), ledger.add(stratum.groups)
        lacks = (sums.partial | np.isnan(sums.cases + sums.population)) & counts.present[:, None]
        unusable |= counts.present & ~counts.usable
        doubtful |= counts.usable & lacks.any(axis=1)
        seen |= counts.present
        gaps |= (
            lacks.reshape(len(gaps), -1, tally.cells.levels).any(axis=2) & ~counts.usable[:, None]
        )
        referred |= counts.reference is not None
    if tally.outside and tally.outside.is_totals:
        account.facts["parent_from_totals"] = referred
        if referred:
            account.remarks.append("The parent's counts are the file's own totals.")
        else:
            account.warnings.append(
                f"The totals in {cases.name} do not fit its areas, so the parent is the areas' "
                "sum. --reference gives it other counts."
            )
    if dialect.hides_suppressed or dialect.hides_zeros:
        hidden = "suppressed" if dialect.hides_suppressed else "zero"
        advice = f" The export leaves out {hidden} rows, so an absent row is unknown: export again with Show Zero Values and Show Suppressed Values ticked."
    else:
        advice = ""
    if unusable.any():
        account.facts["areas_without_a_rate"] = int(unusable.sum())
        account.warnings.append(
            f"{unusable.sum():,} of the {len(unusable):,} areas "
            f"({listing(areas.ids[unusable], 4)}) get no "
            f"rate{' in some strata' * (len(strata) > 1)}, as rows, counts or populations are "
            f"missing; see their notes.{_whole_ages(gaps[seen], tally)}{advice}"
        )
    elif dialect.hides_suppressed:
        account.remarks.append(
            f"{cases.name} leaves out suppressed rows; an area that has no others is absent."
        )
    if doubtful.any():
        account.warnings.append(
            f"{some(int(doubtful.sum()), 'area')} ({listing(areas.ids[doubtful], 4)}) lack some "
            "rows that others have. Their rates use the rows that are there; see their notes."
        )
    if not seen.all() and not tally.unaddable:
        account.warnings.append(
            f"No rows are left for {listing(areas.ids[~seen])}, which had only totals or other "
            "ages."
        )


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
            return f" --ages {span} would be whole for {which} areas."
    return ""
