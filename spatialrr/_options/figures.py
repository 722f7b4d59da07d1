"""The figures that each command can draw, the default first."""

FIGURES = {
    "ratios": ("map", "verdicts", "intervals", "variogram", "micromap", "funnel", "variance"),
    "rates": ("map", "intervals"),
    "compare": ("intervals", "map", "variogram"),
    "trends": ("trends", "map", "intervals"),
    "variogram": ("variogram",),
    "simulate": ("simulation", "variogram"),
}
