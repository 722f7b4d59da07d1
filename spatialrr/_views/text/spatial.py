"""The variogram and the noise check in words, and whether the spatial interval can be trusted."""

from spatialrr._results.spatial_term import SpatialTerm
from spatialrr._results.stratum import StratumResult
from spatialrr._views.text.wording import significant

_NOISE_CHECK_NEEDS = "15 areas with cases, and two age groups, years or strata"


def is_doubtful(stratum: StratumResult) -> bool:
    """The spatial interval is in use, and the noise check does not back it."""
    return stratum.has_spatial_term and not (stratum.spatial and stratum.spatial.is_supported)


def origin(term: SpatialTerm) -> str:
    return f"fitted to the {term.fitted_to}" if term.fitted_to else "given"


def terminal_lines(stratum: StratumResult) -> list[str]:
    term, lines = stratum.spatial, []
    if term is None:
        return []
    if model := term.variogram:
        lines.append(
            f"Variogram ({model.model}, {origin(term)}): nugget {significant(model.nugget, 3)}, "
            f"partial sill {significant(model.partial_sill, 3)}, "
            f"range {significant(model.range_km, 3)} km, strength {model.strength:.2f}"
        )
    if noise := term.noise:
        found = "do not correlate"
        if term.noise_is_correlated:
            found = f"correlate at {noise.correlation:.2f}"
        lines.append(
            f"Noise check: neighbours {found} (p = {noise.p_value:.3f}), the variogram assumes "
            f"{term.assumed_correlation:.2f}; dispersion {significant(noise.dispersion, 3)}"
        )
    elif stratum.method == "spatial":
        lines.append(f"Noise check: not possible; it needs {_NOISE_CHECK_NEEDS}.")
    if (error := term.approximation_error) is not None:
        lines.append(f"Near-linear path: within {error:.1g} of the exact one where checked")
    return lines


def variogram_parameters(stratum: StratumResult) -> list[tuple[str, str]]:
    if stratum.spatial is None or (model := stratum.variogram) is None:
        return []
    return [
        ("Model", f"{model.model}, {origin(stratum.spatial)}"),
        ("Nugget", significant(model.nugget, 3)),
        ("Sill", significant(model.sill, 3)),
        ("Range", f"{significant(model.range_km, 3)} km" if model.partial_sill else "none"),
        ("Strength", f"{model.strength:.2f}"),
    ]


def interval_warning(stratum: StratumResult) -> str:
    """What the findings must say before they quote a ratio's interval; often nothing."""
    term = stratum.spatial
    if stratum.method == "independent":
        return "The main intervals ignore any cases that the two rates share, and may be too long."
    if term is None or stratum.method is None:
        return ""
    if term.variogram is None:
        return f"The intervals have no spatial term, because {term.fit.reason}."
    if not is_doubtful(stratum):
        return ""
    doubt = (
        "The spatial intervals assume that chance variation is correlated between neighbours, and "
        "these data allow no check of that."
    )
    if term.noise is not None:
        found = "shows no correlation between neighbours"
        if term.noise_is_correlated:
            found = "is far less correlated than they assume"
        doubt = (
            "The data do not support the shorter spatial intervals: the chance variation in the "
            f"counts {found}."
        )
    return (
        f"{doubt} The verdicts stand, since each also needs the usual interval, which allows for "
        "overlap only. That is the one to quote, as these findings do."
    )


def noise_paragraph(stratum: StratumResult) -> str:
    """What the noise check found; empty where the method has no use for it."""
    term = stratum.spatial
    if term is None or term.noise is None:
        if stratum.has_spatial_term:
            return f"The noise could not be checked: that takes {_NOISE_CHECK_NEEDS}."
        return ""
    found = "shows no clear correlation"
    if term.noise_is_correlated:
        found = f"correlates at {term.noise.correlation:.2f}"
    sentences = [
        f"The chance variation in neighbouring areas' counts {found} "
        f"(p = {term.noise.p_value:.3f}), where the variogram assumes "
        f"{term.assumed_correlation:.2f}."
    ]
    if term.assumed_correlation > 0:
        support = "support" if term.is_supported else "do not support"
        sentences.append(f"So the data {support} the variogram as a model of the noise.")
    sentences.append(f"Its variance is {term.noise.dispersion:.2f} times that of Poisson counts.")
    return " ".join(sentences)
