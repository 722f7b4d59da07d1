"""The report: one HTML file that works offline and prints well."""

from __future__ import annotations

import base64
import hashlib
import re
from importlib.resources import files
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import jinja2
from markupsafe import Markup, escape

from spatialrr._errors import InputError
from spatialrr._version import __version__
from spatialrr._views import columns
from spatialrr._views import measure as words
from spatialrr._views.maps.sheet import lay_out, on_map
from spatialrr._views.report import command
from spatialrr._views.report.data import page_data, table_columns
from spatialrr._views.report.findings import Teller
from spatialrr._views.report.methods import methods
from spatialrr._views.report.noise import noise_text
from spatialrr._views.terminal import number

if TYPE_CHECKING:
    from spatialrr._analyses.result import Part, Result

_SCRIPTS = ("state", "map", "plot", "table", "page")
_TITLES = {
    "ratios": "Rate ratios by area",
    "rates": "Rates",
    "compare": "Comparison",
    "trends": "Trends",
    "variogram": "Variogram",
    "simulate": "Simulation of the intervals",
}
# A picture costs a fifth of a second, so strata past this many get the numbers alone.
_MOST_PICTURES = 24
_PLAIN_ROWS = 300


def report_html(result: Result) -> str:
    run, parts = result._run, result._parts
    measure = words.measure_of(result)
    by_area = measure is not None and parts[0].rows is not None and len(run.areas.ids) > 1
    sheet = lay_out(run.areas, 0.15) if by_area and on_map(run.areas).any() else None
    teller = Teller(result)
    folder = files(__name__)
    script = "\n".join((folder / f"script/{name}.js").read_text("utf-8") for name in _SCRIPTS)
    script = f'"use strict";\n{script}'
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["flags"] = _with_flags
    counts = str(run.settings["counts"])
    named = counts != "-" and "counts" not in command.in_memory(result)
    return environment.from_string((folder / "page.html").read_text("utf-8")).render(
        title=_TITLES[run.command],
        subtitle=measure.title if measure else "",
        source=PurePath(counts).name if named else "",
        version=__version__,
        level=words.level_text(run),
        strata=[_stratum(result, part, teller, k < _MOST_PICTURES) for k, part in enumerate(parts)],
        strata_name=", ".join(parts[0].key),
        overview=_picture(result, "intervals") if measure and words.one_row_each(result) else None,
        by_area=by_area,
        has_verdicts=run.command == "ratios",
        map_caption=None if sheet is None else sheet.caption,
        off_map=int((run.areas.shown & ~on_map(run.areas)).sum()),
        still=_picture(result._narrowed(parts[0]), "map", "png") if sheet else None,
        plain_table=_plain_table(result),
        cautions=result.warnings,
        remarks=run.remarks,
        command=command.shell_words(result),
        call=command.python_call(result),
        in_memory=command.in_memory(result),
        settings=_settings(result),
        style=(folder / "page.css").read_text("utf-8"),
        script=script,
        digest=digest,
        data=page_data(result, sheet),
    )


def _with_flags(text: str) -> Markup:
    """Escaped, with each flag as code, which a line never breaks in."""
    return Markup(re.sub(r"(?<![\w-])--[a-z][a-z-]*", r"<code>\g<0></code>", str(escape(text))))


def _stratum(result: Result, part: Part, teller: Teller, pictured: bool) -> dict[str, Any]:
    run, alone, model = result._run, result._narrowed(part), part.facts.get("variogram")
    kind = {"trends": "trends", "simulate": "simulation"}.get(run.command)
    if run.command in ("rates", "compare") and len(part.table) == len(result._parts) == 1:
        kind = "intervals"
    parameters = []
    if model:
        parameters = [
            (
                "Model",
                f"{model['model']}, "
                + (f"fitted to the {model['fitted_to']}" if model["fitted_to"] else "given"),
            ),
            ("Nugget", number(model["nugget"], 3)),
            ("Sill", number(model["sill"], 3)),
            ("Range", f"{number(model['range_km'], 3)} km" if model["partial_sill"] else "none"),
            ("Strength", f"{model['strength']:.2f}"),
        ]
    paragraph, sources = methods(result, part)
    return {
        "label": words.stratum_label(part),
        "option": ", ".join(part.key.values()),
        "findings": teller.findings(part),
        "figure": _picture(alone, kind) if kind and pictured else None,
        "variogram": _picture(alone, "variogram") if model and pictured else None,
        "parameters": parameters,
        "noise": noise_text(part),
        "methods": paragraph,
        "sources": sources,
    }


def _picture(result: Result, kind: str, form: str = "svg") -> str | None:
    """A figure as a data address; None where the result leaves it nothing to draw."""
    from spatialrr._views.figures import figure_of
    from spatialrr._views.figures.canvas import for_page

    try:
        figure = figure_of(result, kind, small=True)
    except InputError:
        return None
    encoded = base64.b64encode(for_page(figure, form)).decode()
    return f"data:image/{'svg+xml' if form == 'svg' else form};base64,{encoded}"


def _plain_table(result: Result) -> dict[str, Any]:
    """The first stratum's first rows, for a viewer that runs no script, such as a mail preview."""
    part, headings, cells = result._parts[0], [], []
    if part.rows is not None:
        headings.append("Area")
        cells.append(list(words.row_labels(result._run, part)[:_PLAIN_ROWS]))
    for column in table_columns(result):
        if column["inTable"]:
            texts = columns.texts(result, column["name"], part, _PLAIN_ROWS)
            if "to" in column:
                ends = columns.texts(result, column["to"], part, _PLAIN_ROWS)
                texts = [lo and f"{lo} to {hi}" for lo, hi in zip(texts, ends, strict=True)]
            headings.append(column["heading"])
            cells.append(texts)
    return {"headings": headings, "rows": list(zip(*cells, strict=True)), "total": len(part.table)}


def _settings(result: Result) -> list[tuple[str, str]]:
    found = []
    for name, value in result._run.settings.items():
        if (
            name not in ("jobs", "scheduler")
            and value is not None
            and value is not False
            and value != []
        ):
            text = "; ".join(value) if isinstance(value, list) else str(value)
            found.append((name, text.removesuffix(".0") if isinstance(value, float) else text))
    return found
