"""Each area against its parent: the main job."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from spatialrr._analyses.empty_rows import mark_gaps
from spatialrr._analyses.entry import takes
from spatialrr._analyses.model import field_of, given_variogram, variogram_settings_of
from spatialrr._analyses.pooling import centroids_of, pool, refuse_bare_rates
from spatialrr._analyses.ratio_table import Task, ratio_part
from spatialrr._analyses.replicates import Looks, dispersions
from spatialrr._analyses.result import Result, Run
from spatialrr._compute.engine import run_all
from spatialrr._errors import InputError
from spatialrr._options.ratios import RatioMethodOptions, RatiosOptions
from spatialrr._phrases import quote
from spatialrr._stats.centroids import Centroids
from spatialrr._stats.empirical_variogram import VariogramFit, fit_variograms
from spatialrr._study import Requirements, Study, load_study

if TYPE_CHECKING:
    from spatialrr.covariance import Matrices


class RatiosResult(Result):
    """A `Result` that also gives the covariance behind its intervals."""

    def covariance(self) -> pd.DataFrame:
        """The covariance of the rates, in the rates' units: the table's areas, then the parents."""
        part, areas = self._only("covariance()"), self._run.areas
        matrices = self.matrices()
        assert part.rows is not None
        parents = np.unique(areas.parent_of[part.rows])
        keep = np.concatenate([part.rows, len(areas.ids) + parents])
        values = matrices.rate_covariance(part.facts["method"] != "independent")[np.ix_(keep, keep)]
        values *= self._run.settings["per"] ** 2
        rates = [*part.table["rate"], *(parent["rate"] for parent in part.facts["parents"])]
        values[np.isnan(rates)] = values[:, np.isnan(rates)] = np.nan
        ids = list(areas.ids[part.rows])
        taken = set(ids)
        names = [areas.parent_names[p] for p in parents]
        labels = ids + [f"parent {name}" if name in taken else name for name in names]
        return pd.DataFrame(values, index=labels, columns=labels)

    def matrices(self) -> Matrices:
        """The sparse `A`, `S` and `var_r` of the 2016 paper, over all the areas in id order."""
        from spatialrr.covariance import Matrices

        part = self._only("matrices()")
        if self._run.settings["hide_below"]:
            raise InputError("The covariance would give hidden counts away. Leave out hide_below.")
        task: Task = part.detail
        variogram = None if task.fit is None else task.fit.variogram
        parents = pool(task.counts, self._run.areas)
        centroids = None if self._run.areas.lonlat is None else Centroids(self._run.areas.lonlat)
        return Matrices(parents, task.counts.cases, centroids, variogram, task.dispersion)


@takes(RatiosOptions)
def rate_ratios(counts: Any, shapes: Any = None, **keywords: Any) -> RatiosResult:
    """Each area's age-adjusted rate over its parent's, with an interval and a verdict.

    The variance of the log ratio has an independent, an overlap and a spatial part (Zhu, Pickle
    and Pearson 2016). `counts` is a path or a DataFrame, and `shapes` a path or a GeoDataFrame.

    >>> import pandas as pd
    >>> table = pd.DataFrame({"area": ["a", "b"], "cases": [60, 90], "population": [1e4, 3e4]})
    >>> result = rate_ratios(table, crude=True, method="overlap")
    >>> result.table[["ratio", "verdict"]].round(1).values.tolist()
    [[1.6, 'higher'], [0.8, 'lower']]
    """
    options = RatiosOptions.from_keywords(keywords)
    needs_places = options.method == "spatial" or options.sensitivity
    study = load_study(
        counts,
        shapes,
        options,
        Requirements(True, needs_places, all_years=not options.fixed_dispersion),
    )
    instead = (
        ", or leave out --sensitivity" if options.sensitivity else ", or use `--method overlap`"
    )
    centroids = centroids_of(study, options, instead) if needs_places else None
    tasks = prepare(
        study, options, centroids, dispersions(study, options, counts, shapes), "ratios"
    )
    # The workers get neither the shapes nor any table that an option holds.
    areas = replace(study.areas, layer=None, shapes_without_counts=None)
    job = partial(ratio_part, areas, centroids, options.without_objects())
    parts = run_all(job, tasks, jobs=options.jobs, scheduler=options.scheduler, label="strata")
    for part, task in zip(parts, tasks, strict=True):
        part.detail = replace(task, blocks=None)
    mark_gaps(study.areas, parts)
    return RatiosResult(Run.of("ratios", counts, shapes, options, study), parts)


def prepare(
    study: Study,
    options: RatioMethodOptions,
    centroids: Centroids | None,
    factors: list[float],
    command: str,
) -> list[Task]:
    """Each stratum's counts and variogram. One pass over the pairs serves all the fits."""
    given = given_variogram(options, centroids)
    tasks = []
    for stratum, dispersion in zip(study.strata, factors, strict=True):
        counts = study.counts(stratum.groups)
        refuse_bare_rates(counts, command)
        tasks.append(Task(stratum.key, counts, dispersion))
    if len(study.areas.ids) == 1 and tasks[0].counts.reference is None:
        raise InputError(
            f"{study.source} has a single area, {quote(study.areas.ids[0])}, which is then its own "
            "parent. Give all the areas of the region and pick this one with --show, or give the "
            "region's counts with --reference. For its rate alone, use `rates`."
        )
    if centroids is None or options.method != "spatial":
        return tasks
    looks = Looks(study)
    blocks = [looks.of(one, task.counts) for one, task in zip(study.strata, tasks, strict=True)]
    fits = [VariogramFit(given)] * len(tasks)
    if given is None:
        noise = options.variogram_of == "residuals"
        fields = [
            field_of(task.counts, pool(task.counts, study.areas), some if noise else None)
            for task, some in zip(tasks, blocks, strict=True)
        ]
        fits = fit_variograms(centroids, fields, variogram_settings_of(options))
    return [replace(t, fit=f, blocks=b) for t, f, b in zip(tasks, fits, blocks, strict=True)]
