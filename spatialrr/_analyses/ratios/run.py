"""Runs `ratios` on a study, with its strata side by side on the cores or on a cluster."""

from dataclasses import replace
from functools import partial

from spatialrr._analyses.common.variograms import centroids_of, prepare_strata
from spatialrr._analyses.ratios.options import RatiosOptions
from spatialrr._analyses.ratios.table import ratios_of_stratum
from spatialrr._compute.engine import run_all
from spatialrr._results.data import Outcome
from spatialrr._results.empty_rows import mark_absent_areas
from spatialrr._study import Requirements, Study


def requirements(options: RatiosOptions) -> Requirements:
    return Requirements(
        area_column=True,
        centroids=options.method == "spatial" or options.sensitivity,
        all_years=options.fixed_dispersion is None,
    )


def run(study: Study, options: RatiosOptions) -> Outcome:
    centroids = None
    if options.sensitivity:
        centroids = centroids_of(study, options, ", or leave out --sensitivity")
    elif options.method == "spatial":
        centroids = centroids_of(study, options)
    inputs = prepare_strata(study, options, centroids if options.method == "spatial" else None)
    # The workers get neither the shapes nor any table that an option holds.
    areas = replace(study.areas, layer=None, shapes_without_counts=None)
    job = partial(ratios_of_stratum, areas, centroids, options.without_objects())
    strata = run_all(job, inputs, jobs=options.jobs, scheduler=options.scheduler, label="strata")
    for stratum, one in zip(strata, inputs, strict=True):
        stratum.detail.counts = one.counts  # set here, so that no worker sends them back
    mark_absent_areas(study.areas, strata)
    return Outcome(strata)
