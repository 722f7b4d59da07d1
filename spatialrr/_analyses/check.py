"""What was understood of the inputs."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from spatialrr._analyses.entry import takes
from spatialrr._messages import with_flags
from spatialrr._options.inputs import InputOptions
from spatialrr._phrases import listing
from spatialrr._study import Requirements, load_study
from spatialrr._version import __version__


@dataclass(frozen=True, repr=False)
class Check:
    """An account of the inputs: print it, or read `summary`."""

    summary: dict[str, Any]
    warnings: tuple[str, ...]
    files: tuple[Path, ...]

    def __str__(self) -> str:
        facts, strata = self.summary["input"], self.summary["strata"]
        weights = zip(facts["age_groups"], facts["weights"], strict=True)
        keys = [" ".join(stratum["key"].values()) for stratum in strata if stratum["key"]]
        hidden = facts.get("suppressed", {}).get("cells")
        lines = {
            "Table": f"{facts['file']} ({facts['format']}), {facts['rows']:,} rows",
            "Populations": facts.get("population_file"),
            "Columns": ", ".join(
                f"{role} = {name}" for role, name in facts["columns"].items() if name
            ),
            "Areas": f"{facts['areas']:,}"
            + f", in {facts['parents']:,} parents" * (facts["parents"] > 1),
            "Standard": facts.get("standard"),
            "Age weights": ", ".join(f"{label}:\xa0{weight:.4f}" for label, weight in weights),
            "Adjusted for": listing(facts["adjusted_for"]),
            "Strata": keys and f"{len(keys):,}: {listing(keys, 12)}",
            "Cases": f"{facts['cases_shown']:,.10g}"
            + (f", besides {hidden:,} suppressed counts" if hidden else ""),
            "Population": f"{facts['population']:,.0f}",
            "Cases unused": listing(
                [
                    f"{count:,.10g} of {key.removesuffix('_cases').replace('_', ' ')}"
                    for key, count in facts.get("left_out", {}).items()
                    if key.endswith("_cases") and count
                ]
            ),
        }
        rows = [(label, text) for label, text in lines.items() if text]
        rows += [("" if at else "Remarks", text) for at, text in enumerate(self.summary["remarks"])]
        return "\n".join(
            textwrap.fill(
                text,
                100,
                initial_indent=f"{label:14}",
                subsequent_indent=" " * 14,
                break_on_hyphens=False,
            ).replace("\xa0", " ")
            for label, text in rows
        )

    __repr__ = __str__


@takes(InputOptions)
def check(counts: Any, shapes: Any = None, **options: Any) -> Check:
    """Read the inputs as an analysis would, and say what was understood.

    Raises the `InputError` that the analysis would raise. A table needs no column of areas.
    """
    settings = InputOptions.from_keywords(options)
    study = load_study(counts, shapes, settings, Requirements())
    strata = []
    for stratum in study.strata:
        found = study.counts(stratum.groups)
        strata.append(
            {
                "key": stratum.key,
                "areas": int(found.present.sum()),
                "areas_with_a_rate": int(found.usable.sum()),
            }
        )
    remarks, warnings = (
        [with_flags(d.text) for d in study.diagnostics if d.severity == s]
        for s in ("remark", "warning")
    )
    summary = {
        "version": __version__,
        "settings": settings.settings(),
        "input": study.description.as_json(),
        "remarks": remarks,
        "warnings": warnings,
        "strata": strata,
    }
    return Check(summary, tuple(warnings), study.files)
