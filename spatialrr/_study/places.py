"""From a table's areas to the study's: merged, joined to their shapes, filtered, given parents."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from spatialrr._arrays import Bools, Ints, Texts
from spatialrr._data import words
from spatialrr._data.columns import Column, positions, texts, value_by_label
from spatialrr._data.ids import fits, nearest, pad_fips, unwrap
from spatialrr._data.selectors import Selector
from spatialrr._data.us import county_changes
from spatialrr._errors import InputError
from spatialrr._geometry.centroids import centroids
from spatialrr._geometry.parts import merge_parts
from spatialrr._phrases import counted, listing, quote
from spatialrr._study.area_column import is_codes
from spatialrr._study.crosswalk import Crosswalk, load_crosswalk
from spatialrr._study.matching import refuse_ambiguous
from spatialrr._study.request import Account, Request
from spatialrr._study.select import AreaColumns
from spatialrr._study.shapes import Join, Shapes
from spatialrr._study.study import Areas
from spatialrr._study.units import Units

if TYPE_CHECKING:
    import geopandas


def place_areas(
    units: Units,
    used: Bools,
    where: list[Selector],
    shapes: Shapes | None,
    own: bool,
    source: str,
    row_columns: tuple[str, ...],
    request: Request,
    account: Account,
) -> tuple[Areas, AreaColumns, Ints]:
    """The areas, their columns, and the area of each unit: -1 if it is not in the study."""
    options = request.options
    crosswalk = None
    merged: Ints = np.arange(len(units.ids))
    if options.crosswalk is not None:
        crosswalk = load_crosswalk(options.crosswalk, options.encoding, account)
        units, merged = _merge(units, crosswalk, account)
    kept = np.bincount(merged, used, len(units.ids)) > 0
    columns = AreaColumns(
        source, units.ids, units.ids, units.column, units.attributes, row_columns=row_columns
    )
    join = None
    if shapes is not None:
        join = shapes.join(units, request, crosswalk, own)
        columns = _with_layer(columns, shapes, join)
    before = kept.copy()
    for selector in where:
        kept &= columns.keeps(selector)
    if not kept.any():
        raise InputError(
            f"--where leaves no area of {source}. Loosen it: a row must pass every one."
        )
    if (dropped := int((before & ~kept).sum())) > 0:
        account.leave_out("areas_by_where", dropped)
        account.remarks.append(
            f"--where dropped {counted(dropped, 'area')}, and so changed the parent; --show would "
            "not."
        )
    shapes_without_counts = None
    if shapes is not None and join is not None:
        _check_join(units, kept, before, where, shapes, join, columns, request, account)
        shapes_without_counts = _without_counts(shapes, join, before, where, account)
    order = np.flatnonzero(kept)
    order = order[pc.sort_indices(pa.array(columns.ids[order], pa.string())).to_numpy()]
    area_of = np.full(len(kept), -1)
    area_of[order] = np.arange(len(order))
    columns = columns.take(order)
    shown = np.ones(len(order), bool)
    for text in options.show:
        shown &= columns.keeps(Selector.parse(text, "--show", bare_ids=True))
    if not shown.any():
        raise InputError("--show leaves no area. Loosen it: an area must pass every one.")
    parent_of, parents = _parents(columns, request)
    lonlat = None
    if columns.layer is not None and columns.layer.crs is not None:
        lonlat = centroids(columns.layer.geometry.set_axis(columns.ids))
    has_parents = bool(options.parent or options.parent_prefix)
    areas = Areas(
        columns.ids,
        columns.names(),
        parent_of,
        parents,
        has_parents,
        shown,
        columns.layer,
        lonlat,
        shapes_without_counts,
    )
    return areas, columns, area_of[merged]


def _merge(units: Units, crosswalk: Crosswalk, account: Account) -> tuple[Units, Ints]:
    new = Column.from_texts(crosswalk.apply(units.ids))
    changed = int((new.values() != units.ids).sum())
    account.facts["crosswalk"] = {"file": crosswalk.name, "ids_changed": changed}
    account.remarks.append(
        f"{crosswalk.name} changed {counted(changed, 'id')}: {len(units.ids):,} areas are now "
        f"{len(new.labels):,}."
    )
    attributes = {}
    for name, values in units.attributes.items():
        known = pd.notna(values)
        attributes[name] = value_by_label(new.take(known), Column.from_texts(values[known]))
    if units.column in attributes:
        attributes[units.column] = new.labels
    return replace(units, ids=new.labels, attributes=attributes, spellings=()), new.codes


def _with_layer(columns: AreaColumns, shapes: Shapes, join: Join) -> AreaColumns:
    index, known = join.found.match.index, join.found.known.ids
    matched = index >= 0
    area_of_shape = np.full(len(known) + 1, -1)
    area_of_shape[index[matched]] = np.flatnonzero(matched)
    area_of_row = area_of_shape[join.shape_of_row]
    frame = merge_parts(shapes.frame[area_of_row >= 0], area_of_row[area_of_row >= 0])
    if not matched.all():
        # A null must not turn 42003 into 42003.0.
        whole = [name for name, kind in frame.dtypes.items() if kind.kind in "iub"]
        frame = frame.astype({name: frame[name].convert_dtypes().dtype for name in whole})
        frame = frame.reindex(range(len(index)))
    ids = np.where(matched, known[index], columns.ids)
    digits = fits(columns.ids[:200], r"0\d+").any() and fits(ids[:200], r"[1-9]\d*").all()
    if digits or len(Column.from_texts(ids).labels) < len(ids):
        # The layer's ids lost their zeros, or are names that repeat from state to state.
        ids = columns.ids
    return replace(columns, ids=ids, layer=frame.reset_index(drop=True), layer_name=shapes.name)


def _check_join(
    units: Units,
    kept: Bools,
    before: Bools,
    where: list[Selector],
    shapes: Shapes,
    join: Join,
    columns: AreaColumns,
    request: Request,
    account: Account,
) -> None:
    found, source = join.found, columns.source
    match, known = found.match, found.known
    fix = "Use codes, add a column of states, or choose another column with --shape-id."
    refuse_ambiguous(units.ids[match.ambiguous & kept], found, source, shapes.name, fix)
    lost = np.sort(units.ids[kept & (match.index < 0)])
    if not match.count:
        shown = {name: column.labels[0] for name, column in shapes.columns.items()}
        examples = listing([f"{name} ({quote(value)})" for name, value in shown.items()])
        raise InputError(
            f"None of the areas in {source} ({listing(lost, 3, True)}) is in {shapes.name}, whose "
            f"columns are {examples}. Check the layer, --area and --shape-id."
            + county_changes(
                lost, [one for c in shapes.columns.values() for one in c.labels[:5000]]
            )
        )
    if len(lost):
        text = (
            f"{len(lost):,} of the {kept.sum():,} areas in {source} "
            f"{'is' if len(lost) == 1 else 'are'} not in {shapes.name} (column {known.column}): "
            f"{listing(lost, 12)}."
        )
        changes = county_changes(lost, known.ids[:5000])
        if request.options.unmatched != "keep":
            free = np.setdiff1d(np.arange(len(known.ids)), match.index)
            near = nearest(lost, known.ids[free]) or nearest(lost, known.ids)
            raise InputError(
                f"{text}{f' The nearest ids there are {listing(near)}.' * bool(near)}{changes} "
                "Correct them, choose another column with --shape-id, or give `--unmatched keep`."
            )
        account.warnings.append(f"{text} They are kept without a shape.{changes}")
    unplaced = np.sort(units.ids[before & ~kept & (match.index < 0)])
    if len(unplaced) and any(columns.is_layers(one.column) for one in where):
        account.warnings.append(
            f"--where uses a column of {shapes.name}, and so dropped the areas that are not in it: "
            f"{listing(unplaced)}."
        )
    ours = found.spelling or units.column
    account.facts["matching"] = {
        "layer": shapes.name,
        "table_column": ours,
        "layer_column": known.column,
        "matched": int((kept & (match.index >= 0)).sum()),
        "ways": match.ways,
        "unmatched": list(lost),
    }
    account.remarks.append(
        f"Matched {quote(ours)} to {quote(known.column)} of {shapes.name} {match.how()}."
    )
    parts = np.bincount(join.shape_of_row[join.shape_of_row >= 0])[
        match.index[kept & (match.index >= 0)]
    ]
    if (parts > 1).any() and shapes.name != source:
        account.remarks.append(
            f"{counted(int((parts > 1).sum()), 'area')} had several shapes, which were united."
        )


def _without_counts(
    shapes: Shapes, join: Join, used: Bools, where: list[Selector], account: Account
) -> geopandas.GeoDataFrame | None:
    """The shapes that no area has, as far as --where would keep them."""
    known, index = join.found.known, join.found.match.index
    taken = np.zeros(len(known.ids) + 1, bool)
    taken[index[used]] = taken[-1] = True
    rows = ~taken[join.shape_of_row]
    for selector in where:
        name = next(
            (n for n in shapes.columns if words.plain(n) == words.plain(selector.column)),
            known.column,
        )
        try:
            rows &= selector.keeps(shapes.columns[name].labels)[shapes.columns[name].codes]
        except InputError:
            # It speaks of the table's areas, of which these shapes are none.
            rows &= selector.drops
    if not rows.any():
        return None
    frame = merge_parts(shapes.frame[rows], join.shape_of_row[rows])
    frame = frame.set_axis(pd.Index(known.ids[frame.index], dtype=object)).sort_index(kind="stable")
    account.leave_out("shapes_without_counts", list(frame.index[:1000]))
    account.remarks.append(
        f"{counted(len(frame), 'shape')} of {shapes.name} {'has' if len(frame) == 1 else 'have'} "
        f"no counts: {listing(list(frame.index[:5]) + [''] * (len(frame) - 5), 5)}."
    )
    return frame


def _parents(columns: AreaColumns, request: Request) -> tuple[Ints, tuple[str, ...]]:
    options = request.options
    if options.parent and options.parent_prefix:
        raise InputError("--parent and --parent-prefix both name the parents. Give one of them.")
    if options.parent:
        values = columns.values(options.parent, "--parent")
        if (blank := values == "").any():
            raise InputError(
                f"--parent: the column {quote(options.parent)} is empty for "
                f"{listing(columns.ids[blank])}. Fill it in, drop those areas with --where, or "
                "use --parent-prefix."
            )
    elif options.parent_prefix:
        values = _prefixes(columns, options.parent_prefix)
    else:
        return np.zeros(len(columns.ids), np.int64), ("parent",)
    names = sorted(set(values), key=words.natural_key)
    return positions(values, names), tuple(names)


def _prefixes(columns: AreaColumns, length: int) -> Texts:
    ids = columns.ids if is_codes(columns.ids) else columns.table_ids
    if fits(ids[:200], r"\p{Lu}\p{Ll}\p{Ll}[\pL .,'-]*").all():
        raise InputError(
            f"--parent-prefix needs codes, and the areas are names such as {quote(ids[0])}. Name "
            "a column with --parent."
        )
    ids = pad_fips(unwrap(ids), words.is_fips(columns.column or ""))
    text = pa.array(ids, pa.string())
    lengths = pc.utf8_length(text).to_numpy()
    uneven = lengths.min() < lengths.max() and fits(ids, r"\d+").all()
    if uneven or lengths.max() <= length:
        short, long = ids[lengths.argmin()], ids[lengths.argmax()]
        cause = (
            f"codes of different lengths, as {short} and {long}"
            if uneven
            else f"no longer, as {quote(long)}"
        )
        raise InputError(
            f"--parent-prefix takes the first {length} characters of each id, but the ids are "
            f"{cause}. Restore any leading zeros, or name a column with --parent."
        )
    return texts(pc.utf8_slice_codeunits(text, 0, length).to_pylist())
