"""Trying the intervals out on a simulated world, one batch of replicates at a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from spatialrr._arrays import Bools, Floats, Ints
from spatialrr._stats.fitting import Recipe, fit_fields, ratio_field
from spatialrr._stats.quantiles import divide
from spatialrr._stats.ratio import Ratio, parent_errors
from spatialrr._stats.residuals import Block, residual_field
from spatialrr._stats.scenarios import agreed_side, sides
from spatialrr._stats.spatial import Places
from spatialrr._stats.variogram import Variogram
from spatialrr._stats.world import Draw, World


@dataclass(frozen=True)
class Trial:
    """A world, and how each of its replicates is analysed."""

    world: World
    usable: Bools
    methods: tuple[str, ...]
    interval: str
    level: float
    dispersion: float
    places: Places | None
    variogram: Variogram | None  # used unless there is a recipe to refit by
    recipe: Recipe | None
    of_residuals: bool
    neighbour: Ints | None  # of each area, to measure the noise's correlation

    def batch_sizes(self, replicates: int) -> list[int]:
        """These depend on the map alone, so that any number of workers draws the same counts."""
        size = int(np.clip(150_000 // self.world.means.size, 1, 500))
        return [min(size, replicates - start) for start in range(0, replicates, size)]


@dataclass(frozen=True)
class Tally:
    """Sums over a batch of replicates."""

    by_area: Floats  # methods × (covered, rejected, higher, finite, length, its square) × areas
    strength: float  # of the refitted variograms
    unfitted: int  # replicates with nothing to fit
    correlation: Floats  # of neighbours' noise, one a replicate


def run_batch(trial: Trial, size: int, seed: np.random.SeedSequence) -> Tally:
    draw = trial.world.draw(size, np.random.default_rng(seed))
    parents = draw.parents
    ratio = Ratio.of(parents, draw.own, parents.rest(draw.cases, draw.cases))
    refitted: list[Variogram | None] = []
    if trial.places is not None:
        b = parent_errors(parents, draw.cases)
        if trial.recipe is not None:
            refitted = _refit(trial, draw, trial.places, trial.recipe)
            pull = trial.places.pull_each(b, refitted)[0]
        else:
            pull = trial.places.pull(b, trial.variogram)[0] if trial.variogram else b * 0
        others = None if draw.own is draw.cases else draw.cases
        ratio = ratio.with_spatial(parents, draw.own, others, pull)

    settings = (trial.interval, trial.level, trial.dispersion)
    has_parent = ratio.parent.value > 0
    found = {m: ratio.interval(m, *settings, tails=False).only(has_parent) for m in trial.methods}
    truth, rows = trial.world.truth, []
    for interval in found.values():
        length = interval.hi - interval.lo
        finite = np.isfinite(length)
        length = np.where(finite, length, 0)
        covered = (interval.lo <= truth) & (truth <= interval.hi)
        higher = agreed_side(interval, found["overlap"]) > 0
        each = (covered, sides(interval) != 0, higher, finite, length, length**2)
        rows.append([one.sum(axis=0) for one in each])
    return Tally(
        np.array(rows, dtype=float),
        sum(one.strength for one in refitted if one),
        refitted.count(None),
        _noise_correlation(trial, draw),
    )


def _refit(trial: Trial, draw: Draw, places: Places, recipe: Recipe) -> list[Variogram | None]:
    ratios = np.where(trial.usable, draw.parents.ratios(draw.cases), np.nan)
    fields = [ratio_field(one) for one in ratios]
    if trial.of_residuals:
        population, known = draw.parents.area_population, trial.usable[:, None]
        fields = [
            residual_field([Block.of(cases, population, known)], field.mapped, field.with_cases)
            for cases, field in zip(draw.cases, fields, strict=True)
        ]
    return [fit.variogram for fit in fit_fields(places, fields, recipe)]


def pair_weights(world: World, neighbour: Ints) -> Floats:
    """Each cell's weight in the mean correlation of neighbours: its part in the two rates."""
    errors = world.parents.in_area * np.sqrt(world.means)
    errors = divide(errors, np.linalg.norm(errors, axis=1, keepdims=True), 0.0)
    weights = errors * errors[neighbour] * (neighbour != np.arange(len(neighbour)))[:, None]
    return divide(weights, weights.sum(), 0.0)


def _noise_correlation(trial: Trial, draw: Draw) -> Floats:
    if trial.neighbour is None:
        return np.empty(0)
    means = trial.world.means
    noise = divide(draw.cases - means, np.sqrt(means), 0.0)
    products = noise * noise[:, trial.neighbour]
    return (products * pair_weights(trial.world, trial.neighbour)).sum(axis=(1, 2))
