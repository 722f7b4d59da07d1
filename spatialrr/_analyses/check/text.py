"""The account that `check` prints."""

import textwrap
from collections.abc import Callable

from spatialrr._messages import with_flags
from spatialrr._phrases import listing
from spatialrr._results.data import ResultData

_LABEL_WIDTH = 14


def account(data: ResultData, spell: Callable[[str], str] = with_flags) -> str:
    found, parents = data.description, len(data.areas.parent_names)
    weights = zip(found.age_groups, found.weights, strict=True)
    keys = [" ".join(stratum.key.values()) for stratum in data.strata if stratum.key]
    suppressed = found.suppressed and f", besides {found.suppressed.cells:,} suppressed counts"
    lines = {
        "Table": f"{found.file} ({found.format}), {found.rows:,} rows",
        "Populations": found.population_file,
        "Columns": ", ".join(f"{role} = {name}" for role, name in found.columns.items() if name),
        "Areas": f"{len(data.areas.ids):,}" + (f", in {parents:,} parents" if parents > 1 else ""),
        "Standard": found.standard,
        # A no-break space keeps a weight on its age group's line.
        "Age weights": ", ".join(f"{label}:\xa0{weight:.4f}" for label, weight in weights),
        "Adjusted for": listing(found.adjusted_for),
        "Strata": f"{len(keys):,}: {listing(keys, 12)}" if keys else None,
        "Cases": f"{found.cases_shown:,.10g}{suppressed or ''}",
        "Population": f"{found.population:,.0f}",
        "Cases unused": listing([f"{n:,.10g} of {why}" for why, n in found.cases_left_out.items()]),
    }
    rows = [(label, text) for label, text in lines.items() if text]
    rows += [("" if k else "Remarks", spell(text)) for k, text in enumerate(data.remarks)]
    return "\n".join(
        textwrap.fill(
            text,
            100,
            initial_indent=label.ljust(_LABEL_WIDTH),
            subsequent_indent=" " * _LABEL_WIDTH,
            break_on_hyphens=False,
        ).replace("\xa0", " ")
        for label, text in rows
    )
