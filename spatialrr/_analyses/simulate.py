"""Coverage, length and power of each method, on the user's own populations and map."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from spatialrr._analyses import model
from spatialrr._analyses.entry import takes
from spatialrr._analyses.layout import add_note
from spatialrr._analyses.pooling import centroids_of, pool
from spatialrr._analyses.publish import identity_columns, small_counts
from spatialrr._analyses.ratio_table import Task
from spatialrr._analyses.ratios import prepare
from spatialrr._analyses.replicates import dispersions
from spatialrr._analyses.result import Part, Result, Run
from spatialrr._arrays import Floats
from spatialrr._compute.engine import run_all
from spatialrr._errors import InputError
from spatialrr._options.ratios import SimulateOptions
from spatialrr._stats.centroids import Centroids
from spatialrr._stats.empirical_variogram import VariogramFit, fit_variograms
from spatialrr._stats.quantiles import divide
from spatialrr._stats.simulation import BatchTotals, SimulationDesign, pair_weights, run_batch
from spatialrr._stats.simulation_model import SimulationModel
from spatialrr._study import Requirements, Study, load_study

# Correlated noise is drawn through the square root of the areas' whole correlation matrix.
_MOST_CORRELATED_AREAS = 5000


@takes(SimulateOptions)
def simulate(counts: Any, shapes: Any = None, **keywords: Any) -> Result:
    """Draw maps round true rates fitted to the counts, and see how each method's interval does.

    The table has a row for each area and method, with `coverage`, `length` and `power`, their
    Monte Carlo errors, `higher` (the share of `higher` verdicts) and the `true_ratio`.
    """
    options = SimulateOptions.from_keywords(keywords)
    needs_places = options.method == "spatial" or options.noise == "correlated"
    study = load_study(
        counts,
        shapes,
        options,
        Requirements(True, needs_places, all_years=not options.fixed_dispersion),
    )
    centroids = None
    if needs_places or study.areas.lonlat is not None:
        instead = "" if options.noise == "correlated" else ", or use `--method overlap`"
        centroids = centroids_of(study, options, instead)
    factors = dispersions(study, options, counts, shapes)
    tasks = prepare(study, replace(options, method="spatial"), centroids, factors, "simulate")
    parts = [_stratum(study, centroids, task, k, options) for k, task in enumerate(tasks)]
    return Result(Run.of("simulate", counts, shapes, options, study), parts)


def _stratum(
    study: Study, centroids: Centroids | None, task: Task, number: int, options: SimulateOptions
) -> Part:
    counts = task.counts
    parents = pool(counts, study.areas)
    noise_fit = correlation = neighbour = None
    if options.noise == "correlated" and centroids is not None:
        noise_fit = _noise_model(study, centroids, task, options)
        assert noise_fit.variogram is not None
        correlation = centroids.correlation_matrix(noise_fit.variogram)
        neighbour = (correlation - np.eye(len(correlation))).round(9).argmax(axis=1)
    world = SimulationModel.fitted(
        parents, counts.cases, counts.usable, options.true_ratio, correlation
    )
    design = SimulationDesign(
        world,
        counts.usable,
        ("independent", "overlap") + ("spatial",) * (centroids is not None),
        options.interval,
        options.level,
        task.dispersion,
        centroids,
        None if task.fit is None else task.fit.variogram,
        model.variogram_settings_of(options) if options.refit else None,
        options.variogram_of == "residuals",
        neighbour,
    )
    batches = [
        (size, np.random.SeedSequence(options.seed, spawn_key=(number, k)))
        for k, size in enumerate(design.batch_sizes(options.replicates))
    ]
    tallies = run_all(
        partial(_run, design),
        batches,
        jobs=options.jobs,
        scheduler=options.scheduler,
        label="batches",
    )
    part = _tabulate(study, task, design, np.sum([one.by_area for one in tallies], axis=0), options)
    part.fit = task.fit
    part.facts["variogram"] = model.variogram_facts(task.fit, options.variogram_of)
    if options.refit and centroids is not None:
        _describe_refits(part, tallies, options.replicates)
    else:
        part.warnings += model.fit_warnings(task.fit, options.tolerance)
    if correlation is not None and neighbour is not None:
        wanted = correlation[np.arange(len(neighbour)), neighbour]
        target = float(pair_weights(world, neighbour).sum(axis=1) @ wanted)
        _describe_noise(part, noise_fit, target, np.concatenate([t.correlation for t in tallies]))
    return part


def _run(design: SimulationDesign, batch: tuple[int, np.random.SeedSequence]) -> BatchTotals:
    return run_batch(design, *batch)


def _noise_model(
    study: Study, centroids: Centroids, task: Task, options: SimulateOptions
) -> VariogramFit:
    """The given variogram, or else the paper's: the one fitted to the real ratios."""
    if len(study.areas.ids) > _MOST_CORRELATED_AREAS:
        raise InputError(
            f"`--noise correlated` takes up to {_MOST_CORRELATED_AREAS:,} areas, and "
            f"{study.source} has {len(study.areas.ids):,}. Simulate a part of the map, with "
            "--where."
        )
    fit = task.fit
    assert fit is not None
    if options.variogram_of == "residuals" and model.given_variogram(options, None) is None:
        field = model.field_of(task.counts, pool(task.counts, study.areas), None)
        fit = fit_variograms(centroids, [field], model.variogram_settings_of(options))[0]
    if fit.variogram is None:
        raise InputError(
            f"{study.source}: `--noise correlated` has no variogram to draw from: {fit.reason}. "
            "Give one with --nugget, --partial-sill and --range-km."
        )
    return fit


