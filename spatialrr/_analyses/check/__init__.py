"""What was understood of the inputs."""

from functools import partial

from spatialrr._options.inputs import InputOptions
from spatialrr._results.analysis import Analysis, Deferred

_here = partial(Deferred, __name__)

ANALYSIS = Analysis(
    name="check",
    function="check",
    help="what was understood of the inputs",
    title="Inputs",
    options=InputOptions,
    requirements=_here("run:requirements"),
    run=_here("run:run"),
    text=_here("text:account"),
)
