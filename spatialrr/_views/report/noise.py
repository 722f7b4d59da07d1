"""Whether the spatial interval can be trusted, in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

from spatialrr._views.measure import is_spatial

if TYPE_CHECKING:
    from spatialrr._analyses.result import Part


def is_doubtful(part: Part) -> bool:
    """The spatial interval is in use, and the noise check does not back it."""
    check = part.facts.get("noise_check")
    return is_spatial(part) and (check is None or not check["supports_model"])


def interval_warning(part: Part) -> str:
    """What the findings must say before they quote an interval; often nothing."""
    check = part.facts.get("noise_check")
    if is_doubtful(part):
        if check is None:
            doubt = (
                "The spatial intervals assume that chance variation is correlated between "
                "neighbours, and these data allow no check of that."
            )
        else:
            found = "shows no correlation between neighbours"
            if check["correlated"]:
                found = "is far less correlated than they assume"
            doubt = (
                "The data do not support the shorter spatial intervals: the chance variation in "
                f"the counts {found}."
            )
        return (
            f"{doubt} The verdicts stand, since each also needs the usual interval, which allows "
            "for overlap only. That is the one to quote, as these findings do."
        )
    if part.fit is not None and part.fit.variogram is None:
        return f"The intervals have no spatial term, because {part.fit.reason}."
    if part.facts["method"] == "independent":
        return "The main intervals ignore any cases that the two rates share, and may be too long."
    return ""


def noise_text(part: Part) -> str:
    """What the noise check found; empty where the method has no use for it."""
    check = part.facts.get("noise_check")
    if check is None:
        needs = "15 areas with cases, and two age groups, years or strata"
        return f"The noise could not be checked: that takes {needs}." * is_spatial(part)
    found = "shows no clear correlation"
    if check["correlated"]:
        found = f"correlates at {check['correlation']:.2f}"
    sentences = [
        f"The chance variation in neighbouring areas' counts {found} (p = {check['p_value']:.3f}), "
        f"where the variogram assumes {check['model_correlation']:.2f}."
    ]
    if check["model_correlation"] > 0:
        support = "support" if check["supports_model"] else "do not support"
        sentences.append(f"So the data {support} the variogram as a model of the noise.")
    sentences.append(f"Its variance is {check['dispersion']:.2f} times that of Poisson counts.")
    return " ".join(sentences)