def _tabulate(
    study: Study, task: Task, design: SimulationDesign, sums: Floats, options: SimulateOptions
) -> Part:
    areas, counts, total = study.areas, task.counts, options.replicates
    cases = counts.cases.sum(axis=1)
    hidden = small_counts(cases, counts.present, areas.parent_of, options.hide_below)
    truth = np.where(hidden, np.nan, design.model.truth)
    covered, rejected, higher, finite, length, squares = np.moveaxis(sums, 1, 0) + 0 * truth
    mean = divide(length, finite)
    figures = {
        "coverage": covered / total,
        "coverage_se": np.sqrt(covered * (total - covered) / total**3),
        "length": mean,
        "length_se": np.sqrt(divide(np.maximum(squares - length * mean, 0), finite * (finite - 1))),
        "power": rejected / total,
        "power_se": np.sqrt(rejected * (total - rejected) / total**3),
        "higher": higher / total,
    }
    notes = add_note(counts.notes, hidden, "hidden, since its true ratio would give a count away")
    no_ratio = counts.usable & np.isnan(design.model.truth)
    notes = add_note(notes, no_ratio, "its place in its parent allows it no such ratio")
    notes = add_note(
        notes,
        (finite < total).any(axis=0),
        "some replicates gave no finite interval: the length leaves them out, and an undefined "
        "interval counts as a miss",
    )
    shown = np.flatnonzero(counts.present & areas.shown)
    rows = np.repeat(shown, len(design.methods))
    table = pd.DataFrame(
        {
            **{name: values[rows] for name, values in identity_columns(areas).items()},
            "method": np.tile(np.array(design.methods, dtype=object), len(shown)),
            **{name: values.T[shown].ravel() for name, values in figures.items()},
            "true_ratio": truth[rows],
            "note": notes[rows],
        }
    )
    facts: dict[str, Any] = {"dispersion": task.dispersion, "methods": {}, "findings": []}
    for method, one in table.groupby("method", sort=False):
        found = facts["methods"][method] = {
            "coverage": one["coverage"].mean(),
            "worst_coverage": one["coverage"].min(),
            "length": one["length"].mean(),
            "power": one["power"].mean(),
        }
        facts["findings"].append(
            f"{method}: coverage {found['coverage']:.1%} (worst area {found['worst_coverage']:.1%})"
            f", mean length {found['length']:.3f}, power {found['power']:.1%}"
        )
    return Part(task.key, table, rows, facts, hidden=hidden[rows])


def _describe_refits(part: Part, tallies: list[BatchTotals], replicates: int) -> None:
    unfitted = sum(one.unfitted for one in tallies)
    strength = sum(one.strength for one in tallies) / replicates
    part.facts["refit"] = {"mean_strength": strength, "unfitted": unfitted}
    part.facts["findings"].append(f"Refitted variograms: mean strength {strength:.2f}")
    if unfitted:
        part.warnings.append(
            f"{unfitted:,} of the {replicates:,} replicates had no variogram to fit, and there the "
            "spatial method fell back to overlap."
        )


def _describe_noise(part: Part, fit: VariogramFit | None, target: float, achieved: Floats) -> None:
    mean, error = float(achieved.mean()), float(achieved.std(ddof=1) / np.sqrt(len(achieved)))
    part.facts["noise"] = {
        "variogram": model.variogram_facts(fit, "ratios"),
        "target_correlation": target,
        "achieved_correlation": mean,
        "achieved_correlation_se": error,
    }
    part.facts["findings"].append(
        f"Simulated noise: nearest neighbours correlate at {mean:.3f} ± {error:.3f}, "
        f"where the model asks for {target:.3f}"
    )
    if mean + 3 * error < 0.9 * target:
        part.warnings.append(
            f"The simulated counts correlate at {mean:.2f} where the model asks for {target:.2f}: "
            "counts this small cannot correlate as strongly as the normal scores behind them."
        )
