"""Any two regions or groups: their ratio and difference, in rates or in shares of cases."""

from spatialrr._analyses.compare.options import CompareOptions
from spatialrr._results import columns
from spatialrr._results.analysis import Analysis, Deferred, Measure
from spatialrr._results.columns import Column, limits
from spatialrr._views.figures import catalogue

_DIFFERENCE = Column("diff", "Difference", rounded_like="rate_a")

ANALYSIS = Analysis(
    name="compare",
    function="compare",
    help="any two regions or groups: ratio, difference, shares of cases",
    title="Comparison",
    options=CompareOptions,
    requirements=Deferred(f"{__name__}.run:requirements"),
    run=Deferred(f"{__name__}.run:run"),
    narrative=Deferred(f"{__name__}.text:CompareNarrative"),
    columns=(
        *columns.IDENTITY,
        Column("rate_a", "First side", kind="rate"),
        Column("rate_b", "Second side", rounded_like="rate_a"),
        columns.RATIO,
        *limits(columns.RATIO),
        _DIFFERENCE,
        *limits(_DIFFERENCE),
        columns.V_TOTAL,
        columns.P_VALUE,
        columns.VERDICT,
        *columns.OVERLAP_LIMITS,
        columns.RELIABLE,
        columns.NOTE,
    ),
    terminal_columns="rate_a rate_b ratio ratio_lo ratio_hi diff diff_lo diff_hi p_value verdict",
    report_columns="parent rate_a rate_b ratio ratio_lo ratio_hi verdict nonsp_lo nonsp_hi diff "
    "diff_lo diff_hi p_value",
    measure=Measure("ratio", "Ratio", "ratio"),
    figures=(catalogue.INTERVALS, catalogue.MAP, catalogue.VARIOGRAM),
)
