"""What each example holds, and the command that runs it. Light enough for `--help`."""

import os
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class ExampleInfo:
    title: str
    credit: str
    counts: str | None  # None where the counts are the layer's own attributes
    shapes: tuple[str, ...]  # the layer's file, then its side files
    options: tuple[str, ...] = ()

    @property
    def files(self) -> tuple[str, ...]:
        """The names of the files that the example writes."""
        return (self.counts, *self.shapes) if self.counts else self.shapes

    def command(self, folder: str | os.PathLike[str]) -> list[str]:
        """The arguments after `spatialrr` that run the example written to this folder."""
        layer = str(Path(folder, self.shapes[0]))
        inputs = [str(Path(folder, self.counts)), "--shapes", layer] if self.counts else [layer]
        return ["ratios", *inputs, *self.options]


EXAMPLES = {
    "roads": ExampleInfo(
        title="Road deaths at ages 15-24 in 48 US states, by age and year, 1982-1988",
        credit=(
            "US Department of Transportation (FARS), as compiled by Ruhm (1996) and published in "
            "R's AER package. Boundaries: US Census Bureau, through us-atlas."
        ),
        counts="roads.csv",
        shapes=("states.gpkg",),
    ),
    "sids": ExampleInfo(
        title="Sudden infant deaths and births in North Carolina's 100 counties, 1974-1984",
        credit=(
            "Cressie (1993), Statistics for Spatial Data, pp. 386-389, as prepared by Luc Anselin "
            "and published in PySAL."
        ),
        counts=None,
        shapes=("sids.shp", "sids.shx", "sids.dbf", "sids.prj", "sids.cpg"),
        options=("--area", "FIPS", "--cases", "SID74", "--population", "BIR74", "--crude"),
    ),
}
