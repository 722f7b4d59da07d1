"""What was understood of the inputs."""

from spatialrr._options.inputs import InputOptions
from spatialrr._results.analysis import Analysis, Deferred

ANALYSIS = Analysis(
    name="check",
    function="check",
    help="what was understood of the inputs",
    title="Inputs",
    options=InputOptions,
    requirements=Deferred(f"{__name__}.run:requirements"),
    run=Deferred(f"{__name__}.run:run"),
    text=Deferred(f"{__name__}.text:account"),
)
