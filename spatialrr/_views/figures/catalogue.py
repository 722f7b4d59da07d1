"""The figures that any analysis may list. Naming one does not load matplotlib."""

from spatialrr._results.analysis import Deferred, Figure

MAP = Figure("map", Deferred(f"{__package__}.choropleth:values"), needs_map=True)
VERDICTS = Figure("verdicts", Deferred(f"{__package__}.choropleth:verdicts"), needs_map=True)
INTERVALS = Figure("intervals", Deferred(f"{__package__}.intervals:draw"), takes_areas=True)
MICROMAP = Figure(
    "micromap", Deferred(f"{__package__}.micromap:draw"), needs_map=True, takes_areas=True
)
VARIOGRAM = Figure("variogram", Deferred(f"{__package__}.variogram:draw"))
FORMATS = (".png", ".svg", ".pdf")
