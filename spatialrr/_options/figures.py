"""The figures that each command can draw, the default first."""

FIGURES = {
    "ratios": ("map", "verdicts", "variogram", "micromap", "funnel", "variance"),
    "rates": ("map", "intervals"),
    "compare": ("intervals", "map"),
    "trends": ("trends", "map"),
    "variogram": ("variogram",),
    "simulate": ("simulation",),
}
