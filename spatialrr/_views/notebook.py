"""A result in a notebook: its findings and its first rows, whatever its size."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING

import pandas as pd

from spatialrr._options.figures import FIGURES
from spatialrr._views import columns
from spatialrr._views import measure as words
from spatialrr._views.terminal import part_findings

if TYPE_CHECKING:
    from spatialrr._analyses.result import Result

_ROWS = 5
_CAUTIONS = 3
_MOST_COLUMNS = 9


def brief_html(result: Result) -> str:
    run, parts = result._run, result._parts
    rows = sum(len(part.table) for part in parts)
    head = f"<b>spatialrr {run.command}</b>: {words.counted(rows, 'row')} in <code>.table</code>"
    if len(parts) > 1:
        head += f", {len(parts):,} strata in <code>.strata</code>"
    lines = [f"<p>{head}</p>"]
    if parts[0].key:
        first = "The first is " * (len(parts) > 1)
        lines.append(f"<p>{first}{_text(words.stratum_label(parts[0]))}</p>")
    lines.append(_list(part_findings(result, parts[0])))
    lines.append(_first_rows(result))
    if result.warnings:
        more = len(result.warnings) - _CAUTIONS
        lines.append(f"<p><b>{words.counted(len(result.warnings), 'caution')}</b></p>")
        lines.append(
            _list([*result.warnings[:_CAUTIONS], *[f"And {more} more in .warnings"] * (more > 0)])
        )
    kinds = ", ".join(FIGURES[run.command])
    lines.append(
        f"<p><small><code>.plot(kind)</code> draws: {kinds}. <code>.report(path)</code> writes a "
        "page.</small></p>"
    )
    # The classes keep MathJax from reading the text between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(lines)}</div>'


def _first_rows(result: Result) -> str:
    part = result._parts[0]
    names = [name for name in columns.shown_columns(result) if not name.startswith("nonsp")]
    cells = {name: columns.texts(result, name, part, _ROWS) for name in names[:_MOST_COLUMNS]}
    if part.rows is not None:
        cells = {"area": list(words.row_labels(result._run, part)[:_ROWS])} | cells
    table = (
        pd.DataFrame(cells)
        .map(lambda text: words.shortened(text, 40))
        .to_html(index=False, border=0)
    )
    more = len(part.table) - _ROWS
    return table + f"<p><small>… and {words.counted(more, 'more row')}</small></p>" * (more > 0)


def _list(items: list[str]) -> str:
    return f"<ul>{''.join(f'<li>{_text(item)}</li>' for item in items)}</ul>" if items else ""


def _text(text: str) -> str:
    return escape(words.shortened(text, 400))
