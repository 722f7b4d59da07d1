"""The figures that any analysis may list. Naming one does not load matplotlib."""

from functools import partial

from spatialrr._results.analysis import Deferred, Figure

_here = partial(Deferred, __package__)

MAP = Figure("map", _here("choropleth:values"), needs_map=True)
VERDICTS = Figure("verdicts", _here("choropleth:verdicts"), needs_map=True)
INTERVALS = Figure("intervals", _here("intervals:draw"), takes_areas=True)
MICROMAP = Figure("micromap", _here("micromap:draw"), needs_map=True, takes_areas=True)
VARIOGRAM = Figure("variogram", _here("variogram:draw"))
FORMATS = (".png", ".svg", ".pdf")
