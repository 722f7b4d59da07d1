"""Runs the benchmarks, and prints the Markdown tables of docs/performance.md."""

from __future__ import annotations

import argparse
import platform
import re
import tempfile
import warnings
from importlib import import_module, metadata
from pathlib import Path

from measure import HERE, Report

PARTS = {
    "variogram": "variograms.run",
    "variances": "variances.run",
    "tracts": "tracts.run",
    "growth": "growth.run",
    "rates": "rates.run",
    "counties": "commands.counties",
    "strata": "commands.strata",
    "examples": "commands.examples",
    "simulation": "commands.simulation",
    "reading": "commands.reading",
}
DOC = HERE.parent / "docs" / "performance.md"


def machine() -> str:
    from spatialrr._compute.pairs.compiled.lanes import WIDTH
    from spatialrr._compute.threads import cores

    processor, details = platform.processor(), Path("/proc/cpuinfo")
    if details.exists() and (found := re.search(r"model name\s*: (.*)", details.read_text())):
        processor = found[1]
    versions = [f"Python {platform.python_version()}"]
    for name in ("numpy", "scipy", "numba", "pandas", "scikit-gstat", "gstools", "esda"):
        versions += [f"{name} {one.version}" for one in metadata.distributions(name=name)][:1]
    hardware = f"{cores(None)} cores of an {processor}, {WIDTH} doubles to a vector"
    return f"{hardware}; {platform.system()}.\n{', '.join(versions)}."


def refresh(tables: dict[str, str], whole: bool) -> None:
    """Replaces what stands between <!-- NAME --> and <!-- end --> in the doc."""
    text = DOC.read_text("utf-8")
    if not whole:  # the other parts' targets stay
        for row in tables.pop("targets", "").splitlines()[2:]:
            work = re.escape(row[: row.index(" | ") + 3])
            text = re.sub(f"(?m)^{work}.*$", lambda _, row=row: row, text, count=1)
    DOC.write_text(
        re.sub(
            r"(?s)(<!-- (\w+) -->\n).*?(<!-- end -->)",
            lambda m: f"{m[1]}\n{tables[m[2]]}\n\n{m[3]}" if m[2] in tables else m[0],
            text,
        ),
        "utf-8",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(PARTS)}")
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that all runs")
    parser.add_argument("--write", action="store_true", help="put the tables in the doc")
    chosen = parser.parse_args()
    if unknown := set(chosen.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}. Choose from {', '.join(PARTS)}.")
    if chosen.write and chosen.quick:
        parser.error("--write needs the full sizes")

    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        report = Report(chosen.quick, Path(folder))
        report.show("machine", machine())
        import_module("spatialrr._compute.pairs.multipole")  # no part is to wait for the compiler
        import_module("spatialrr._compute.pairs.cells")
        for part in chosen.parts or PARTS:
            module, function = PARTS[part].split(".")
            getattr(import_module(module), function)(report)
    if report.targets:
        report.table("targets", ["work", "target", "measured", "met"], report.targets)
    if chosen.write:
        refresh(report.tables, whole=not chosen.parts)


if __name__ == "__main__":
    main()
