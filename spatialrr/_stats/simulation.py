"""Trying the intervals out on a simulated world, one batch of replicates at a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from spatialrr._arrays import Bools, Floats, Ints
from spatialrr._stats.centroids import Centroids
from spatialrr._stats.empirical_variogram import VariogramSettings, fit_variograms, ratio_values
from spatialrr._stats.quantiles import divide
from spatialrr._stats.ratio import Ratio, parent_errors
from spatialrr._stats.ratio_bounds import side_of_one, verdict_side
from spatialrr._stats.residuals import ReplicateCounts, residual_values
from spatialrr._stats.simulation_model import SimulatedCounts, SimulationModel
from spatialrr._stats.variogram import Variogram


@dataclass(frozen=True)
class SimulationDesign:
    """A world, and how each of its replicates is analysed."""

    world: SimulationModel
    usable: Bools
    methods: tuple[str, ...]
    interval: str
    level: float
    dispersion: float
    centroids: Centroids | None
    variogram: Variogram | None  # used unless there is a recipe to refit by
    variogram_settings: VariogramSettings | None
    of_residuals: bool
    neighbour: Ints | None  # of each area, to measure the noise's correlation

    def batch_sizes(self, replicates: int) -> list[int]:
        """These depend on the map alone, so that any number of workers draws the same counts."""
        size = int(np.clip(150_000 // self.world.means.size, 1, 500))
        return [min(size, replicates - start) for start in range(0, replicates, size)]


@dataclass(frozen=True)
class BatchTotals:
    """Sums over a batch of replicates."""

    by_area: Floats  # methods × (covered, rejected, higher, finite, length, its square) × areas
    strength: float  # of the refitted variograms
    unfitted: int  # replicates with nothing to fit
    correlation: Floats  # of neighbours' noise, one a replicate


def run_batch(design: SimulationDesign, size: int, seed: np.random.SeedSequence) -> BatchTotals:
    draw = design.world.draw(size, np.random.default_rng(seed))
    parents = draw.parents
    ratio = Ratio.of(parents, draw.own, parents.rest(draw.cases, draw.cases))
    refitted: list[Variogram | None] = []
    if design.centroids is not None:
        b = parent_errors(parents, draw.cases)
        if design.variogram_settings is not None:
            refitted = _refit(design, draw, design.centroids, design.variogram_settings)
            kb = design.centroids.kb_each(b, refitted)[0]
        else:
            kb = design.centroids.kb(b, design.variogram)[0] if design.variogram else b * 0
        others = None if draw.own is draw.cases else draw.cases
        ratio = ratio.with_spatial(parents, draw.own, others, kb)

    settings = (design.interval, design.level, design.dispersion)
    has_parent = ratio.parent.value > 0
    found = {m: ratio.interval(m, *settings, tails=False).only(has_parent) for m in design.methods}
    truth, rows = design.world.truth, []
    for interval in found.values():
        length = interval.hi - interval.lo
        finite = np.isfinite(length)
        length = np.where(finite, length, 0)
        covered = (interval.lo <= truth) & (truth <= interval.hi)
        higher = verdict_side(interval, found["overlap"]) > 0
        each = (covered, side_of_one(interval) != 0, higher, finite, length, length**2)
        rows.append([one.sum(axis=0) for one in each])
    return BatchTotals(
        np.array(rows, dtype=float),
        sum(one.strength for one in refitted if one),
        refitted.count(None),
        _noise_correlation(design, draw),
    )


def _refit(
    design: SimulationDesign,
    draw: SimulatedCounts,
    centroids: Centroids,
    variogram_settings: VariogramSettings,
) -> list[Variogram | None]:
    ratios = np.where(design.usable, draw.parents.ratios(draw.cases), np.nan)
    fields = [ratio_values(one) for one in ratios]
    if design.of_residuals:
        population, known = draw.parents.area_population, design.usable[:, None]
        fields = [
            residual_values(
                [ReplicateCounts.of(cases, population, known)], field.mapped, field.with_cases
            )
            for cases, field in zip(draw.cases, fields, strict=True)
        ]
    return [fit.variogram for fit in fit_variograms(centroids, fields, variogram_settings)]


def pair_weights(world: SimulationModel, neighbour: Ints) -> Floats:
    """Each cell's weight in the mean correlation of neighbours: its part in the two rates."""
    errors = world.parents.u_area * np.sqrt(world.means)
    errors = divide(errors, np.linalg.norm(errors, axis=1, keepdims=True), 0.0)
    weights = errors * errors[neighbour] * (neighbour != np.arange(len(neighbour)))[:, None]
    return divide(weights, weights.sum(), 0.0)


def _noise_correlation(design: SimulationDesign, draw: SimulatedCounts) -> Floats:
    if design.neighbour is None:
        return np.empty(0)
    means = design.world.means
    noise = divide(draw.cases - means, np.sqrt(means), 0.0)
    products = noise * noise[:, design.neighbour]
    return (products * pair_weights(design.world, design.neighbour)).sum(axis=(1, 2))
