"""What QGIS calls the algorithms, options and columns. An option without a label gets its name."""

ALGORITHMS = {
    "ratios": (
        "Rate ratios",
        "Divides each area's age-adjusted rate by its parent region's. The interval allows for "
        "the area being part of the parent, and for the correlation between neighbours. On the "
        "map, an outline marks a clear verdict, and hatching marks too few cases to rely on.",
    ),
    "rates": (
        "Age-adjusted rates",
        "Gives each area's age-adjusted rate, crude rate and indirectly standardised ratio, with "
        "intervals. Shapes are needed only for a map.",
    ),
    "trends": (
        "Trends",
        "Gives each area's annual percent change, and tests it against its parent region's. The "
        "counts need a column of years. Shapes are needed only for a map.",
    ),
    "variogram": (
        "Variogram",
        "Measures how alike the areas' ratios are at each distance, and fits a model. The table "
        "has a row for each distance bin, and the report draws it. In a model, the nugget, "
        "partial sill and range can feed Rate ratios.",
    ),
}

# In the dialog's order. Every other option is under Advanced.
COMMON = (
    *("area", "age", "cases", "population", "crude", "year", "shape_id"),
    *("by", "where", "standard", "method", "variogram_of", "model"),
)
ADVANCED_IN = {"ratios": ("year", "model"), "rates": ("year",), "variogram": ("year",)}

OPTIONS = {
    "area": "Area id field",
    "age": "Age group field",
    "cases": "Cases field",
    "population": "Population field",
    "year": "Year field",
    "crude": "No age groups (crude rates)",
    "expected": "Expected cases field",
    "population_file": "File of populations",
    "sheet": "Sheet of the workbook",
    "fill_suppressed": "Count for a suppressed cell",
    "suppressed_range": "Range of a suppressed count",
    "age_codes": "First ages of coded groups",
    "blank_cases": "An empty count means",
    "duplicates": "Duplicate rows",
    "same_people": "Fields whose values share a population",
    "different_people": "Fields whose values have their own populations",
    "decimal": "Decimal mark",
    "encoding": "Encoding of the file",
    "population_sheet": "Sheet of the populations",
    "each_area": "Compare within each area",
    "shape_id": "Id field of the shapes",
    "crs": "CRS of shapes that have none",
    "unmatched": "Areas without a shape",
    "crosswalk": "File of old and new ids",
    "by": "One analysis for each value of",
    "where": "Keep only these rows",
    "show": "Report only these areas",
    "parent": "Parent field",
    "parent_prefix": "Length of the parent's id",
    "reference": "File of the parent's own counts",
    "reference_excludes": "The areas are not part of that parent",
    "standard": "Standard population",
    "ages": "Use only these ages",
    "age_groups": "Regroup the ages",
    "adjust_for": "Also adjust for",
    "level": "Confidence level",
    "per": "Rates per this many people",
    "min_cases": "Fewest cases for a reliable rate",
    "hide_below": "Hide counts below",
    "variogram_of": "Fit the variogram to",
    "model": "Variogram model",
    "smoothness": "Matérn smoothness",
    "estimator": "Variogram estimator",
    "bins": "Number of distance bins",
    "max_lag_km": "Greatest distance (km)",
    "nugget": "Fixed nugget",
    "partial_sill": "Fixed partial sill",
    "range_km": "Fixed range (km)",
    "directions": "Number of directions",
    "sensitivity": "Add a sensitivity analysis",
    "ranks": "Add ranks",
    "seed": "Random seed",
    "jobs": "Cores to use",
    "scheduler": "Dask scheduler",
    "exact": "Visit every pair of areas",
    "tolerance": "Error allowed on a large map",
    "a": "First region or period",
    "b": "Second region or period",
    "fit": "Fit of the trend",
    "test": "Test between trends",
}


def _with_limits(name: str, label: str, limits: str | None = None) -> dict[str, str]:
    stem = limits or name
    return {
        name: label,
        f"{stem}_lo": f"{label}, lower limit",
        f"{stem}_hi": f"{label}, upper limit",
    }


COLUMNS = {
    "parent": "Parent",
    "area": "Area",
    "cases": "Cases",
    "population": "Population",
    **_with_limits("rate", "Age-adjusted rate"),
    "rate_se": "Age-adjusted rate, standard error",
    "ref_rate": "Parent's rate",
    **_with_limits("ratio", "Rate ratio"),
    "p_value": "p-value",
    "q_value": "q-value",
    "verdict": "Verdict",
    "v_indep": "Variance if independent",
    "v_overlap": "Variance from overlap",
    "v_spatial": "Variance from spatial correlation",
    "v_total": "Variance of the log ratio",
    "nonsp_lo": "Overlap-only lower limit",
    "nonsp_hi": "Overlap-only upper limit",
    "reduction": "Interval shortened by (%)",
    "fragile": "Fragile",
    "reliable": "Reliable",
    "suppressed": "Suppressed cells",
    "rate_min": "Least possible rate",
    "rate_max": "Greatest possible rate",
    "sens_lo": "Widest interval, lower limit",
    "sens_hi": "Widest interval, upper limit",
    "survives": "Verdict survives",
    **_with_limits("rank", "Rank"),
    **_with_limits("crude", "Crude rate"),
    "crude_se": "Crude rate, standard error",
    "expected": "Expected cases",
    **_with_limits("sir", "Observed / expected"),
    **_with_limits("apc", "Annual percent change"),
    "change": "Total change (%)",
    "ref_apc": "Parent's annual percent change",
    "z": "Test statistic",
    "dispersion": "Dispersion",
    "var_ratio": "Ratio of variances",
    "direction": "Direction (degrees from north)",
    "lag_lo": "Bin starts at (km)",
    "lag_hi": "Bin ends at (km)",
    "lag_km": "Mean distance (km)",
    "pairs": "Pairs",
    "gamma": "Semivariance",
    "fitted": "Fitted semivariance",
    "note": "Note",
}
